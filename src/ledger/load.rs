//! Reads organisations, wallets, accounts and events into their domain types, for postings and for screens alike.

use std::collections::HashMap;

use sqlx::{PgConnection, PgPool, Postgres, Transaction};
use strum::VariantArray;

use super::column;
use crate::domain::*;

/// A read-only transaction whose statements all see one moment.
pub async fn snapshot(pool: &PgPool) -> sqlx::Result<Transaction<'static, Postgres>> {
    // Lists differ too much from one holder to the next to share a plan.
    let begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL statement_timeout = '30s'; \
                 SET LOCAL plan_cache_mode = force_custom_plan";
    pool.begin_with(begin).await
}

/// The contacts' wallets, oldest first, each with its live lots and any lots in `also`.
pub async fn wallets(
    db: &mut PgConnection,
    org: OrgId,
    contacts: &[ContactId],
    only: Option<&Unit>,
    also: &[LotId],
) -> sqlx::Result<Vec<Wallet>> {
    let mut wallets: Vec<Wallet> = sqlx::query!(
        "SELECT id, contact_id, account_id, code, unit, state, rules, balance, lifetime, pending_top_up, posted_at
         FROM wallets WHERE org_id = $1 AND contact_id = ANY($2) AND unit = coalesce($3, unit)",
        org.0,
        contacts as _,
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
    let mut lots = lots(db, org, &column(&wallets, |wallet| wallet.id), also).await?;
    lots.sort_unstable_by_key(|(_, lot)| lot.id);
    for (wallet, lot) in lots {
        if let Ok(index) = wallets.binary_search_by_key(&wallet, |wallet| wallet.id) {
            wallets[index].lots.push(lot);
        }
    }
    Ok(wallets)
}

/// The live lots of `wallets`, and the spent ones among `also`.
pub async fn lots(
    db: &mut PgConnection,
    org: OrgId,
    wallets: &[WalletId],
    also: &[LotId],
) -> sqlx::Result<Vec<(WalletId, Lot)>> {
    sqlx::query!(
        "SELECT id, wallet_id, event_id, amount, remaining, expired, taken_back, awarded_at, valid_from, expires_at,
                expires_on, condition_id, programme_id, repaid_by
         FROM lots WHERE (org_id = $1 AND wallet_id = ANY($2) AND live) OR (org_id = $1 AND id = ANY($3))",
        org.0,
        wallets as _,
        also as _,
    )
    .map(|row| {
        let terms = LotTerms {
            awarded_at: row.awarded_at,
            valid_from: row.valid_from,
            expiry: Expiry::stored(row.expires_at, row.expires_on),
            condition: row.condition_id,
            programme: row.programme_id,
        };
        let repaid_by = row.repaid_by.map(|json| json.0).unwrap_or_default();
        let (amount, remaining, expired, taken_back) = (row.amount, row.remaining, row.expired, row.taken_back);
        (
            row.wallet_id,
            Lot { id: row.id, event: row.event_id, amount, remaining, expired, taken_back, terms, repaid_by },
        )
    })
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
           FROM unnest($3::timestamptz[]) WITH ORDINALITY AS periods (start, period)
           JOIN entries ON org_id = $1 AND holder_id = ANY($2) AND journal IS NOT NULL AND posted_at >= start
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
           FROM accounts a LEFT JOIN account_members m USING (org_id, id)
           WHERE org_id = $1 AND contact_id = ANY($2)"#,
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
        "SELECT id, account_id, event_id, amount, open, due_at, settles FROM account_items
         WHERE (org_id = $1 AND account_id = ANY($2) AND open <> 0) OR (org_id = $1 AND event_id = ANY($3))
            OR (org_id = $1 AND id = ANY(ARRAY(SELECT (jsonb_array_elements(settles)->>'item')::uuid
                                               FROM account_items WHERE org_id = $1 AND event_id = ANY($3))))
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
         FROM events WHERE org_id = $1 AND id = ANY($2)",
        org.0,
        ids as _,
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
           FROM entries e LEFT JOIN lots ON lots.org_id = $1 AND lots.id = lot_id
           WHERE e.org_id = $1 AND e.event_id = ANY($2) ORDER BY e.event_id, line"#,
        org.0,
        ids as _,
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
           FROM events WHERE org_id = $1 AND answers = ANY($2) GROUP BY answers"#,
        org.0,
        ids as _,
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
