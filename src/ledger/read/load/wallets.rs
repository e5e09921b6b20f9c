//! Wallets, and how much of their limits they have used.

use sqlx::PgConnection;
use strum::VariantArray;

use super::{
    keys::distinct,
    lots::{assign_lots, live_lots},
};
use crate::{db::column, domain::*};

/// The contacts' wallets, oldest first, each with its live lots and any lots in `also`.
pub async fn wallets(
    db: &mut PgConnection,
    org: OrgId,
    contacts: &[ContactId],
    only: Option<&Unit>,
    also: &[LotId],
) -> sqlx::Result<Vec<Wallet>> {
    let mut wallets = wallets_without_lots(db, org, contacts, only).await?;
    let ids = column(&wallets, |wallet| wallet.id);
    let rows = live_lots(db, org, &ids, also).await?;
    let mut receivers: Vec<&mut Wallet> = wallets.iter_mut().collect();
    assign_lots(&mut receivers, rows);
    Ok(wallets)
}

/// The contacts' wallets, in the order of their ids.
pub(crate) async fn wallets_without_lots(
    db: &mut PgConnection,
    org: OrgId,
    contacts: &[ContactId],
    only: Option<&Unit>,
) -> sqlx::Result<Vec<Wallet>> {
    if contacts.is_empty() {
        return Ok(Vec::new());
    }
    let mut wallets: Vec<Wallet> = sqlx::query!(
        "SELECT id, contact_id, account_id, code, unit, state, rules, balance, lifetime, pending_top_up, posted_at
         FROM unnest($2::int8[]) AS asked (contact),
              LATERAL (SELECT * FROM wallets WHERE org_id = $1 AND contact_id = contact OFFSET 0) found
         WHERE unit = coalesce($3, unit)",
        org.0,
        distinct(contacts) as _,
        only.map(Unit::as_str),
    )
    .map(|row| Wallet {
        id: row.id,
        contact: row.contact_id,
        account: row.account_id,
        code: row.code,
        unit: row.unit,
        state: row.state,
        rules: row.rules,
        balance: row.balance,
        lifetime: row.lifetime,
        pending_top_up: row.pending_top_up,
        posted_at: row.posted_at,
        lots: Vec::new(),
        usage: Usage::default(),
    })
    .fetch_all(&mut *db)
    .await?;
    wallets.sort_unstable_by_key(|wallet| wallet.id);
    Ok(wallets)
}

/// Fills in how much of its limits each money wallet has used.
pub async fn usage(
    db: &mut PgConnection,
    org: &Organisation,
    wallets: &mut [Wallet],
    now: Timestamp,
) -> sqlx::Result<()> {
    let is_limited = |wallet: &&Wallet| wallet.unit.is_money() && !wallet.rules.limits(&org.settings).is_empty();
    let ids = column(wallets.iter().filter(is_limited), |wallet| wallet.id.0);
    if ids.is_empty() {
        return Ok(());
    }
    let starts = column(Period::VARIANTS, |period| org.calendar.start_of_period(*period, now));
    // The movements here are those that `decide` counts against a wallet's limits as it posts them: credits, draws,
    // and what a termination hands to the wallet. Expiries, and the undoing of earlier movements, do not count.
    let rows = sqlx::query!(
        r#"SELECT holder_id AS "wallet!", transaction_type, sum(journal) AS "amount!", period::int AS "period!"
           FROM unnest($3::timestamptz[]) WITH ORDINALITY AS periods (start, period), unnest($2::uuid[]) AS asked (wallet),
                LATERAL (SELECT * FROM entries
                         WHERE org_id = $1 AND holder_id = wallet AND journal IS NOT NULL AND posted_at >= start OFFSET 0) found
           WHERE movement IN ('CREDIT', 'DRAW') OR (movement = 'HAND_OVER' AND journal > 0)
           GROUP BY holder_id, transaction_type, period, journal > 0"#,
        org.id.0,
        &ids,
        &starts,
    )
    .fetch_all(db)
    .await?;
    for row in rows {
        // PostgreSQL numbers the periods from 1.
        let period = Period::VARIANTS[row.period as usize - 1];
        if let Some(wallet) = wallets.iter_mut().find(|wallet| wallet.id.0 == row.wallet) {
            wallet.usage.add(period, row.transaction_type, row.amount);
        }
    }
    Ok(())
}
