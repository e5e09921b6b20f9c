//! Accounts, with the items that a posting can change.

use std::collections::HashMap;

use sqlx::PgConnection;

use crate::{db::column, domain::*};

/// The contacts' accounts with their unsettled items, the items of the `named` events, and what those settled.
pub(crate) async fn accounts(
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
    })
    .fetch_all(&mut *db)
    .await?;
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
        if let Some(account) = accounts.get_mut(&row.account_id) {
            account.items.push(Item {
                id: row.id,
                event: row.event_id,
                amount: row.amount,
                open: row.open,
                due_at: row.due_at,
                settles: row.settles.0,
            });
        }
    }
    Ok(accounts)
}
