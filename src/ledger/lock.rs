//! Step 1: find what the batch's decisions rest on, and lock it.
//!
//! The order is groups, contacts, identities, passes, approvals, each by id. A contact's row stands
//! for all of its wallets and accounts, including those that do not exist yet.

use std::collections::HashMap;

use sqlx::PgConnection;
use uuid::Uuid;

use super::{Request, books::Member, load, request::Party};
use crate::{db::column, domain::*};

/// What the requests name, and the contacts that it belongs to.
pub(super) struct Scope {
    pub org: OrgId,
    /// The events that the requests answer. They never change, so they are read before any lock.
    pub events: Vec<Event>,
    /// In order. A redemption of points names its contact among the `redeemers` alone.
    pub contacts: Vec<i64>,
    redeemers: Vec<i64>,
}

pub(super) struct Held {
    pub scope: Scope,
    pub groups: Vec<GroupId>,
    pub members: HashMap<ContactId, Member>,
    /// False for a preview.
    pub locked: bool,
}

pub(super) async fn scope(db: &mut PgConnection, requests: &[&Request]) -> sqlx::Result<Scope> {
    let org = requests[0].actor.org;
    let targets = || requests.iter().map(|request| request.command.operation.targets());
    let events = load::events(db, org, &Vec::from_iter(targets().filter_map(|targets| targets.answers))).await?;

    let (mut contacts, mut holders) = (Vec::<i64>::new(), Vec::<Uuid>::new());
    for party in targets().filter(|targets| targets.pool_draw.is_none()).flat_map(|targets| targets.parties()) {
        match party {
            Party::Contact(contact) => contacts.push(contact.0),
            Party::Wallet(WalletId(id)) | Party::Account(AccountId(id)) => holders.push(id),
        }
    }
    for event in &events {
        holders.extend(event.holder.into_iter().chain(event.entries.iter().filter_map(|entry| entry.holder)));
        contacts.extend(event.contact.map(|contact| contact.0));
    }
    if !holders.is_empty() {
        contacts.extend(owners(db, org, &holders).await?);
    }
    let redeemers = targets().filter_map(|targets| targets.pool_draw).map(|draw| draw.redeemer.0).collect();
    Ok(Scope { org, events, contacts: load::distinct(&contacts), redeemers })
}

/// The contacts of these wallets and accounts, of the accounts that took them over, and of those that fund them.
async fn owners(db: &mut PgConnection, org: OrgId, holders: &[Uuid]) -> sqlx::Result<Vec<i64>> {
    sqlx::query_scalar!(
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
    .await
}

pub(super) async fn hold(db: &mut PgConnection, scope: Scope, requests: &[&Request]) -> sqlx::Result<Held> {
    let org = scope.org.0;
    let mut groups = Vec::new();
    if !scope.redeemers.is_empty() {
        groups = sqlx::query_scalar!(
            "SELECT id FROM (SELECT DISTINCT (SELECT group_id FROM contacts WHERE org_id = $1 AND id = contact) AS wanted
                             FROM unnest($2::int8[]) AS asked (contact) ORDER BY 1) in_order,
                 LATERAL (SELECT id FROM groups WHERE org_id = $1 AND id = wanted FOR NO KEY UPDATE) held",
            org,
            &scope.redeemers,
        )
        .fetch_all(&mut *db)
        .await?;
    }
    let members = sqlx::query_as!(
        Member,
        r#"SELECT id, locked, group_id AS group, $4 = ANY(permissions) AS "blocked!"
           FROM (SELECT unnest($2::int8[]) AS wanted
                 UNION SELECT id FROM unnest($3::int8[]) AS asked (pool),
                     LATERAL (SELECT id FROM contacts WHERE org_id = $1 AND group_id = pool OFFSET 0) members
                 ORDER BY 1) in_order,
               LATERAL (SELECT * FROM contacts WHERE org_id = $1 AND id = wanted FOR NO KEY UPDATE) held"#,
        org,
        &[&scope.contacts[..], &scope.redeemers].concat(),
        &groups as _,
        BLOCK_REDEMPTION,
    )
    .fetch_all(&mut *db)
    .await?;

    let (identities, passes, approvals) = (limited_actors(requests), pass_codes(requests), approvals(requests));
    if !(identities.is_empty() && passes.is_empty() && approvals.is_empty()) {
        sqlx::query!(
            "SELECT (SELECT count(*) FROM (SELECT unnest($2::uuid[]) AS wanted ORDER BY 1) in_order,
                         LATERAL (SELECT FROM identities WHERE org_id = $1 AND id = wanted FOR NO KEY UPDATE) held)
                  + (SELECT count(*) FROM (SELECT unnest($3::text[]) AS wanted ORDER BY 1) in_order,
                         LATERAL (SELECT FROM passes WHERE org_id = $1 AND code = wanted FOR NO KEY UPDATE) held)
                  + (SELECT count(*) FROM (SELECT unnest($4::uuid[]) AS wanted ORDER BY 1) in_order,
                         LATERAL (SELECT FROM approvals WHERE org_id = $1 AND id = wanted FOR NO KEY UPDATE) held) AS rows",
            org,
            &identities,
            &passes,
            &approvals,
        )
        .fetch_one(db)
        .await?;
    }
    Ok(Held { scope, groups, members: members.into_iter().map(|member| (member.id, member)).collect(), locked: true })
}

/// What [`hold`] would find, without its locks.
pub(super) async fn peek(db: &mut PgConnection, scope: Scope) -> sqlx::Result<Held> {
    let members = sqlx::query_as!(
        Member,
        r#"SELECT id, locked, group_id AS group, $4 = ANY(permissions) AS "blocked!"
           FROM (SELECT unnest($2::int8[] || $3::int8[]) AS wanted
                 UNION SELECT id FROM (SELECT DISTINCT (SELECT group_id FROM contacts WHERE org_id = $1 AND id = contact)
                                       FROM unnest($3) AS asked (contact)) pools (pool),
                     LATERAL (SELECT id FROM contacts WHERE org_id = $1 AND group_id = pool OFFSET 0) members) asked,
               LATERAL (SELECT * FROM contacts WHERE org_id = $1 AND id = wanted OFFSET 0) found"#,
        scope.org.0,
        &scope.contacts,
        &scope.redeemers,
        BLOCK_REDEMPTION,
    )
    .fetch_all(db)
    .await?;
    let redeemers = members.iter().filter(|member| scope.redeemers.contains(&member.id.0));
    let groups = redeemers.filter_map(|member| member.group).collect();
    Ok(Held { scope, groups, members: members.into_iter().map(|member| (member.id, member)).collect(), locked: false })
}

pub(super) fn limited_actors(requests: &[&Request]) -> Vec<Uuid> {
    column(requests.iter().filter(|request| request.is_limited()), |request| request.actor.id.0)
}

pub(super) fn pass_codes(requests: &[&Request]) -> Vec<String> {
    requests.iter().filter_map(|request| request.command.operation.targets().pass_code).map(str::to_owned).collect()
}

pub(super) fn approvals(requests: &[&Request]) -> Vec<Uuid> {
    requests.iter().filter_map(|request| Some(request.approves?.0)).collect()
}
