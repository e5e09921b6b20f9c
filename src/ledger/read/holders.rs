//! Reads the locked contacts' wallets and accounts, and settles the batch's time.

use std::collections::HashMap;

use sqlx::PgConnection;

use super::{first_lots, load, named};
use crate::{
    clock::Clock,
    domain::*,
    ledger::{request::Request, state::Locked},
};

pub(super) struct Holders {
    pub wallets: Vec<Wallet>,
    pub accounts: HashMap<AccountId, Account>,
    pub now: Timestamp,
}

pub(super) async fn read(
    db: &mut PgConnection,
    org: &Organisation,
    locked: &Locked,
    requests: &[&Request],
    clock: &Clock,
) -> sqlx::Result<Holders> {
    // A contact who is here only as a member of a pool needs no more than its first lots of points.
    let is_read_in_full = |contact: &ContactId| locked.scope.contacts.binary_search(contact).is_ok();
    let (contacts, pool_members): (Vec<ContactId>, Vec<ContactId>) =
        locked.members.keys().copied().partition(is_read_in_full);
    let mut pooled = load::wallets_without_lots(db, org.id, &pool_members, Some(&Unit::Points)).await?;

    // An answer can put value back into a lot that is empty, and from there into the lots that repaid its debts.
    let answered_entries = locked.scope.answered.iter().flat_map(|event| &event.entries);
    let held_lots = locked.scope.answered.iter().flat_map(|event| event.details.held_lots()).map(|held| held.lot);
    let answered_lots = answered_entries.filter_map(|entry| entry.lot).chain(held_lots).collect();
    let answered_lots = load::with_payers(db, org.id, answered_lots).await?;
    let mut wallets = load::wallets(db, org.id, &contacts, None, &answered_lots).await?;
    let accounts = accounts(db, org.id, &contacts, requests).await?;

    // Another server's clock may be ahead of ours, and no holder's entries may run backwards.
    let wallet_times = wallets.iter().chain(&pooled).filter_map(|wallet| wallet.posted_at);
    let account_times = accounts.values().filter_map(|account| account.posted_at);
    let last_entry = wallet_times.chain(account_times).max().unwrap_or(Timestamp::MIN_UTC);
    let now = clock.now().max(last_entry);

    first_lots::read(db, locked, requests, &mut pooled, now).await?;
    wallets.append(&mut pooled);
    load::usage(db, org, &mut wallets, now).await?;
    Ok(Holders { wallets, accounts, now })
}

async fn accounts(
    db: &mut PgConnection,
    org: OrgId,
    contacts: &[ContactId],
    requests: &[&Request],
) -> sqlx::Result<HashMap<AccountId, Account>> {
    if named::only_pool_draws(requests) {
        return Ok(HashMap::new());
    }
    let invoices = named::targets(requests).flat_map(|targets| targets.invoices).copied();
    let events: Vec<EventId> = invoices.chain(named::answered(requests)).collect();
    load::accounts(db, org, contacts, &events).await
}
