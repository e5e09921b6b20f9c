//! Step 4: write what was decided, with one array statement for each table.

mod totals;

use std::collections::HashSet;

use sqlx::{PgConnection, types::Json};

use super::books::Books;
use crate::{db::column, domain::*};

pub(crate) async fn all(db: &mut PgConnection, books: &Books) -> sqlx::Result<()> {
    let posted = Vec::from_iter(books.posted());
    if !posted.is_empty() {
        events(db, books, &posted).await?;
        entries(db, books, &posted).await?;
        wallets(db, books).await?;
        lots(db, books, &posted).await?;
        accounts(db, books, &posted).await?;
        passes(db, books).await?;
    }
    approvals(db, books).await?;
    keys(db, books).await?;
    // Last, because other batches may wait on these rows until the commit.
    totals::add(db, books, &posted).await
}

/// The same statement fills the webhook outbox, so subscribers cost no round trip.
async fn events(db: &mut PgConnection, books: &Books, rows: &[&Event]) -> sqlx::Result<()> {
    sqlx::query!(
        "WITH posted AS (
             INSERT INTO events (org_id, posted_at, id, kind, contact_id, holder_id, group_id, unit, amount, reference, answers,
                                 reason, actor, limited_by, request_id, till_id, merchant_id, programme_id, details)
             SELECT $1, $2, * FROM unnest($3::int8[], $4::event_kind[], $5::int8[], $6::uuid[], $7::int8[], $8::text[],
                 $9::numeric[], $10::text[], $11::int8[], $12::text[], $13::text[], $14::uuid[], $15::uuid[], $16::int8[],
                 $17::uuid[], $18::int8[], $19::jsonb[])
             RETURNING id, kind, details ? 'new_tiers' AS new_tier
         )
         INSERT INTO webhook_deliveries (org_id, created_at, next_attempt_at, webhook_id, topic, event_id)
         SELECT $1, $2, $2, hook.id, topic, posted.id FROM webhooks hook, posted, LATERAL (
             VALUES ('posting.created', true), ('tier.changed', new_tier), ('top_up.pending', kind = 'TOP_UP_REQUEST')
         ) AS topics (topic, applies)
         WHERE hook.org_id = $1 AND applies AND subscribes(hook, topic)",
        books.org.id.0,
        books.now,
        column(rows, |it| it.id) as _,
        column(rows, |it| it.kind) as _,
        column(rows, |it| it.contact) as _,
        column(rows, |it| it.holder) as _,
        column(rows, |it| it.group) as _,
        column(rows, |it| it.unit.as_str()) as _,
        column(rows, |it| it.amount) as _,
        column(rows, |it| it.reference.as_deref()) as _,
        column(rows, |it| it.answers) as _,
        column(rows, |it| it.reason.as_deref()) as _,
        column(rows, |it| it.actor.as_str()) as _,
        column(rows, |it| it.limited_by) as _,
        column(rows, |it| it.request_id) as _,
        column(rows, |it| it.till) as _,
        column(rows, |it| it.merchant) as _,
        column(rows, |it| it.programme) as _,
        column(rows, |it| Json(&it.details)) as _,
    )
    .execute(db)
    .await
    .map(drop)
}

async fn entries(db: &mut PgConnection, books: &Books, events: &[&Event]) -> sqlx::Result<()> {
    let (ids, rows): (Vec<EventId>, Vec<&Entry>) =
        events.iter().flat_map(|event| event.entries.iter().map(|entry| (event.id, entry))).unzip();
    sqlx::query!(
        "INSERT INTO entries (org_id, posted_at, event_id, line, book, movement, transaction_type, holder_id, contact_id,
                              lot_id, unit, amount, balance_after, journal)
         SELECT $1, $2, * FROM unnest($3::int8[], $4::int4[], $5::book[], $6::movement[], $7::transaction_type[],
             $8::uuid[], $9::int8[], $10::uuid[], $11::text[], $12::numeric[], $13::numeric[], $14::numeric[])",
        books.org.id.0,
        books.now,
        ids as _,
        column(&rows, |it| it.line) as _,
        column(&rows, |it| it.book) as _,
        column(&rows, |it| it.movement) as _,
        column(&rows, |it| it.transaction_type) as _,
        column(&rows, |it| it.holder) as _,
        column(&rows, |it| it.contact) as _,
        column(&rows, |it| it.lot) as _,
        column(&rows, |it| it.unit.as_str()) as _,
        column(&rows, |it| it.amount) as _,
        column(&rows, |it| it.balance_after) as _,
        column(&rows, |it| it.journal) as _,
    )
    .execute(db)
    .await
    .map(drop)
}

async fn wallets(db: &mut PgConnection, books: &Books) -> sqlx::Result<()> {
    let rows = column(&books.changes.wallets, |id| &books.wallets[id]);
    sqlx::query!(
        "INSERT INTO wallets (org_id, id, contact_id, account_id, code, unit, state, balance, lifetime, pending_top_up, posted_at)
         SELECT $1, * FROM unnest($2::uuid[], $3::int8[], $4::uuid[], $5::text[], $6::text[], $7::wallet_state[],
             $8::numeric[], $9::numeric[], $10::int8[], $11::timestamptz[])
         ON CONFLICT (org_id, id) DO UPDATE SET balance = excluded.balance, lifetime = excluded.lifetime,
             pending_top_up = excluded.pending_top_up, posted_at = excluded.posted_at",
        books.org.id.0,
        column(&rows, |it| it.id) as _,
        column(&rows, |it| it.contact) as _,
        column(&rows, |it| it.account) as _,
        column(&rows, |it| it.code.as_str()) as _,
        column(&rows, |it| it.unit.as_str()) as _,
        column(&rows, |it| it.state) as _,
        column(&rows, |it| it.balance) as _,
        column(&rows, |it| it.lifetime) as _,
        column(&rows, |it| it.pending_top_up) as _,
        column(&rows, |it| it.posted_at) as _,
    )
    .execute(db)
    .await
    .map(drop)
}

async fn lots(db: &mut PgConnection, books: &Books, events: &[&Event]) -> sqlx::Result<()> {
    let moved: HashSet<LotId> = events.iter().flat_map(|event| &event.entries).filter_map(|entry| entry.lot).collect();
    let wallets = books.changes.wallets.iter().map(|id| &books.wallets[id]);
    let lots = wallets.flat_map(|wallet| wallet.lots.iter().map(|lot| (wallet.id, lot)));
    let (wallets, rows): (Vec<WalletId>, Vec<&Lot>) = lots.filter(|(_, lot)| moved.contains(&lot.id)).unzip();
    sqlx::query!(
        "INSERT INTO lots (org_id, wallet_id, id, event_id, amount, remaining, expired, taken_back, awarded_at, valid_from,
                           expires_at, expires_on, condition_id, programme_id, repaid_by)
         SELECT $1, * FROM unnest($2::uuid[], $3::uuid[], $4::int8[], $5::numeric[], $6::numeric[], $7::numeric[],
             $8::numeric[], $9::timestamptz[], $10::timestamptz[], $11::timestamptz[], $12::date[], $13::uuid[], $14::int8[],
             $15::jsonb[])
         ON CONFLICT (org_id, id) DO UPDATE SET wallet_id = excluded.wallet_id, remaining = excluded.remaining,
             expired = excluded.expired, taken_back = excluded.taken_back, repaid_by = excluded.repaid_by",
        books.org.id.0,
        wallets as _,
        column(&rows, |it| it.id) as _,
        column(&rows, |it| it.event) as _,
        column(&rows, |it| it.amount) as _,
        column(&rows, |it| it.remaining) as _,
        column(&rows, |it| it.expired) as _,
        column(&rows, |it| it.taken_back) as _,
        column(&rows, |it| it.terms.awarded_at) as _,
        column(&rows, |it| it.terms.valid_from) as _,
        column(&rows, |it| it.terms.expiry.map(|expiry| expiry.at)) as _,
        column(&rows, |it| it.terms.expiry.and_then(|expiry| expiry.day)) as _,
        column(&rows, |it| it.terms.condition) as _,
        column(&rows, |it| it.terms.programme) as _,
        column(&rows, |it| (!it.repaid_by.is_empty()).then_some(Json(&it.repaid_by))) as _,
    )
    .execute(db)
    .await
    .map(drop)
}

async fn accounts(db: &mut PgConnection, books: &Books, events: &[&Event]) -> sqlx::Result<()> {
    let rows = column(&books.changes.accounts, |id| &books.accounts[id]);
    if rows.is_empty() {
        return Ok(());
    }
    let (owners, items): (Vec<AccountId>, Vec<&Item>) =
        rows.iter().flat_map(|account| account.items.iter().map(|item| (account.id, item))).unzip();
    sqlx::query!(
        "WITH balances AS (
             UPDATE accounts a SET (state, is_primary, balance, posted_at, transferred_to, updated_at)
                 = (new.state, new.is_primary, new.balance, new.posted_at, new.transferred_to, $2)
             FROM unnest($3::uuid[], $4::account_state[], $5::bool[], $6::numeric[], $7::timestamptz[], $8::uuid[])
                 AS new (id, state, is_primary, balance, posted_at, transferred_to)
             WHERE a.org_id = $1 AND a.id = new.id
         )
         INSERT INTO account_items AS old (org_id, account_id, id, event_id, amount, open, due_at, settles)
         SELECT $1, * FROM unnest($9::uuid[], $10::uuid[], $11::int8[], $12::numeric[], $13::numeric[],
                                  $14::timestamptz[], $15::jsonb[])
         ON CONFLICT (org_id, id) DO UPDATE SET account_id = excluded.account_id, open = excluded.open, settles = excluded.settles
         WHERE (old.account_id, old.open, old.settles) <> (excluded.account_id, excluded.open, excluded.settles)",
        books.org.id.0,
        books.now,
        column(&rows, |it| it.id) as _,
        column(&rows, |it| it.state) as _,
        column(&rows, |it| it.is_primary) as _,
        column(&rows, |it| it.balance) as _,
        column(&rows, |it| it.posted_at) as _,
        column(&rows, |it| it.transferred_to) as _,
        owners as _,
        column(&items, |it| it.id) as _,
        column(&items, |it| it.event) as _,
        column(&items, |it| it.amount) as _,
        column(&items, |it| it.open) as _,
        column(&items, |it| it.due_at) as _,
        column(&items, |it| Json(&it.settles)) as _,
    )
    .execute(&mut *db)
    .await?;

    let closed = Vec::from_iter(events.iter().filter(|event| event.kind == EventKind::Termination));
    if closed.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        r#"WITH closed_wallets AS (
               UPDATE wallets SET state = 'TERMINATED' WHERE org_id = $1 AND contact_id = ANY($5) AND account_id = ANY($3)
           ), unfunded AS (
               DELETE FROM account_members WHERE org_id = $1 AND (id = ANY($3) OR parent_id = ANY($3))
           )
           INSERT INTO audit_log (org_id, at, actor, action, subject, subject_id, name)
           SELECT $1, $2, actor, 'terminated', 'account', a.id::text, number
           FROM unnest($3::uuid[], $4::text[]) AS closed (id, actor) JOIN accounts a ON a.org_id = $1 AND a.id = closed.id"#,
        books.org.id.0,
        books.now,
        column(&closed, |it| it.holder) as _,
        column(&closed, |it| it.actor.as_str()) as _,
        column(&closed, |it| it.contact) as _,
    )
    .execute(db)
    .await
    .map(drop)
}

async fn passes(db: &mut PgConnection, books: &Books) -> sqlx::Result<()> {
    let rows = column(&books.changes.passes, |code| &books.history.passes[code]);
    if rows.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "INSERT INTO passes (org_id, code, event_id, unit, value, redeemed_by)
         SELECT $1, * FROM unnest($2::text[], $3::int8[], $4::text[], $5::numeric[], $6::int8[])
         ON CONFLICT (org_id, event_id) DO UPDATE SET redeemed_by = excluded.redeemed_by",
        books.org.id.0,
        column(&rows, |it| it.code.as_str()) as _,
        column(&rows, |it| it.event) as _,
        column(&rows, |it| it.unit.as_str()) as _,
        column(&rows, |it| it.value) as _,
        column(&rows, |it| it.redeemed_by) as _,
    )
    .execute(db)
    .await
    .map(drop)
}

async fn approvals(db: &mut PgConnection, books: &Books) -> sqlx::Result<()> {
    let (requested, approved) = (&books.changes.requested, &books.changes.approved);
    if !requested.is_empty() {
        sqlx::query!(
            "INSERT INTO approvals (org_id, requested_at, id, requested_by, command, kind, contact_id, unit, amount)
             SELECT $1, $2, * FROM unnest($3::uuid[], $4::uuid[], $5::jsonb[], $6::event_kind[], $7::int8[], $8::text[], $9::numeric[])",
            books.org.id.0,
            books.now,
            column(requested, |it| it.id) as _,
            column(requested, |it| it.by) as _,
            column(requested, |it| Json(&it.command)) as _,
            column(requested, |it| it.event.kind) as _,
            column(requested, |it| it.event.contact) as _,
            column(requested, |it| it.event.unit.as_str()) as _,
            column(requested, |it| it.event.amount) as _,
        )
        .execute(&mut *db)
        .await?;
    }
    if !approved.is_empty() {
        sqlx::query!(
            r#"WITH decided AS (
                   UPDATE approvals a SET state = 'APPROVED', decided_at = $2, decided_by = new.by, event_id = new.event
                   FROM unnest($3::uuid[], $4::uuid[], $5::text[], $6::int8[]) AS new (id, by, actor, event)
                   WHERE a.org_id = $1 AND a.id = new.id RETURNING a.id, actor
               )
               INSERT INTO audit_log (org_id, at, actor, action, subject, subject_id, changes)
               SELECT $1, $2, actor, 'changed', 'approval', id::text, '{"state": ["PENDING", "APPROVED"]}' FROM decided"#,
            books.org.id.0,
            books.now,
            column(approved, |it| it.id) as _,
            column(approved, |it| it.by.id) as _,
            column(approved, |it| it.by.name.as_str()) as _,
            column(approved, |it| it.event) as _,
        )
        .execute(db)
        .await?;
    }
    Ok(())
}

async fn keys(db: &mut PgConnection, books: &Books) -> sqlx::Result<()> {
    let rows = &books.changes.keys;
    if rows.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "INSERT INTO idempotency_keys (org_id, identity_id, key, fingerprint, answer)
         SELECT $1, identity, key, fingerprint, answer::text
         FROM unnest($2::uuid[], $3::text[], $4::bytea[], $5::jsonb[]) AS new (identity, key, fingerprint, answer)",
        books.org.id.0,
        column(rows, |key| key.0) as _,
        column(rows, |key| key.1.as_str()) as _,
        column(rows, |key| books.history.keys[key].0.as_slice()) as _,
        column(rows, |key| Json(books.history.keys[key].1)) as _,
    )
    .execute(db)
    .await
    .map(drop)
}
