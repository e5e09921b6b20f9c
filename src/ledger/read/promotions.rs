//! Reads the promotions that a batch's sales may meet, and what those with caps have given.

use std::collections::HashMap;

use sqlx::PgConnection;

use super::{load, named};
use crate::{
    db::column,
    domain::{
        promotion::{Promotion, Reward},
        *,
    },
    ledger::{request::Request, state::Bonuses},
};

/// The promotions that are not disabled, and had not ended by the time of the batch's earliest sale, oldest first.
pub(crate) async fn live(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
    now: Timestamp,
) -> sqlx::Result<Vec<Promotion>> {
    if named::buyers(requests).is_empty() {
        return Ok(Vec::new());
    }
    let earliest = named::sales(requests).filter_map(|sale| sale.performed_at).fold(now, Timestamp::min);
    sqlx::query!(
        "SELECT id, name, programme_id, unit, valid_from, valid_to, condition_id, minimum_amount, tiers, multiplier,
                bonus, exclusive, max_per_purchase, max_per_contact, budget
         FROM promotions WHERE org_id = $1 AND NOT disabled AND (valid_to IS NULL OR valid_to > $2) ORDER BY id",
        org.0,
        earliest,
    )
    .map(|row| Promotion {
        id: row.id,
        name: row.name,
        programme: row.programme_id,
        unit: row.unit,
        valid_from: row.valid_from,
        valid_to: row.valid_to,
        condition: row.condition_id,
        minimum_amount: row.minimum_amount,
        tiers: row.tiers,
        reward: Reward::either(row.multiplier, row.bonus).expect("the table's check allows exactly one"),
        exclusive: row.exclusive,
        max_per_purchase: row.max_per_purchase,
        max_per_contact: row.max_per_contact,
        budget: row.budget,
    })
    .fetch_all(db)
    .await
}

pub(crate) fn with_budgets(promotions: &[Promotion]) -> Vec<PromotionId> {
    column(promotions.iter().filter(|promotion| promotion.budget.is_some()), |promotion| promotion.id)
}

pub(super) async fn given(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
    promotions: &[Promotion],
) -> sqlx::Result<Bonuses> {
    let mut bonuses = Bonuses::default();
    let budgeted = with_budgets(promotions);
    if !budgeted.is_empty() {
        bonuses.in_all = given_in_all(db, org, &budgeted).await?;
    }
    let capped = promotions.iter().filter(|promotion| promotion.max_per_contact.is_some());
    let capped = column(capped, |promotion| promotion.id);
    if !capped.is_empty() {
        let query = sqlx::query!(
            "SELECT promotion_id, contact_id, amount FROM unnest($2::int8[]) AS asked (contact),
                 LATERAL (SELECT * FROM promotion_contacts WHERE org_id = $1 AND contact_id = contact OFFSET 0) found
             WHERE promotion_id = ANY($3)",
            org.0,
            load::distinct(&named::buyers(requests)) as _,
            capped as _,
        );
        for row in query.fetch_all(db).await? {
            bonuses.by_contact.insert((row.promotion_id, row.contact_id), row.amount);
        }
    }
    Ok(bonuses)
}

pub(crate) async fn given_in_all(
    db: &mut PgConnection,
    org: OrgId,
    promotions: &[PromotionId],
) -> sqlx::Result<HashMap<PromotionId, Amount>> {
    let rows = sqlx::query!(
        r#"SELECT promotion_id, sum(amount) AS "amount!" FROM promotion_totals
               WHERE org_id = $1 AND promotion_id = ANY($2) GROUP BY promotion_id"#,
        org.0,
        promotions as _,
    )
    .fetch_all(db)
    .await?;
    Ok(rows.into_iter().map(|row| (row.promotion_id, row.amount)).collect())
}
