//! The links between purchases, the redemptions that paid for them, and the lots that they awarded.

use std::collections::HashMap;

use chrono::TimeDelta;

use super::events::{self, BY_TIME, Record};
use crate::{
    db::column,
    domain::*,
    error::Result,
    ledger::load,
    services::{Caller, Select, Window},
};

/// A sale can be sent this late, so a redemption this old may still be waiting for its own.
const RECENT: TimeDelta = TimeDelta::days(30);
const MOST_REDEMPTIONS_OFFERED: i64 = 20;

/// The events with these ids, such as a purchase's redemptions or a return's reversals.
pub async fn linked(caller: &Caller, ids: &[EventId]) -> Result<Vec<Event>> {
    let mut db = caller.read(Permission::LookUp).await?;
    Ok(load::events(&mut db, caller.org.id, ids).await?)
}

/// The contact's recent redemptions that have paid for nothing and are not wholly reversed, newest first.
pub async fn unclaimed_redemptions(caller: &Caller, contact: ContactId) -> Result<Vec<Record>> {
    let select = Select::new("events t", caller.org.id)
        .matching("contact_id = {}", contact)
        .matching("kind = {}", EventKind::Redemption)
        .matching("posted_at >= {}", caller.now() - RECENT)
        .and("NOT EXISTS (SELECT FROM purchase_redemptions WHERE org_id = $1 AND redemption_id = t.id)")
        .and("amount > (SELECT coalesce(sum(amount), 0) FROM events WHERE org_id = $1 AND answers = t.id)");
    let mut db = caller.read(Permission::LookUp).await?;
    let window = Window::after(None, MOST_REDEMPTIONS_OFFERED);
    Ok(events::page(&mut db, caller, select, BY_TIME, &window).await?.rows)
}

/// The purchase that a redemption paid for.
pub async fn paid_for(caller: &Caller, redemption: EventId) -> Result<Option<EventId>> {
    let select = Select::new("purchase_redemptions t", caller.org.id).matching("redemption_id = {}", redemption);
    let mut db = caller.read(Permission::LookUp).await?;
    let found = select.first::<(EventId,)>(&mut db, "purchase_id").await?;
    Ok(found.map(|(id,)| id))
}

/// The promotion of each of these lots that is a bonus.
pub async fn promotions_of(caller: &Caller, lots: &[Lot]) -> Result<HashMap<LotId, PromotionName>> {
    let mut promotions = HashMap::new();
    for event in linked(caller, &column(lots, |lot| lot.event)).await? {
        for (entry, award) in event.awards() {
            promotions.extend(entry.lot.zip(award.and_then(|award| award.promotion.clone())));
        }
    }
    Ok(promotions)
}
