//! Merchants, products, tills, programmes, promotions, spend conditions and labels.

use std::str::FromStr;

use axum::Json;
use schemars::JsonSchema;
use serde::Deserialize;

use super::paging::{List, Paging};
use crate::{
    api::{
        extract::{Auth, Body, Changes, PathParams, Query, SentFields},
        fault::Reply,
        fields::ignore_if,
        scopes::{ANY_SCOPE, NO_SCOPE},
        style::RouteStyle,
        table::{RouteTable, Section},
    },
    domain::{LabelKind, Thing},
    services::catalogue::{
        self, Merchant, Product, ProgrammeRecord, PromotionRecord, Record, SpendCondition, Till,
        labels::{self, Label},
    },
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Catalogue", RouteStyle::BACK_OFFICE);
    record_routes::<Merchant>(&mut section, "organisations");
    record_routes::<Product>(&mut section, "products");
    record_routes::<Till>(&mut section, "tills");
    record_routes::<ProgrammeRecord>(&mut section, "programs");
    record_routes::<PromotionRecord>(&mut section, "promotions");
    record_routes::<SpendCondition>(&mut section, "spend_conditions");
    label_routes(&mut section, "classifications", LabelKind::Classification);
    label_routes(&mut section, "alternate_currencies", LabelKind::AlternateCurrency);
    label_routes(&mut section, "product_types", LabelKind::Type);
    label_routes(&mut section, "product_families", LabelKind::Family);
    label_routes(&mut section, "product_brands", LabelKind::Brand);
    label_routes(&mut section, "product_categories", LabelKind::Category);
}

fn record_routes<R: Record<Id: FromStr>>(section: &mut Section, name: &str) {
    let all = format!("/{name}");
    let one = format!("/{name}/{{id}}");
    let noun = R::THING;
    section.post(NO_SCOPE, &all, &format!("Add a {noun}"), create::<R>);
    section.get(ANY_SCOPE, &all, &format!("List {noun}s"), list::<R>);
    section.get(ANY_SCOPE, &one, &format!("Read a {noun}"), read::<R>);
    section.put(NO_SCOPE, &one, &format!("Change a {noun}"), update::<R>);
}

fn label_routes(section: &mut Section, name: &str, kind: LabelKind) {
    let all = format!("/{name}");
    let one = format!("/{name}/{{id}}");
    let plural = name.replace('_', " ");
    section.post(NO_SCOPE, &all, &format!("Add to the {plural}"), move |auth, body| add_label(auth, body, kind));
    section.get(ANY_SCOPE, &all, &format!("List {plural}"), move |auth, paging| list_labels(auth, paging, kind));
    section.get(ANY_SCOPE, &one, &format!("Read one of the {plural}"), move |auth, path| read_label(auth, path, kind));
    // Wallets and entries know an alternate currency by its name, so that cannot change.
    if kind != LabelKind::AlternateCurrency {
        let rename = move |auth, path, body| rename_label(auth, path, body, kind);
        section.put(NO_SCOPE, &one, &format!("Rename one of the {plural}"), rename);
    }
}

#[derive(Deserialize, JsonSchema)]
struct SearchQuery {
    /// Part of the name.
    search_value: Option<String>,
}

fn ignore_what_purser_sets<R: Record>(sent: &SentFields) {
    for field in R::SET_BY_PURSER {
        ignore_if(sent.has(field), field);
    }
}

async fn create<R: Record>(Auth(caller): Auth, sent: SentFields, Body(record): Body<R>) -> Reply<R> {
    ignore_if(sent.has("id"), "id");
    ignore_what_purser_sets::<R>(&sent);
    Ok(Json(catalogue::create(&caller, record).await?))
}

async fn list<R: Record>(
    Auth(caller): Auth,
    Query(search): Query<SearchQuery>,
    Query(paging): Query<Paging>,
) -> Reply<List<R>> {
    let page = catalogue::list(&caller, search.search_value.as_deref(), &paging.window()?).await?;
    Ok(Json(paging.list(page)))
}

async fn read<R: Record<Id: FromStr>>(Auth(caller): Auth, path: PathParams) -> Reply<R> {
    Ok(Json(catalogue::get(&caller, path.id(R::THING)?).await?))
}

async fn update<R: Record<Id: FromStr>>(
    Auth(caller): Auth,
    path: PathParams,
    sent: SentFields,
    Changes { patch, .. }: Changes<R>,
) -> Reply<R> {
    ignore_what_purser_sets::<R>(&sent);
    Ok(Json(catalogue::update(&caller, path.id(R::THING)?, &patch).await?))
}

#[derive(Deserialize, JsonSchema)]
struct LabelName {
    name: String,
}

async fn add_label(Auth(caller): Auth, Body(label): Body<LabelName>, kind: LabelKind) -> Reply<Label> {
    Ok(Json(labels::save(&caller, kind, None, &label.name).await?))
}

async fn rename_label(
    Auth(caller): Auth,
    path: PathParams,
    Body(label): Body<LabelName>,
    kind: LabelKind,
) -> Reply<Label> {
    let id = path.id(Thing::Record)?;
    Ok(Json(labels::save(&caller, kind, Some(id), &label.name).await?))
}

async fn list_labels(Auth(caller): Auth, Query(paging): Query<Paging>, kind: LabelKind) -> Reply<List<Label>> {
    let page = labels::list(&caller, kind, &paging.window()?).await?;
    Ok(Json(paging.list(page)))
}

async fn read_label(Auth(caller): Auth, path: PathParams, kind: LabelKind) -> Reply<Label> {
    Ok(Json(labels::get(&caller, kind, path.id(Thing::Record)?).await?))
}
