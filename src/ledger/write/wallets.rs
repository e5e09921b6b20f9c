//! Wallets and their lots.

use std::collections::HashSet;

use sqlx::{PgConnection, types::Json};

use crate::{db::column, domain::*, ledger::state::BatchState};

/// An existing wallet's state is left alone, since only a termination changes it here, in a statement of its own.
pub(super) async fn wallets(db: &mut PgConnection, batch: &BatchState) -> sqlx::Result<()> {
    let wallets: Vec<&Wallet> = batch.changed_wallets().collect();
    sqlx::query!(
        "INSERT INTO wallets (org_id, id, contact_id, account_id, code, unit, state, balance, lifetime, pending_top_up, posted_at)
         SELECT $1, * FROM unnest($2::uuid[], $3::int8[], $4::uuid[], $5::text[], $6::text[], $7::wallet_state[],
             $8::numeric[], $9::numeric[], $10::int8[], $11::timestamptz[])
         ON CONFLICT (org_id, id) DO UPDATE SET balance = excluded.balance, lifetime = excluded.lifetime,
             pending_top_up = excluded.pending_top_up, posted_at = excluded.posted_at",
        batch.org.id.0,
        column(&wallets, |wallet| wallet.id) as _,
        column(&wallets, |wallet| wallet.contact) as _,
        column(&wallets, |wallet| wallet.account) as _,
        column(&wallets, |wallet| wallet.code.as_str()) as _,
        column(&wallets, |wallet| wallet.unit.as_str()) as _,
        column(&wallets, |wallet| wallet.state) as _,
        column(&wallets, |wallet| wallet.balance) as _,
        column(&wallets, |wallet| wallet.lifetime) as _,
        column(&wallets, |wallet| wallet.pending_top_up) as _,
        column(&wallets, |wallet| wallet.posted_at) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// The lots that the events moved, and those of the holds that they placed or ended.
fn changed_lots(batch: &BatchState, events: &[&Event]) -> HashSet<LotId> {
    let mut changed = HashSet::new();
    for &event in events {
        changed.extend(event.entries.iter().filter_map(|entry| entry.lot));
        let answered = event.answers.and_then(|id| batch.history.events.get(&id));
        changed.extend(answered.unwrap_or(event).details.held_lots().iter().map(|held| held.lot));
    }
    changed
}

/// Writes only the lots that the events changed.
pub(super) async fn lots(db: &mut PgConnection, batch: &BatchState, events: &[&Event]) -> sqlx::Result<()> {
    let changed = changed_lots(batch, events);
    let mut wallet_ids: Vec<WalletId> = Vec::new();
    let mut lots: Vec<&Lot> = Vec::new();
    for wallet in batch.changed_wallets() {
        for lot in wallet.lots.iter().filter(|lot| changed.contains(&lot.id)) {
            wallet_ids.push(wallet.id);
            lots.push(lot);
        }
    }
    sqlx::query!(
        "INSERT INTO lots (org_id, wallet_id, id, event_id, amount, remaining, expired, taken_back, awarded_at, valid_from,
                           expires_at, expires_on, condition_id, programme_id, repaid_by, reservations)
         SELECT $1, * FROM unnest($2::uuid[], $3::uuid[], $4::int8[], $5::numeric[], $6::numeric[], $7::numeric[],
             $8::numeric[], $9::timestamptz[], $10::timestamptz[], $11::timestamptz[], $12::date[], $13::uuid[], $14::int8[],
             $15::jsonb[], $16::jsonb[])
         ON CONFLICT (org_id, id) DO UPDATE SET wallet_id = excluded.wallet_id, remaining = excluded.remaining,
             expired = excluded.expired, taken_back = excluded.taken_back, repaid_by = excluded.repaid_by,
             reservations = excluded.reservations",
        batch.org.id.0,
        wallet_ids as _,
        column(&lots, |lot| lot.id) as _,
        column(&lots, |lot| lot.event) as _,
        column(&lots, |lot| lot.amount) as _,
        column(&lots, |lot| lot.remaining) as _,
        column(&lots, |lot| lot.expired) as _,
        column(&lots, |lot| lot.taken_back) as _,
        column(&lots, |lot| lot.terms.awarded_at) as _,
        column(&lots, |lot| lot.terms.valid_from) as _,
        column(&lots, |lot| lot.terms.expiry.map(|expiry| expiry.at)) as _,
        column(&lots, |lot| lot.terms.expiry.and_then(|expiry| expiry.day)) as _,
        column(&lots, |lot| lot.terms.condition) as _,
        column(&lots, |lot| lot.terms.programme) as _,
        column(&lots, |lot| if lot.repaid_by.is_empty() { None } else { Some(Json(&lot.repaid_by)) }) as _,
        column(&lots, |lot| if lot.reservations.is_empty() { None } else { Some(Json(&lot.reservations)) }) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}
