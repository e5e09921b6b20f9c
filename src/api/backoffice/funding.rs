//! The members that an account funds.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{PLAIN, Written, written};
use crate::{
    api::{
        extract::{Auth, Body, Changes, Keys},
        fault::Reply,
        routes::{Routes, routes},
    },
    domain::*,
    services::{
        catalogue::labels::Label,
        money::funding::{self, FundedMember},
    },
};

pub fn routes(table: &mut Routes) {
    routes!(table, "Accounts", PLAIN.naming(&[("account_id", "id")]);
        post "/accounts/{id}/members", "Fund another account's invoice lines" => add;
        get "/accounts/{id}/members", "List the accounts that an account funds" => list;
        put "/accounts/{id}/members/{member_id}", "Change what is funded" => update;
        delete "/accounts/{id}/members/{member_id}", "Stop funding an account" => remove;
    );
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

async fn add(Auth(caller): Auth, keys: Keys, Body(new): Body<NewMember>) -> Reply<Written> {
    let NewMember { member_account_id, funding_scope, products, product_types, product_families } = new;
    let funding = Funding { funding_scope, products, product_types, product_families };
    written(funding::add(&caller, keys.id(Thing::Account)?, member_account_id, funding).await?.0)
}

async fn list(Auth(caller): Auth, keys: Keys) -> Reply<Members> {
    let member = |FundedMember { id, number, scope, products, product_types, product_families, .. }| Member {
        id,
        number,
        funding_scope: scope,
        products,
        product_types,
        product_families,
    };
    Ok(Json(Members {
        members: funding::members(&caller, keys.id(Thing::Account)?).await?.into_iter().map(member).collect(),
    }))
}

async fn update(Auth(caller): Auth, keys: Keys, Changes(patch, _): Changes<Funding>) -> Reply<Written> {
    written(funding::update(&caller, keys.id(Thing::Account)?, keys.nth(1, Thing::Member)?, &patch).await?.0)
}

async fn remove(Auth(caller): Auth, keys: Keys) -> Reply<Written> {
    written(funding::remove(&caller, keys.id(Thing::Account)?, keys.nth(1, Thing::Member)?).await?.0)
}
