//! The members that an account funds.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::shapes::Written;
use crate::{
    api::{
        extract::{Auth, Body, Changes, PathParams},
        fault::Reply,
        scopes::{LOOK_UP, NO_SCOPE},
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{AccountId, CatalogueId, Funding, FundingScope, Thing, field::Field},
    services::{
        catalogue::labels::Label,
        money::funding::{self, FundedMember},
    },
};

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Account, "id")]);
    let mut section = table.section("Accounts", style);
    section.post(NO_SCOPE, "/accounts/{id}/members", "Fund another account's invoice lines", add);
    section.get(LOOK_UP, "/accounts/{id}/members", "List the accounts that an account funds", list);
    section.put(NO_SCOPE, "/accounts/{id}/members/{member_id}", "Change what is funded", update);
    section.delete(NO_SCOPE, "/accounts/{id}/members/{member_id}", "Stop funding an account", remove);
}

#[derive(Deserialize, JsonSchema)]
struct NewMember {
    member_account_id: AccountId,
    funding_scope: FundingScope,
    #[serde(default)]
    products: Vec<CatalogueId>,
    #[serde(default)]
    product_types: Vec<CatalogueId>,
    #[serde(default)]
    product_families: Vec<CatalogueId>,
}

#[derive(Serialize, JsonSchema)]
struct Members {
    members: Vec<Member>,
}

#[derive(Serialize, JsonSchema)]
struct Member {
    id: AccountId,
    number: String,
    funding_scope: FundingScope,
    products: Vec<Label>,
    product_types: Vec<Label>,
    product_families: Vec<Label>,
}

impl From<FundedMember> for Member {
    fn from(member: FundedMember) -> Self {
        Self {
            id: member.id,
            number: member.number,
            funding_scope: member.scope,
            products: member.products,
            product_types: member.product_types,
            product_families: member.product_families,
        }
    }
}

async fn add(Auth(caller): Auth, path: PathParams, Body(new): Body<NewMember>) -> Reply<Written> {
    let NewMember { member_account_id, funding_scope, products, product_types, product_families } = new;
    let funding = Funding { funding_scope, products, product_types, product_families };
    let id = funding::add(&caller, path.id(Thing::Account)?, member_account_id, funding).await?;
    Written::reply(id.0)
}

async fn list(Auth(caller): Auth, path: PathParams) -> Reply<Members> {
    let members = funding::members(&caller, path.id(Thing::Account)?).await?;
    Ok(Json(Members { members: members.into_iter().map(Member::from).collect() }))
}

async fn update(Auth(caller): Auth, path: PathParams, Changes { patch, .. }: Changes<Funding>) -> Reply<Written> {
    let id = funding::update(&caller, path.id(Thing::Account)?, path.second_id(Thing::Member)?, &patch).await?;
    Written::reply(id.0)
}

async fn remove(Auth(caller): Auth, path: PathParams) -> Reply<Written> {
    let id = funding::remove(&caller, path.id(Thing::Account)?, path.second_id(Thing::Member)?).await?;
    Written::reply(id.0)
}
