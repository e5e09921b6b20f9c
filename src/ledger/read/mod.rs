//! Reads, under the locks, everything that a batch's decisions need.

mod allowances;
mod catalogue;
mod earlier;
mod first_lots;
mod holders;
pub mod load;
pub(super) mod named;
mod organisation;
pub(super) mod promotions;
mod tiers;

use std::collections::HashMap;

use sqlx::PgConnection;

use super::{
    request::Request,
    state::{BatchState, Changes, Locked, Member},
};
use crate::{clock::Clock, domain::*};

pub(super) async fn batch(
    db: &mut PgConnection,
    locked: Locked,
    requests: &[&Request],
    clock: &Clock,
) -> sqlx::Result<BatchState> {
    let start = organisation::read(db, &locked, requests).await?;
    let org = start.org;
    let holders = holders::read(db, &org, &locked, requests, clock).await?;
    let mut history = earlier::read(db, org.id, requests, locked.scope.answered, &start.referenced).await?;
    allowances::read(db, &org, requests, holders.now, &mut history).await?;
    history.bonuses = promotions::given(db, org.id, requests, &locked.promotions).await?;
    let catalogue = catalogue::read(db, org.id, requests, locked.promotions).await?;

    let mut batch = BatchState {
        org,
        now: holders.now,
        groups: members_by_group(&locked.groups, &locked.members),
        members: locked.members,
        wallets_of: wallets_by_contact(&holders.wallets),
        wallets: holders.wallets.into_iter().map(|wallet| (wallet.id, wallet)).collect(),
        accounts: holders.accounts,
        earnings: HashMap::new(),
        catalogue,
        history,
        unused_event_ids: start.event_ids,
        changes: Changes::default(),
    };
    tiers::read(db, &mut batch, &locked.scope.contacts, locked.purpose).await?;
    Ok(batch)
}

/// Only the locked `groups` are listed, since `members` may hold just some of the members of any other.
fn members_by_group(groups: &[GroupId], members: &HashMap<ContactId, Member>) -> HashMap<GroupId, Vec<ContactId>> {
    let mut by_group: HashMap<GroupId, Vec<ContactId>> = groups.iter().map(|id| (*id, Vec::new())).collect();
    for member in members.values() {
        if let Some(listed) = member.group.and_then(|group| by_group.get_mut(&group)) {
            listed.push(member.id);
        }
    }
    by_group
}

fn wallets_by_contact(wallets: &[Wallet]) -> HashMap<ContactId, Vec<WalletId>> {
    let mut by_contact: HashMap<ContactId, Vec<WalletId>> = HashMap::new();
    for wallet in wallets {
        by_contact.entry(wallet.contact).or_default().push(wallet.id);
    }
    by_contact
}
