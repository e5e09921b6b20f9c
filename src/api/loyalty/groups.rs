//! Groups, which Capillary calls userGroup2.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{identifiers::CustomerQuery, shapes::Entity};
use crate::{
    api::{
        extract::{Auth, Body, Flag, ListBody, PathParams, Query, is_set},
        fault::Reply,
        fields::ignore_if,
        scopes::{LOOK_UP, NO_SCOPE},
        style::RouteStyle,
        table::RouteTable,
        wording::loyalty::{Notice, Warnings},
    },
    domain::{BLOCK_REDEMPTION, ContactId, GroupId, Refusal, Scalar, Thing, field::Field},
    error::Result,
    input::json::Patch,
    services::loyalty::groups::{self, Group, GroupFields, GroupKey, Joiner},
};

const STYLE: RouteStyle = RouteStyle::LOYALTY.with_spellings(&[
    (Field::ExternalId, "externalId"),
    (Field::Name, "groupName"),
    (Field::GroupSize, "maxGroupSize"),
    (Field::Group, "id"),
    (Field::Contact, "userId"),
]);

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Groups", STYLE);
    section.post(NO_SCOPE, "/v2/userGroup2", "Make a group", create);
    section.get(LOOK_UP, "/v2/userGroup2", "Read a group", read);
    section.put(NO_SCOPE, "/v2/userGroup2", "Change a group", update);
    section.delete(NO_SCOPE, "/v2/userGroup2", "Delete a group; its members keep their points", remove);
    section.post(NO_SCOPE, "/v2/userGroup2/join", "Add members to a group", join);
    section.delete(NO_SCOPE, "/v2/userGroup2/{groupId}/leave", "Remove a member from a group", leave);
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct GroupQuery {
    /// This or `externalId`.
    id: Option<GroupId>,
    external_id: Option<String>,
}

impl GroupQuery {
    fn key(self) -> Result<GroupKey, Refusal> {
        if let Some(id) = self.id {
            ignore_if(self.external_id.is_some(), "externalId");
            return Ok(GroupKey::Id(id));
        }
        self.external_id.map(GroupKey::ExternalId).ok_or_else(|| Refusal::required("id or externalId"))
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

async fn create(Auth(caller): Auth, Body(request): Body<GroupRequest>) -> Reply<Entity> {
    let id = groups::create(&caller, &request.fields()).await?;
    Entity::reply(id.0)
}

async fn read(Auth(caller): Auth, Query(query): Query<GroupQuery>) -> Reply<UserGroup> {
    let Group { id, external_id, name, max_size, member_count, .. } = groups::find(&caller, query.key()?).await?;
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

async fn update(
    Auth(caller): Auth,
    Query(query): Query<GroupQuery>,
    Body(request): Body<GroupRequest>,
) -> Reply<Entity> {
    let patch = Patch::of(&request.fields()).without_nulls();
    let id = groups::update(&caller, query.key()?, &patch).await?;
    Entity::reply(id.0)
}

async fn remove(Auth(caller): Auth, Query(query): Query<GroupQuery>) -> Reply<Entity> {
    let id = groups::delete(&caller, query.key()?).await?;
    Entity::reply(id.0)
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

impl From<JoinRequest> for Joiner {
    fn from(request: JoinRequest) -> Self {
        Self {
            contact: request.user_id,
            primary: is_set(request.primary_member),
            permissions: request.permissions.unwrap_or_default(),
        }
    }
}

impl JoinResult {
    fn new(joiner: &Joiner, outcome: Result<(), Refusal>) -> Self {
        let errors = match outcome {
            Ok(()) => Vec::new(),
            Err(refusal) => vec![Notice::error(&refusal.into(), STYLE)],
        };
        let unknown = joiner.permissions.iter().filter(|name| !name.trim().eq_ignore_ascii_case(BLOCK_REDEMPTION));
        let warnings = unknown.map(|name| Notice::warning(format!("the permission {name} has no effect"))).collect();
        Self { entity_id: joiner.contact, result: errors.is_empty(), errors, warnings }
    }
}

async fn join(
    Auth(caller): Auth,
    Query(query): Query<GroupQuery>,
    ListBody(requests): ListBody<JoinRequest>,
) -> Reply<Joined> {
    let joiners: Vec<Joiner> = requests.into_iter().map(Joiner::from).collect();
    let group = groups::find(&caller, query.key()?).await?;
    let outcomes = groups::join(&caller, group.id, &joiners).await?;
    let response: Vec<JoinResult> =
        joiners.iter().zip(outcomes).map(|(joiner, outcome)| JoinResult::new(joiner, outcome)).collect();
    let failure_count = response.iter().filter(|joined| !joined.result).count();
    Ok(Json(Joined { total_count: response.len(), failure_count, response, warnings: Vec::new() }))
}

#[derive(Serialize, JsonSchema)]
struct Left {
    success: bool,
    warnings: Warnings,
}

async fn leave(Auth(caller): Auth, path: PathParams, Query(customer): Query<CustomerQuery>) -> Reply<Left> {
    let group = path.id(Thing::Group)?;
    let member = customer.find(&caller).await?;
    groups::leave(&caller, group, member.id).await?;
    Ok(Json(Left { success: true, warnings: Vec::new() }))
}
