//! A group's pool of points, and the ledger of what was redeemed from it.

use serde::{Deserialize, Serialize};

use super::{Group, records};
use crate::{
    db::column,
    domain::*,
    error::Result,
    ledger::load,
    services::{
        Caller, Page, Select, Span, Window,
        history::events::{self, Record},
        loyalty::balances::{Expiring, schedule},
    },
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    pub contact: ContactId,
    pub name: String,
    pub primary: bool,
    pub locked: bool,
    /// May not redeem from the pool.
    pub blocked: bool,
    /// Spendable points, less any debt.
    pub balance: Amount,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pool {
    pub group: Group,
    pub balance: Amount,
    /// What holds have set aside of the members' points. It is not in `balance`.
    #[serde(default)]
    pub held: Amount,
    /// In order of customer id.
    pub members: Vec<Member>,
    pub expiring: Vec<Expiring>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LedgerFilter {
    /// Only events that this contact made, or that moved its points.
    pub member: Option<ContactId>,
    /// `Redemption` or `Reversal`.
    pub kind: Option<EventKind>,
    pub reference: Option<String>,
    pub span: Span,
}

/// The group with its members' balances at this moment.
pub async fn pool(caller: &Caller, id: GroupId) -> Result<Pool> {
    let mut db = caller.read(Permission::LookUp).await?;
    let now = caller.now();
    let group = records::load(&mut db, caller, id).await?;
    let mut members = sqlx::query_as!(
        Member,
        r#"SELECT id AS contact, name, primary_member AS primary, locked, $3 = ANY(permissions) AS "blocked!", 0::numeric AS "balance!"
           FROM contacts WHERE org_id = $1 AND group_id = $2 ORDER BY id"#,
        caller.org_id(),
        id.0,
        BLOCK_REDEMPTION,
    )
    .fetch_all(&mut *db)
    .await?;
    let contacts = column(&members, |member| member.contact);
    let wallets = load::wallets(&mut db, caller.org.id, &contacts, Some(&Unit::Points), &[]).await?;
    for wallet in &wallets {
        if let Ok(index) = members.binary_search_by_key(&wallet.contact, |member| member.contact) {
            members[index].balance = wallet.available(now);
        }
    }
    let balance = members.iter().map(|member| member.balance).sum();
    let expiring = schedule(&wallets, caller.org.calendar, now);
    let held = wallets.iter().map(|wallet| wallet.held(now)).sum();
    Ok(Pool { group, balance, held, members, expiring })
}

/// The group's pooled redemptions and their reversals.
pub async fn ledger(caller: &Caller, id: GroupId, filter: &LedgerFilter, window: &Window) -> Result<Page<Record>> {
    let mut db = caller.read(Permission::LookUp).await?;
    let of_group =
        |table| Select::new(table, caller.org.id).matching("group_id = {}", id).given("kind = {}", filter.kind);
    // `OFFSET 0` makes the planner look up each event's entries, instead of reading all the organisation's at once.
    let select = of_group("events t")
        .given("reference = {}", filter.reference.as_deref().map(str::trim))
        .given(
            "contact_id = {} OR EXISTS (SELECT FROM entries WHERE org_id = $1 AND event_id = t.id AND contact_id = {} OFFSET 0)",
            filter.member,
        )
        .posted_in(filter.span);
    let has_stored_count = filter.reference.is_none() && filter.span.from.is_none() && filter.span.until.is_none();
    if !window.count || !has_stored_count {
        return events::page(&mut db, caller, select, events::BY_TIME, window).await;
    }
    let mut page = events::page(&mut db, caller, select, events::BY_TIME, &window.uncounted()).await?;
    // The totals of the whole group are stored under member 0.
    let totals = of_group("group_totals t").matching("member_id = coalesce({}, 0)", filter.member);
    page.total = totals.count(&mut db, "coalesce(sum(events), 0)::int8").await?;
    Ok(page)
}
