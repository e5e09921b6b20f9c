//! The columns of the lists under Settings. None holds a secret.

use std::collections::HashMap;

use strum::VariantArray;

use super::sheet::{Sheet, joined, sheet, time};
use crate::{
    domain::{text::label, *},
    error::Result,
    services::{
        Caller, Page, Window,
        access::identities,
        catalogue::{
            self, LabelRef, Merchant, Product, ProgrammeRecord, PromotionRecord, SpendCondition, Till, labels,
        },
        money::periods,
        webhooks::{self, DeliveryState},
    },
};

pub(super) async fn identities(caller: &Caller, kind: IdentityKind) -> Result<Sheet> {
    let rows = identities::list(caller, kind).await?;
    Ok(sheet!(Page::whole(rows), |identity| {
        "name": identity.name,
        "username": identity.username,
        "role": label(identity.role),
        "disabled": identity.disabled,
        "scopes": joined(identity.scopes.iter().map(ToString::to_string)),
        "till_id": identity.till_id.map(|till| till.0),
        "daily_limits": joined(identity.daily_limits.iter().map(|(unit, limit)| Unit::named(unit).quantity(*limit))),
    }))
}

pub(super) async fn programmes(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    let page = catalogue::list::<ProgrammeRecord>(caller, search, window).await?;
    let names = names_of_goods(caller).await?;
    let exclusion_in_words = |goods: &ProductChoice| {
        let name = names.get(&goods.id).cloned().unwrap_or_else(|| goods.id.to_string());
        format!("{}: {name}", label(goods.id_type))
    };
    Ok(sheet!(page, |programme| {
        "id": programme.id.0,
        "name": programme.name,
        "default": programme.is_default,
        "earn_rates": joined(programme.earn_rates.iter().map(rate_in_words)),
        "cashback_percent": programme.cashback_percent,
        "currency": programme.currency_code.map(|unit| unit.to_string()),
        "expiry": label(programme.expiry.kind),
        "expiry_after": i64::from(programme.expiry.after),
        "delay_days": i64::from(programme.delay_days),
        "tiers": joined(programme.tiers.iter().map(tier_in_words)),
        "tier_window_months": programme.tier_window_months.map(i64::from),
        "excluded_products": joined(programme.excluded_products.iter().map(exclusion_in_words)),
        "earn_on_tax": programme.earn_on_tax,
        "earn_on_rewards": programme.earn_on_rewards,
        "whole_points": programme.whole_points,
    }))
}

/// The name of each product, and of each label that products have.
async fn names_of_goods(caller: &Caller) -> Result<HashMap<CatalogueId, String>> {
    let products = catalogue::all::<Product>(caller).await?;
    let mut names: HashMap<_, _> = products.into_iter().map(|product| (product.id, product.name)).collect();
    for kind in ProductScope::VARIANTS.iter().filter_map(|scope| scope.label_kind()) {
        names.extend(labels::all(caller, kind).await?.into_iter().map(|label| (label.id, label.name)));
    }
    Ok(names)
}

fn rate_in_words(earn: &EarnRate) -> String {
    let earned = earn.unit.quantity(earn.rate);
    match earn.per {
        Some(block) => format!("{earned} per whole {block}"),
        None => earned,
    }
}

fn tier_in_words(tier: &Tier) -> String {
    format!("{} from {} × {}", tier.name, tier.lifetime_points, tier.multiplier)
}

pub(super) async fn promotions(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    let page = catalogue::list::<PromotionRecord>(caller, search, window).await?;
    let now = caller.now();
    Ok(sheet!(page, |promotion| {
        "id": promotion.id.to_string(),
        "name": promotion.name.as_str(),
        "state": promotion.state(now).to_string(),
        "programme_id": promotion.program_id.map(|id| id.0),
        "unit": promotion.unit.to_string(),
        "starts": promotion.valid_from.map(|at| time(caller, at.0)),
        "ends": promotion.valid_to.map(|at| time(caller, at.0)),
        "spend_condition_id": promotion.spend_condition_id.map(|id| id.to_string()),
        "minimum_amount": promotion.minimum_amount,
        "tiers": joined(&promotion.tiers),
        "multiplier": promotion.multiplier,
        "bonus": promotion.bonus,
        "exclusive": promotion.exclusive,
        "max_per_purchase": promotion.max_per_purchase,
        "max_per_contact": promotion.max_per_contact,
        "budget": promotion.budget,
        "awarded": promotion.awarded,
        "purchases": promotion.purchases,
    }))
}

pub(super) async fn labels(caller: &Caller, kind: LabelKind, window: &Window) -> Result<Sheet> {
    let page = labels::list(caller, kind, window).await?;
    Ok(sheet!(page, |label| { "id": label.id.to_string(), "name": label.name }))
}

pub(super) async fn tills(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    let page = catalogue::list::<Till>(caller, search, window).await?;
    Ok(sheet!(page, |till| {
        "id": till.id.0,
        "code": till.code,
        "name": till.name,
        "programme_id": till.program_id.map(|id| id.0),
    }))
}

pub(super) async fn merchants(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    let page = catalogue::list::<Merchant>(caller, search, window).await?;
    Ok(sheet!(page, |merchant| {
        "id": merchant.id.to_string(),
        "name": merchant.name,
        "locations": joined(merchant.locations.iter().map(location_in_words)),
    }))
}

fn location_in_words(location: &Location) -> String {
    let name = location.name.as_deref().unwrap_or_default();
    format!("{name} {}", location.postal.one_line()).trim().to_owned()
}

pub(super) async fn products(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    let page = catalogue::list::<Product>(caller, search, window).await?;
    Ok(sheet!(page, |product| {
        "id": product.id.to_string(),
        "sku": product.sku,
        "name": product.name,
        "description": product.description,
        "type": product.kind.as_ref().map(LabelRef::name),
        "family": product.family.as_ref().map(LabelRef::name),
        "brand": product.brand.as_ref().map(LabelRef::name),
        "category": product.category.as_ref().map(LabelRef::name),
    }))
}

pub(super) async fn conditions(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    let page = catalogue::list::<SpendCondition>(caller, search, window).await?;
    let ids: Vec<ConditionId> = page.rows.iter().map(|condition| condition.id).collect();
    let from_start = Window { after: None, ..window.clone() };
    let mut db = caller.read(Permission::Read).await?;
    let details = catalogue::condition_details(&mut db, caller, &ids, &from_start).await?;
    Ok(sheet!(page.with(details), |condition| {
        "id": condition.id.to_string(),
        "name": condition.name,
        "merchants": joined(condition.merchants.iter().map(|merchant| &merchant.name)),
        "products": joined(condition.products.iter().map(product_in_words)),
        "timings": joined(condition.timings.iter().map(timing_in_words)),
    }))
}

fn product_in_words((scope, product): &(ProductScope, labels::Label)) -> String {
    format!("{}: {}", label(scope), product.name)
}

fn timing_in_words(timing: &Timing) -> String {
    let mut parts = Vec::new();
    parts.extend(timing.month.map(|month| format!("month {month}")));
    parts.extend(timing.day.map(|day| format!("day {day}")));
    parts.extend(timing.start_time.as_ref().map(|time| format!("from {time}")));
    parts.extend(timing.end_time.as_ref().map(|time| format!("until {time}")));
    parts.join(" ")
}

pub(super) async fn periods(caller: &Caller) -> Result<Sheet> {
    let rows = periods::list(caller).await?;
    Ok(sheet!(Page::whole(rows), |period| { "first_day": period.month, "closed": time(caller, period.closed_at) }))
}

pub(super) async fn webhooks(caller: &Caller, window: &Window) -> Result<Sheet> {
    let page = webhooks::list(caller, window).await?;
    Ok(sheet!(page, |webhook| {
        "id": webhook.id.to_string(),
        "url": webhook.fields.url,
        "events": joined(webhook.fields.events),
        "disabled": webhook.fields.disabled,
    }))
}

pub(super) async fn deliveries(
    caller: &Caller,
    id: WebhookId,
    state: Option<DeliveryState>,
    window: &Window,
) -> Result<Sheet> {
    let page = webhooks::deliveries(caller, id, state, window).await?;
    Ok(sheet!(page, |delivery| {
        "time": time(caller, delivery.created_at),
        "message_id": delivery.message_id(),
        "type": delivery.topic.to_string(),
        "event": delivery.event_id.map(EventId::code),
        "state": label(delivery.state),
        "attempts": i64::from(delivery.attempts),
        "last_attempt": delivery.attempted_at.map(|at| time(caller, at)),
        "result": delivery.result,
    }))
}
