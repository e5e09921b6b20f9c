//! The columns of the lists under Settings. None holds a secret.

use super::{Sheet, joined, sheet, time, whole};
use crate::{
    domain::{text::label, *},
    error::Result,
    services::{
        Caller, Window,
        access::identities,
        catalogue::{self, LabelRef, Merchant, Product, Program, SpendCondition, Till, labels},
        money::periods,
        webhooks::{self, DeliveryState},
    },
};

pub(super) async fn identities(caller: &Caller, kind: IdentityKind) -> Result<Sheet> {
    sheet!(whole(identities::list(caller, kind).await?), |it| {
        "name": it.name,
        "username": it.username,
        "role": label(it.role),
        "disabled": it.disabled,
    })
}

pub(super) async fn programmes(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    sheet!(catalogue::list::<Program>(caller, search, window).await?, |it| {
        "id": it.id.0,
        "name": it.name,
        "default": it.is_default,
        "earn_rates": joined(it.earn_rates.iter().map(|earn| earn.unit.quantity(earn.rate))),
        "cashback_percent": it.cashback_percent,
        "currency": it.currency_code.map(|unit| unit.to_string()),
        "expiry": label(it.expiry.kind),
        "expiry_after": i64::from(it.expiry.after),
        "delay_days": i64::from(it.delay_days),
        "tiers": joined(it.tiers.iter().map(|tier| format!("{} from {} × {}", tier.name, tier.lifetime_points, tier.multiplier))),
    })
}

pub(super) async fn labels(caller: &Caller, kind: LabelKind, window: &Window) -> Result<Sheet> {
    sheet!(labels::list(caller, kind, window).await?, |it| { "id": it.id.to_string(), "name": it.name })
}

pub(super) async fn tills(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    sheet!(catalogue::list::<Till>(caller, search, window).await?, |it| {
        "id": it.id.0,
        "code": it.code,
        "name": it.name,
        "programme_id": it.program_id.map(|id| id.0),
    })
}

pub(super) async fn merchants(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    let place = |it: &Location| format!("{} {}", it.name.as_deref().unwrap_or_default(), it.postal.one_line());
    sheet!(catalogue::list::<Merchant>(caller, search, window).await?, |it| {
        "id": it.id.to_string(),
        "name": it.name,
        "locations": joined(it.locations.iter().map(|location| place(location).trim().to_owned())),
    })
}

pub(super) async fn products(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    sheet!(catalogue::list::<Product>(caller, search, window).await?, |it| {
        "id": it.id.to_string(),
        "sku": it.sku,
        "name": it.name,
        "description": it.description,
        "type": it.kind.as_ref().map(LabelRef::name),
        "family": it.family.as_ref().map(LabelRef::name),
        "brand": it.brand.as_ref().map(LabelRef::name),
        "category": it.category.as_ref().map(LabelRef::name),
    })
}

pub(super) async fn conditions(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    let page = catalogue::list::<SpendCondition>(caller, search, window).await?;
    let (ids, all) = (Vec::from_iter(page.rows.iter().map(|it| it.id)), Window { after: None, ..window.clone() });
    let details = catalogue::condition_details(&mut *caller.read(Permission::Read).await?, caller, &ids, &all).await?;
    let timing = |it: &Timing| {
        let (month, day) = (it.month.map(|month| format!("month {month}")), it.day.map(|day| format!("day {day}")));
        let from = it.start_time.as_ref().map(|time| format!("from {time}"));
        let until = it.end_time.as_ref().map(|time| format!("until {time}"));
        Vec::from_iter([month, day, from, until].into_iter().flatten()).join(" ")
    };
    sheet!(page.with(details), |it| {
        "id": it.id.to_string(),
        "name": it.name,
        "merchants": joined(it.merchants.iter().map(|merchant| &merchant.name)),
        "products": joined(it.products.iter().map(|(scope, product)| format!("{}: {}", label(scope), product.name))),
        "timings": joined(it.timings.iter().map(timing)),
    })
}

pub(super) async fn periods(caller: &Caller) -> Result<Sheet> {
    sheet!(whole(periods::list(caller).await?), |it| { "first_day": it.month, "closed": time(caller, it.closed_at) })
}

pub(super) async fn webhooks(caller: &Caller, window: &Window) -> Result<Sheet> {
    sheet!(webhooks::list(caller, window).await?, |it| {
        "id": it.id.to_string(),
        "url": it.fields.url,
        "events": joined(it.fields.events),
        "disabled": it.fields.disabled,
    })
}

pub(super) async fn deliveries(
    caller: &Caller,
    id: WebhookId,
    state: Option<DeliveryState>,
    window: &Window,
) -> Result<Sheet> {
    sheet!(webhooks::deliveries(caller, id, state, window).await?, |it| {
        "time": time(caller, it.created_at),
        "message_id": it.message_id(),
        "type": it.topic.to_string(),
        "event": it.event_id.map(EventId::code),
        "state": label(it.state),
        "attempts": i64::from(it.attempts),
        "last_attempt": it.attempted_at.map(|at| time(caller, at)),
        "result": it.result,
    })
}
