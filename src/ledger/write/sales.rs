//! What sales and returns change beside their events: the redemptions that paid, and what promotions have given.

use sqlx::PgConnection;

use crate::{db::column, domain::*, ledger::state::BatchState};

pub(super) async fn redemptions(db: &mut PgConnection, batch: &BatchState, events: &[&Event]) -> sqlx::Result<()> {
    let (redemptions, purchases): (Vec<EventId>, Vec<EventId>) =
        events.iter().flat_map(|event| event.redemptions().iter().map(|paid| (paid.id, event.id))).unzip();
    if redemptions.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "INSERT INTO purchase_redemptions (org_id, redemption_id, purchase_id) SELECT $1, * FROM unnest($2::int8[], $3::int8[])",
        batch.org.id.0,
        redemptions as _,
        purchases as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// No contact's lock covers a promotion's totals, so they are spread over slots and taken in key order, as the daily
/// totals are.
pub(super) async fn bonuses(db: &mut PgConnection, batch: &BatchState, events: &[&Event]) -> sqlx::Result<()> {
    let (contacts, changes): (Vec<Option<ContactId>>, Vec<BonusChange>) =
        events.iter().flat_map(|event| event.bonus_changes().into_iter().map(|change| (event.contact, change))).unzip();
    if changes.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "WITH new (contact, promotion, amount) AS (
             SELECT * FROM unnest($2::int8[], $3::uuid[], $4::numeric[])
         ), by_contact AS (
             INSERT INTO promotion_contacts AS old (org_id, contact_id, promotion_id, amount)
             SELECT $1, contact, promotion, sum(amount) FROM new GROUP BY 2, 3
             ON CONFLICT ON CONSTRAINT promotion_contacts_pkey DO UPDATE SET amount = old.amount + excluded.amount
         )
         INSERT INTO promotion_totals AS old (org_id, promotion_id, slot, amount, purchases)
         SELECT $1, promotion, pg_backend_pid() % 16, sum(amount), count(*) FILTER (WHERE amount > 0)
         FROM new GROUP BY 2 ORDER BY 2
         ON CONFLICT ON CONSTRAINT promotion_totals_pkey
         DO UPDATE SET amount = old.amount + excluded.amount, purchases = old.purchases + excluded.purchases",
        batch.org.id.0,
        contacts as _,
        column(&changes, |change| change.promotion) as _,
        column(&changes, |change| change.amount) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}
