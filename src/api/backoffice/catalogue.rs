//! Merchants, products, tills, programmes, spend conditions and labels.

use std::str::FromStr;

use axum::Json;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{List, PLAIN, Paging};
use crate::{
    api::{
        extract::{Auth, Body, Changes, Keys, Query, Sent},
        fault::Reply,
        fields::ignore_if,
        routes::{Routes, routes},
    },
    domain::*,
    services::catalogue::{
        self, Merchant, Product, Program, Record, SpendCondition, Till,
        labels::{self, Label},
    },
};

const TAG: &str = "Catalogue";

pub fn routes(table: &mut Routes) {
    records::<Merchant>(table, "organisations");
    records::<Product>(table, "products");
    records::<Till>(table, "tills");
    records::<Program>(table, "programs");
    records::<SpendCondition>(table, "spend_conditions");
    for (path, kind) in [
        ("classifications", LabelKind::Classification),
        ("alternate_currencies", LabelKind::AlternateCurrency),
        ("product_types", LabelKind::Type),
        ("product_families", LabelKind::Family),
        ("product_brands", LabelKind::Brand),
        ("product_categories", LabelKind::Category),
    ] {
        let plural = path.replace('_', " ");
        routes!(table, TAG, PLAIN;
            post format!("/{path}"), format!("Add to the {plural}") => move |auth, body| save_label(auth, None, body, kind);
            get format!("/{path}"), format!("List {plural}") => move |auth, paging| list_labels(auth, paging, kind);
            get format!("/{path}/{{id}}"), format!("Read one of the {plural}") => move |auth, keys| read_label(auth, keys, kind);
        );
        if kind != LabelKind::AlternateCurrency {
            routes!(table, TAG, PLAIN;
                put format!("/{path}/{{id}}"), format!("Rename one of the {plural}") => move |auth, keys, body| save_label(auth, Some(keys), body, kind);
            );
        }
    }
}

fn records<R: Record<Id: FromStr>>(table: &mut Routes, path: &str) {
    let noun = R::THING;
    routes!(table, TAG, PLAIN;
        post format!("/{path}"), format!("Add a {noun}") => create::<R>;
        get format!("/{path}"), format!("List {noun}s") => list::<R>;
        get format!("/{path}/{{id}}"), format!("Read a {noun}") => read::<R>;
        put format!("/{path}/{{id}}"), format!("Change a {noun}") => update::<R>;
    );
}

#[derive(Deserialize, JsonSchema)]
struct Search {
    /// Part of the name.
    search_value: Option<String>,
}

async fn create<R: Record>(Auth(caller): Auth, sent: Sent, Body(record): Body<R>) -> Reply<R> {
    ignore_if(sent.has("id"), "id");
    Ok(Json(catalogue::create(&caller, record).await?))
}

async fn list<R: Record>(
    Auth(caller): Auth,
    Query(search): Query<Search>,
    Query(paging): Query<Paging>,
) -> Reply<List<R>> {
    paging.list(catalogue::list(&caller, search.search_value.as_deref(), &paging.window()?).await?)
}

async fn read<R: Record<Id: FromStr>>(Auth(caller): Auth, keys: Keys) -> Reply<R> {
    Ok(Json(catalogue::get(&caller, keys.id(R::THING)?).await?))
}

async fn update<R: Record<Id: FromStr>>(Auth(caller): Auth, keys: Keys, Changes(patch, _): Changes<R>) -> Reply<R> {
    Ok(Json(catalogue::update(&caller, keys.id(R::THING)?, &patch).await?))
}

#[derive(Deserialize, JsonSchema)]
struct LabelName {
    name: String,
}

async fn save_label(
    Auth(caller): Auth,
    keys: Option<Keys>,
    Body(label): Body<LabelName>,
    kind: LabelKind,
) -> Reply<Label> {
    let id = keys.map(|keys| keys.id(Thing::Record)).transpose()?;
    Ok(Json(labels::save(&caller, kind, id, &label.name).await?))
}

async fn list_labels(Auth(caller): Auth, Query(paging): Query<Paging>, kind: LabelKind) -> Reply<List<Label>> {
    paging.list(labels::list(&caller, kind, &paging.window()?).await?)
}

async fn read_label(Auth(caller): Auth, keys: Keys, kind: LabelKind) -> Reply<Label> {
    Ok(Json(labels::get(&caller, kind, keys.id(Thing::Record)?).await?))
}
