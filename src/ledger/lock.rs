//! Finds what a batch's decisions rest on, and locks it.
//!
//! The order is groups, contacts, identities, passes and approvals, each by its key. A contact's row stands
//! for all of its wallets and accounts, including those that do not exist yet.
//!
//! Each statement sorts its keys in a subquery and then locks one row for each, so the order of the locks does not
//! depend on the plan. [`load`] gives the reason for `OFFSET 0`.

use std::collections::HashMap;

use sqlx::PgConnection;
use uuid::Uuid;

use super::{
    read::{load, named, promotions},
    request::{Party, Request},
    state::{Locked, Member, Purpose, Scope},
};
use crate::domain::*;

/// Locks all that the requests can touch. They are of one organisation, and there is at least one.
pub(super) async fn take(db: &mut PgConnection, requests: &[&Request], now: Timestamp) -> sqlx::Result<Locked> {
    let scope = scope(db, requests).await?;
    let groups = lock_groups(db, &scope).await?;
    let members = lock_contacts(db, &scope, &groups).await?;
    lock_allowances(db, scope.org, requests).await?;
    let promotions = promotions::live(db, scope.org, requests, now).await?;
    Ok(Locked { scope, groups, members: by_id(members), promotions, purpose: Purpose::Posting })
}

/// What [`take`] would find, without its locks.
pub(super) async fn peek(db: &mut PgConnection, requests: &[&Request], now: Timestamp) -> sqlx::Result<Locked> {
    let scope = scope(db, requests).await?;
    let members = sqlx::query_as!(
        Member,
        r#"SELECT id, locked, group_id AS group, tiers, tier_review_at, $4 = ANY(permissions) AS "blocked!"
           FROM (SELECT unnest($2::int8[] || $3::int8[]) AS wanted
                 UNION SELECT id FROM (SELECT DISTINCT (SELECT group_id FROM contacts WHERE org_id = $1 AND id = contact)
                                       FROM unnest($3) AS asked (contact)) pools (pool),
                     LATERAL (SELECT id FROM contacts WHERE org_id = $1 AND group_id = pool OFFSET 0) members) asked,
               LATERAL (SELECT * FROM contacts WHERE org_id = $1 AND id = wanted OFFSET 0) found"#,
        scope.org.0,
        &scope.contacts as _,
        &scope.redeemers as _,
        BLOCK_REDEMPTION,
    )
    .fetch_all(&mut *db)
    .await?;
    let promotions = promotions::live(db, scope.org, requests, now).await?;
    let redeemers = members.iter().filter(|member| scope.redeemers.contains(&member.id));
    let groups = redeemers.filter_map(|member| member.group).collect();
    Ok(Locked { scope, groups, members: by_id(members), promotions, purpose: Purpose::Preview })
}

fn by_id(members: Vec<Member>) -> HashMap<ContactId, Member> {
    members.into_iter().map(|member| (member.id, member)).collect()
}

async fn scope(db: &mut PgConnection, requests: &[&Request]) -> sqlx::Result<Scope> {
    let org = requests[0].actor.org;
    let answered_ids: Vec<EventId> = named::answered(requests).collect();
    let mut answered = load::events(db, org, &answered_ids).await?;
    let redemptions: Vec<EventId> = answered.iter().flat_map(Event::redemptions).map(|paid| paid.id).collect();
    answered.extend(load::events(db, org, &redemptions).await?);

    let mut redeemers = Vec::new();
    let mut contacts = Vec::new();
    // Wallets and accounts are mixed here, because events and entries keep both in one column.
    let mut holders: Vec<Uuid> = Vec::new();
    for targets in named::targets(requests) {
        if let Some(draw) = targets.pool_draw {
            redeemers.push(draw.redeemer);
            continue;
        }
        for party in targets.parties() {
            match party {
                Party::Contact(contact) => contacts.push(contact),
                Party::Wallet(wallet) => holders.push(wallet.0),
                Party::Account(account) => holders.push(account.0),
            }
        }
    }
    for event in &answered {
        contacts.extend(event.contact);
        holders.extend(event.holder);
        holders.extend(event.entries.iter().filter_map(|entry| entry.holder));
        contacts.extend(event.details.held_lots().iter().map(|held| held.owner));
        // The capture of a pooled hold reports the pool's balance, as any pooled redemption does.
        redeemers.extend(named::pool_draw_of_hold(event).map(|draw| draw.redeemer));
    }
    if !holders.is_empty() {
        contacts.extend(owners(db, org, &holders).await?);
    }
    Ok(Scope { org, answered, contacts: load::distinct(&contacts), redeemers })
}

/// The contacts of these wallets and accounts, of the accounts that took them over, and of those that fund them.
async fn owners(db: &mut PgConnection, org: OrgId, holders: &[Uuid]) -> sqlx::Result<Vec<ContactId>> {
    // `contact_id + 0` changes no value. It ensures that the column is an expression, which sqlx reads as a plain
    // `i64`, since `sqlx.toml` gives the id types only to the columns of tables.
    let ids = sqlx::query_scalar!(
        r#"WITH RECURSIVE named AS (
               SELECT contact_id, account_id FROM unnest($2::uuid[]) AS asked (holder),
                   LATERAL (SELECT * FROM wallets WHERE org_id = $1 AND id = holder OFFSET 0) found
           ), chain AS (
               SELECT contact_id, transferred_to FROM (
                   SELECT unnest($2) UNION SELECT account_id FROM named
                   UNION SELECT (SELECT parent_id FROM account_members WHERE org_id = $1 AND id = member)
                         FROM unnest($2) AS asked (member)
               ) asked (account), LATERAL (SELECT * FROM accounts WHERE org_id = $1 AND id = account OFFSET 0) found
               UNION
               SELECT next.contact_id, next.transferred_to
               FROM chain, LATERAL (SELECT * FROM accounts WHERE org_id = $1 AND id = chain.transferred_to OFFSET 0) next
           )
           SELECT contact_id + 0 AS "id!" FROM named UNION SELECT contact_id FROM chain"#,
        org.0,
        holders,
    )
    .fetch_all(db)
    .await?;
    Ok(ids.into_iter().map(ContactId).collect())
}

async fn lock_groups(db: &mut PgConnection, scope: &Scope) -> sqlx::Result<Vec<GroupId>> {
    if scope.redeemers.is_empty() {
        return Ok(Vec::new());
    }
    sqlx::query_scalar!(
        "SELECT id FROM (SELECT DISTINCT (SELECT group_id FROM contacts WHERE org_id = $1 AND id = contact) AS wanted
                             FROM unnest($2::int8[]) AS asked (contact) ORDER BY 1) in_order,
                 LATERAL (SELECT id FROM groups WHERE org_id = $1 AND id = wanted FOR NO KEY UPDATE) held",
        scope.org.0,
        &scope.redeemers as _,
    )
    .fetch_all(db)
    .await
}

/// Locks the scope's contacts, and every member of `groups`.
async fn lock_contacts(db: &mut PgConnection, scope: &Scope, groups: &[GroupId]) -> sqlx::Result<Vec<Member>> {
    let contacts = [scope.contacts.as_slice(), scope.redeemers.as_slice()].concat();
    sqlx::query_as!(
        Member,
        r#"SELECT id, locked, group_id AS group, tiers, tier_review_at, $4 = ANY(permissions) AS "blocked!"
           FROM (SELECT unnest($2::int8[]) AS wanted
                 UNION SELECT id FROM unnest($3::int8[]) AS asked (pool),
                     LATERAL (SELECT id FROM contacts WHERE org_id = $1 AND group_id = pool OFFSET 0) members
                 ORDER BY 1) in_order,
               LATERAL (SELECT * FROM contacts WHERE org_id = $1 AND id = wanted FOR NO KEY UPDATE) held"#,
        scope.org.0,
        &contacts as _,
        groups as _,
        BLOCK_REDEMPTION,
    )
    .fetch_all(db)
    .await
}

/// Locks whatever can be used once, or up to a total: a CSR's or a credential's daily limit, a pass and an approval.
async fn lock_allowances(db: &mut PgConnection, org: OrgId, requests: &[&Request]) -> sqlx::Result<()> {
    let limited = [named::limited_actors(requests), named::limited_credentials(requests)].concat();
    let pass_codes = named::pass_codes(requests);
    let approvals = named::approvals(requests);
    if limited.is_empty() && pass_codes.is_empty() && approvals.is_empty() {
        return Ok(());
    }
    // The sum is not used. It makes one statement run the three locking subqueries, from left to right.
    sqlx::query!(
        "SELECT (SELECT count(*) FROM (SELECT unnest($2::uuid[]) AS wanted ORDER BY 1) in_order,
                         LATERAL (SELECT FROM identities WHERE org_id = $1 AND id = wanted FOR NO KEY UPDATE) held)
                  + (SELECT count(*) FROM (SELECT unnest($3::text[]) AS wanted ORDER BY 1) in_order,
                         LATERAL (SELECT FROM passes WHERE org_id = $1 AND code = wanted FOR NO KEY UPDATE) held)
                  + (SELECT count(*) FROM (SELECT unnest($4::uuid[]) AS wanted ORDER BY 1) in_order,
                         LATERAL (SELECT FROM approvals WHERE org_id = $1 AND id = wanted FOR NO KEY UPDATE) held) AS rows",
        org.0,
        &limited as _,
        &pass_codes as _,
        &approvals as _,
    )
    .fetch_one(db)
    .await?;
    Ok(())
}
