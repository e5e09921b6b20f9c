//! Accounts, their items, and what a termination ends.

use sqlx::{PgConnection, types::Json};

use crate::{db::column, domain::*, ledger::state::BatchState};

pub(super) async fn accounts(db: &mut PgConnection, batch: &BatchState) -> sqlx::Result<()> {
    let accounts = column(&batch.changes.accounts, |id| &batch.accounts[id]);
    if accounts.is_empty() {
        return Ok(());
    }
    let (owners, items): (Vec<AccountId>, Vec<&Item>) =
        accounts.iter().flat_map(|account| account.items.iter().map(|item| (account.id, item))).unzip();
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
        batch.org.id.0,
        batch.now,
        column(&accounts, |account| account.id) as _,
        column(&accounts, |account| account.state) as _,
        column(&accounts, |account| account.is_primary) as _,
        column(&accounts, |account| account.balance) as _,
        column(&accounts, |account| account.posted_at) as _,
        column(&accounts, |account| account.transferred_to) as _,
        owners as _,
        column(&items, |item| item.id) as _,
        column(&items, |item| item.event) as _,
        column(&items, |item| item.amount) as _,
        column(&items, |item| item.open) as _,
        column(&items, |item| item.due_at) as _,
        column(&items, |item| Json(&item.settles)) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Terminates the wallets of each terminated account, ends its funding, and records it in the audit log.
pub(super) async fn terminations(db: &mut PgConnection, batch: &BatchState, events: &[&Event]) -> sqlx::Result<()> {
    let terminations: Vec<&Event> =
        events.iter().copied().filter(|event| event.kind == EventKind::Termination).collect();
    if terminations.is_empty() {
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
        batch.org.id.0,
        batch.now,
        column(&terminations, |event| event.holder) as _,
        column(&terminations, |event| event.actor.as_str()) as _,
        column(&terminations, |event| event.contact) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}
