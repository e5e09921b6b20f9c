//! Reads organisations, wallets, accounts and events into their domain types, for postings and for screens alike.
//!
//! In tables that grow with the customers, keys are looked up one by one, in a `LATERAL` that `OFFSET 0` keeps whole.
//! Given `= ANY`, and statistics from when an index was empty, PostgreSQL reads the organisation's whole part of it.

use std::collections::{BTreeSet, HashMap};

use chrono::NaiveDate;
use sqlx::{PgConnection, PgPool, Postgres, Transaction, types::Json};
use strum::VariantArray;

use crate::{db::column, domain::*};

/// A read-only transaction whose statements all see one moment.
pub async fn snapshot(pool: &PgPool) -> sqlx::Result<Transaction<'static, Postgres>> {
    pool.begin_with(crate::db::BEGIN_SNAPSHOT).await
}

/// The contacts' wallets, oldest first, each with its live lots and any lots in `also`.
pub async fn wallets(
    db: &mut PgConnection,
    org: OrgId,
    contacts: &[ContactId],
    only: Option<&Unit>,
    also: &[LotId],
) -> sqlx::Result<Vec<Wallet>> {
    let mut wallets = bare_wallets(db, org, contacts, only).await?;
    let rows = lot_rows(db, org, &column(&wallets, |wallet| wallet.id), also).await?;
    deal(&mut Vec::from_iter(&mut wallets), rows);
    Ok(wallets)
}

/// The same, without lots.
pub(super) async fn bare_wallets(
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

pub(super) fn distinct<T: Ord + Copy>(keys: &[T]) -> Vec<T> {
    Vec::from_iter(BTreeSet::from_iter(keys.iter().copied()))
}

pub(super) struct LotRow {
    pub id: LotId,
    pub wallet_id: WalletId,
    pub event_id: EventId,
    pub amount: Amount,
    pub remaining: Amount,
    pub expired: Amount,
    pub taken_back: Amount,
    pub awarded_at: Timestamp,
    pub valid_from: Timestamp,
    pub expires_at: Option<Timestamp>,
    pub expires_on: Option<NaiveDate>,
    pub condition_id: Option<ConditionId>,
    pub programme_id: Option<ProgrammeId>,
    pub repaid_by: Option<Json<Vec<Repayment>>>,
}

impl From<LotRow> for Lot {
    fn from(row: LotRow) -> Self {
        let terms = LotTerms {
            awarded_at: row.awarded_at,
            valid_from: row.valid_from,
            expiry: Expiry::stored(row.expires_at, row.expires_on),
            condition: row.condition_id,
            programme: row.programme_id,
        };
        let LotRow { id, event_id: event, amount, remaining, expired, taken_back, .. } = row;
        let repaid_by = row.repaid_by.map(|json| json.0).unwrap_or_default();
        Self { id, event, amount, remaining, expired, taken_back, terms, repaid_by }
    }
}

/// Gives the wallets, which are in the order of their ids, these lots in place of any others.
pub(super) fn deal(wallets: &mut [&mut Wallet], mut rows: Vec<LotRow>) {
    wallets.iter_mut().for_each(|wallet| wallet.lots.clear());
    rows.sort_unstable_by_key(|row| row.id);
    rows.dedup_by_key(|row| row.id);
    for row in rows {
        if let Ok(index) = wallets.binary_search_by_key(&row.wallet_id, |wallet| wallet.id) {
            wallets[index].lots.push(row.into());
        }
    }
}

/// These lots, live or not, each with its wallet.
pub async fn lots(db: &mut PgConnection, org: OrgId, ids: &[LotId]) -> sqlx::Result<Vec<(WalletId, Lot)>> {
    Ok(lot_rows(db, org, &[], ids).await?.into_iter().map(|row| (row.wallet_id, row.into())).collect())
}

/// The live lots of `wallets`, and those in `also`.
async fn lot_rows(
    db: &mut PgConnection,
    org: OrgId,
    wallets: &[WalletId],
    also: &[LotId],
) -> sqlx::Result<Vec<LotRow>> {
    if wallets.is_empty() && also.is_empty() {
        return Ok(Vec::new());
    }
    sqlx::query_as!(
        LotRow,
        r#"SELECT id AS "id!: _", wallet_id AS "wallet_id!: _", event_id AS "event_id!: _", amount AS "amount!",
                  remaining AS "remaining!", expired AS "expired!", taken_back AS "taken_back!", awarded_at AS "awarded_at!",
                  valid_from AS "valid_from!", expires_at, expires_on, condition_id AS "condition_id: _",
                  programme_id AS "programme_id: _", repaid_by AS "repaid_by: _"
           FROM (SELECT found.* FROM unnest($2::uuid[]) AS asked (wallet),
                     LATERAL (SELECT * FROM lots WHERE org_id = $1 AND wallet_id = wallet AND live OFFSET 0) found
                 UNION ALL SELECT found.* FROM unnest($3::uuid[]) AS asked (lot),
                     LATERAL (SELECT * FROM lots WHERE org_id = $1 AND id = lot OFFSET 0) found) lots"#,
        org.0,
        wallets as _,
        distinct(also) as _,
    )
    .fetch_all(db)
    .await
}

/// `lots`, the lots that repaid their debts, those that repaid theirs, and so on.
pub(super) async fn with_payers(db: &mut PgConnection, org: OrgId, lots: Vec<LotId>) -> sqlx::Result<Vec<LotId>> {
    if lots.is_empty() {
        return Ok(lots);
    }
    sqlx::query_scalar!(
        r#"WITH RECURSIVE found (id) AS (
               SELECT unnest($2::uuid[])
               UNION
               SELECT (jsonb_array_elements((SELECT repaid_by FROM lots WHERE org_id = $1 AND id = found.id))->>'lot')::uuid FROM found
           )
           SELECT id AS "id!: LotId" FROM found"#,
        org.0,
        lots as _,
    )
    .fetch_all(db)
    .await
}

/// Fills in how much of its limits each money wallet has used.
pub async fn usage(
    db: &mut PgConnection,
    org: &Organisation,
    wallets: &mut [Wallet],
    now: Timestamp,
) -> sqlx::Result<()> {
    let limited = |wallet: &&Wallet| wallet.unit.is_money() && !wallet.rules.limits(&org.settings).is_empty();
    let ids = column(wallets.iter().filter(limited), |wallet| wallet.id.0);
    if ids.is_empty() {
        return Ok(());
    }
    let starts = column(Period::VARIANTS, |period| org.calendar.start_of_period(*period, now));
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
        if let Some(wallet) = wallets.iter_mut().find(|wallet| wallet.id.0 == row.wallet) {
            wallet.usage.add(Period::VARIANTS[row.period as usize - 1], row.transaction_type, row.amount);
        }
    }
    Ok(())
}

/// The contacts' accounts with their open items, the items of the `named` events, and the items that those settled.
pub(super) async fn accounts(
    db: &mut PgConnection,
    org: OrgId,
    contacts: &[ContactId],
    named: &[EventId],
) -> sqlx::Result<HashMap<AccountId, Account>> {
    let rows = sqlx::query!(
        r#"SELECT a.id, contact_id, number, unit, state, is_primary, credit_limit, balance, posted_at, transferred_to,
                  m.parent_id AS "parent_id?", m.funding AS "funding?"
           FROM unnest($2::int8[]) AS asked (contact)
           CROSS JOIN LATERAL (SELECT * FROM accounts WHERE org_id = $1 AND contact_id = contact OFFSET 0) a
           LEFT JOIN LATERAL (SELECT * FROM account_members WHERE org_id = $1 AND id = a.id OFFSET 0) m ON true"#,
        org.0,
        contacts as _,
    )
    .map(|row| Account {
        id: row.id,
        contact: row.contact_id,
        number: row.number,
        unit: row.unit,
        state: row.state,
        is_primary: row.is_primary,
        credit_limit: row.credit_limit,
        balance: row.balance,
        posted_at: row.posted_at,
        transferred_to: row.transferred_to,
        funded_by: row.parent_id.zip(row.funding),
        items: Vec::new(),
    });
    let rows = rows.fetch_all(&mut *db).await?;
    let mut accounts: HashMap<AccountId, Account> = rows.into_iter().map(|account| (account.id, account)).collect();
    if accounts.is_empty() {
        return Ok(accounts);
    }
    let items = sqlx::query!(
        "WITH named AS (
             SELECT id, settles FROM unnest($3::int8[]) AS asked (event),
                 LATERAL (SELECT * FROM account_items WHERE org_id = $1 AND event_id = event OFFSET 0) found
         )
         SELECT id, account_id, event_id, amount, open, due_at, settles
         FROM (SELECT id FROM unnest($2::uuid[]) AS asked (account),
                   LATERAL (SELECT id FROM account_items WHERE org_id = $1 AND account_id = account AND open <> 0 OFFSET 0) found
               UNION SELECT id FROM named
               UNION SELECT (jsonb_array_elements(settles)->>'item')::uuid FROM named) asked (item),
             LATERAL (SELECT * FROM account_items WHERE org_id = $1 AND id = item OFFSET 0) found
         ORDER BY event_id, id",
        org.0,
        &column(accounts.keys(), |id| id.0),
        named as _,
    );
    for row in items.fetch_all(db).await? {
        let (amount, open, due_at) = (row.amount, row.open, row.due_at);
        if let Some(account) = accounts.get_mut(&row.account_id) {
            account.items.push(Item { id: row.id, event: row.event_id, amount, open, due_at, settles: row.settles.0 });
        }
    }
    Ok(accounts)
}

/// The events that exist among `ids`, with their entries, in the order of `ids`.
pub async fn events(db: &mut PgConnection, org: OrgId, ids: &[EventId]) -> sqlx::Result<Vec<Event>> {
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    let rows = sqlx::query!(
        "SELECT id, kind, posted_at, contact_id, holder_id, group_id, unit, amount, reference, answers, reason, actor,
                limited_by, request_id, till_id, merchant_id, programme_id, details
         FROM unnest($2::int8[]) AS asked (event), LATERAL (SELECT * FROM events WHERE org_id = $1 AND id = event OFFSET 0) found",
        org.0,
        distinct(ids) as _,
    )
    .map(|row| Event {
        id: row.id,
        kind: row.kind,
        posted_at: row.posted_at,
        contact: row.contact_id,
        holder: row.holder_id,
        group: row.group_id,
        unit: row.unit,
        amount: row.amount,
        reference: row.reference,
        answers: row.answers,
        reason: row.reason,
        actor: row.actor,
        limited_by: row.limited_by,
        request_id: row.request_id,
        till: row.till_id,
        merchant: row.merchant_id,
        programme: row.programme_id,
        details: row.details,
        entries: Vec::new(),
    });
    let rows = rows.fetch_all(&mut *db).await?;
    let mut events: HashMap<EventId, Event> = rows.into_iter().map(|event| (event.id, event)).collect();
    let entries = sqlx::query!(
        r#"SELECT e.event_id, line, book, movement, transaction_type, holder_id, contact_id, lot_id, unit, e.amount,
                  balance_after, journal, expires_at AS "expires_at?", expires_on AS "expires_on?"
           FROM unnest($2::int8[]) AS asked (event)
           CROSS JOIN LATERAL (SELECT * FROM entries WHERE org_id = $1 AND event_id = event OFFSET 0) e
           LEFT JOIN LATERAL (SELECT expires_at, expires_on FROM lots WHERE org_id = $1 AND id = lot_id OFFSET 0) lots ON true
           ORDER BY e.event_id, line"#,
        org.0,
        distinct(ids) as _,
    );
    for row in entries.fetch_all(db).await? {
        let Some(event) = events.get_mut(&row.event_id) else { continue };
        event.entries.push(Entry {
            line: row.line,
            book: row.book,
            movement: row.movement,
            transaction_type: row.transaction_type,
            holder: row.holder_id,
            contact: row.contact_id,
            lot: row.lot_id,
            expiry: Expiry::stored(row.expires_at, row.expires_on),
            unit: row.unit,
            amount: row.amount,
            balance_after: row.balance_after,
            journal: row.journal,
        });
    }
    Ok(ids.iter().filter_map(|id| events.remove(id)).collect())
}

/// How much of each event later ones have reversed, returned or cancelled, and the kind of the latest.
pub async fn answers(
    db: &mut PgConnection,
    org: OrgId,
    ids: &[EventId],
) -> sqlx::Result<HashMap<EventId, (Amount, EventKind)>> {
    if ids.is_empty() {
        return Ok(HashMap::new());
    }
    let rows = sqlx::query!(
        r#"SELECT answers AS "id!: EventId", sum(amount) AS "amount!", (array_agg(kind ORDER BY id DESC))[1] AS "last!"
           FROM unnest($2::int8[]) AS asked (event), LATERAL (SELECT * FROM events WHERE org_id = $1 AND answers = event OFFSET 0) found
           GROUP BY answers"#,
        org.0,
        distinct(ids) as _,
    );
    Ok(rows.fetch_all(db).await?.into_iter().map(|row| (row.id, (row.amount, row.last))).collect())
}

/// The organisation's programmes, the default first.
pub async fn programmes(db: &mut PgConnection, org: OrgId) -> sqlx::Result<Vec<Programme>> {
    sqlx::query_as!(
        Programme,
        "SELECT id, name, is_default, terms FROM programmes WHERE org_id = $1 ORDER BY is_default DESC, id",
        org.0
    )
    .fetch_all(db)
    .await
}
