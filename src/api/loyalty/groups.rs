//! Groups, which Capillary calls userGroup2.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Entity, Notice, Warnings, customers::Lookup, entity};
use crate::{
    api::{
        extract::{Auth, Body, Flag, Items, Keys, Query, is_set},
        fault::{Dialect, Reply},
        fields::ignore_if,
        routes::{Routes, routes},
    },
    domain::*,
    error::Result,
    input::json::Patch,
    services::loyalty::groups::{self, Group, GroupFields, GroupKey, Joiner},
};

const GROUPS: Dialect = Dialect::LOYALTY.naming(&[
    ("external_id", "externalId"),
    ("name", "groupName"),
    ("max_size", "maxGroupSize"),
    ("group_id", "id"),
    ("contact_id", "userId"),
]);

pub fn routes(table: &mut Routes) {
    routes!(table, "Groups", GROUPS;
        post "/v2/userGroup2", "Make a group" => create;
        get "/v2/userGroup2", "Read a group" => read;
        put "/v2/userGroup2", "Change a group" => update;
        delete "/v2/userGroup2", "Delete a group; its members keep their points" => remove;
        post "/v2/userGroup2/join", "Add members to a group" => join;
        delete "/v2/userGroup2/{groupId}/leave", "Remove a member from a group" => leave;
    );
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Which {
    /// This or `externalId`.
    id: Option<GroupId>,
    external_id: Option<String>,
}

impl Which {
    fn key(self) -> Result<GroupKey, Refusal> {
        ignore_if(self.id.is_some() && self.external_id.is_some(), "externalId");
        let key = self.id.map(GroupKey::Id).or(self.external_id.map(GroupKey::ExternalId));
        key.ok_or_else(|| Refusal::required("id or externalId"))
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct GroupRequest {
    external_id: Option<Scalar>,
    group_name: Option<String>,
    /// Up to 30,000, which is the default.
    max_group_size: Option<i32>,
}

impl GroupRequest {
    fn fields(self) -> GroupFields {
        GroupFields {
            external_id: self.external_id.map(|id| id.0),
            name: self.group_name,
            max_size: self.max_group_size,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct UserGroup {
    id: GroupId,
    external_id: Option<String>,
    group_name: String,
    /// `ACTIVE`: a deleted group is not found.
    group_status: &'static str,
    max_group_size: i32,
    member_count: i64,
    warnings: Warnings,
}

async fn create(Auth(caller): Auth, Body(asked): Body<GroupRequest>) -> Reply<Entity> {
    entity(groups::create(&caller, &asked.fields()).await?.0)
}

async fn read(Auth(caller): Auth, Query(which): Query<Which>) -> Reply<UserGroup> {
    let Group { id, external_id, name, max_size, member_count, .. } = groups::find(&caller, which.key()?).await?;
    Ok(Json(UserGroup {
        id,
        external_id,
        group_name: name,
        group_status: "ACTIVE",
        max_group_size: max_size,
        member_count,
        warnings: Vec::new(),
    }))
}

async fn update(Auth(caller): Auth, Query(which): Query<Which>, Body(asked): Body<GroupRequest>) -> Reply<Entity> {
    entity(groups::update(&caller, which.key()?, &Patch::of(&asked.fields()).without_nulls()).await?.0)
}

async fn remove(Auth(caller): Auth, Query(which): Query<Which>) -> Reply<Entity> {
    entity(groups::delete(&caller, which.key()?).await?.0)
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct JoinRequest {
    user_id: ContactId,
    primary_member: Option<Flag>,
    /// `block_points_redemption` keeps the member from redeeming from the pool.
    permissions: Option<Vec<String>>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Joined {
    response: Vec<JoinResult>,
    total_count: usize,
    failure_count: usize,
    warnings: Warnings,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct JoinResult {
    entity_id: ContactId,
    /// Whether the customer joined.
    result: bool,
    errors: Vec<Notice>,
    warnings: Warnings,
}

async fn join(Auth(caller): Auth, Query(which): Query<Which>, Items(asked): Items<JoinRequest>) -> Reply<Joined> {
    let joiner = |it: JoinRequest| Joiner {
        contact: it.user_id,
        primary: is_set(it.primary_member),
        permissions: it.permissions.unwrap_or_default(),
    };
    let joiners = Vec::from_iter(asked.into_iter().map(joiner));
    let results = groups::join(&caller, groups::find(&caller, which.key()?).await?.id, &joiners).await?;
    let result = |(joiner, result): (&Joiner, Result<(), Refusal>)| {
        let errors = Vec::from_iter(result.err().map(|refusal| Notice::of(&refusal.into(), GROUPS)));
        let idle = joiner.permissions.iter().filter(|name| !name.trim().eq_ignore_ascii_case(BLOCK_REDEMPTION));
        let warnings = idle.map(|name| Notice::warning(format!("the permission {name} has no effect"))).collect();
        JoinResult { entity_id: joiner.contact, result: errors.is_empty(), errors, warnings }
    };
    let response = Vec::from_iter(joiners.iter().zip(results).map(result));
    let failure_count = response.iter().filter(|it| !it.result).count();
    Ok(Json(Joined { total_count: response.len(), failure_count, response, warnings: Vec::new() }))
}

#[derive(Serialize, JsonSchema)]
struct Left {
    success: bool,
    warnings: Warnings,
}

async fn leave(Auth(caller): Auth, keys: Keys, Query(member): Query<Lookup>) -> Reply<Left> {
    groups::leave(&caller, keys.id(Thing::Group)?, member.find(&caller).await?.id).await?;
    Ok(Json(Left { success: true, warnings: Vec::new() }))
}
