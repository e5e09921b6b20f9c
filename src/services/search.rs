//! The one box that finds anything.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::{Caller, Order, Result, Select, Sort, Window, contacts::Contact};
use crate::{domain::*, ledger::load};

const MOST_HITS: i64 = 8;
const MOST_WORDS: usize = 8;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Hits {
    pub contacts: Vec<Contact>,
    pub groups: Vec<(GroupId, String)>,
    /// With their numbers and their contacts' names.
    pub accounts: Vec<(AccountId, String, String)>,
    /// With their codes and their contacts' names.
    pub wallets: Vec<(WalletId, String, String)>,
    /// Found by id, number or reference.
    pub events: Vec<Event>,
}

pub async fn everything(caller: &Caller, typed: &str) -> Result<Hits> {
    let mut db = caller.read(Permission::Read).await?;
    let Some(typed) = text::optional("q", Some(typed), text::SHORT)? else { return Ok(Hits::default()) };
    let (org, window) = (caller.org.id, Window::after(None, MOST_HITS).sorted(Sort::Name, Order::Asc));
    let ids = contacts(&mut db, caller, &typed, Some(MOST_HITS)).await?;
    let select = Select::new("contacts t", org).given("id = ANY({})", Some(ids));
    let contacts = select.page(&mut db, "t.*", &[("lower(name)", "text"), ("id", "int8")], &window).await?.rows;

    let groups = sqlx::query!(
        r#"SELECT id, name FROM groups WHERE org_id = $1 AND active
           AND (lower(name) COLLATE "C" BETWEEN lower($2) AND lower($2) || chr(1114111) OR external_id = $2) LIMIT $3"#,
        org.0,
        typed,
        MOST_HITS,
    );
    let groups = groups.map(|row| (row.id, row.name)).fetch_all(&mut *db).await?;
    let compact = typed.replace(' ', "").to_uppercase();
    let accounts = sqlx::query!(
        "SELECT a.id, number, name FROM accounts a JOIN contacts c ON c.org_id = $1 AND c.id = contact_id
         WHERE a.org_id = $1 AND number IN ($2, 'AC' || $2)",
        org.0,
        compact,
    );
    let accounts = accounts.map(|row| (row.id, row.number, row.name)).fetch_all(&mut *db).await?;
    let wallets = sqlx::query!(
        "SELECT w.id, w.code, name FROM wallets w JOIN contacts c ON c.org_id = $1 AND c.id = contact_id
         WHERE w.org_id = $1 AND w.code = $2",
        org.0,
        compact,
    );
    let wallets = wallets.map(|row| (row.id, row.code, row.name)).fetch_all(&mut *db).await?;
    let mut ids = super::events::referenced(&mut db, caller, &typed).await?;
    ids.truncate(MOST_HITS as usize);
    Ok(Hits { contacts, groups, accounts, wallets, events: load::events(&mut db, org, &ids).await? })
}

/// The contacts with a term that begins with all that was typed, or with a term beginning with each word of it.
pub(super) async fn contacts(
    db: &mut PgConnection,
    caller: &Caller,
    typed: &str,
    most: Option<i64>,
) -> Result<Vec<ContactId>> {
    let mut words = Vec::from_iter(search_words(typed).into_iter().take(MOST_WORDS));
    words.sort_by_key(String::len);
    let longest = words.pop();
    let wholes = Vec::from_iter([typed.to_lowercase()].into_iter().chain(phone_prefixes(typed, &caller.org.country)));
    let ids = sqlx::query_scalar!(
        r#"SELECT id AS "id!: ContactId" FROM (
               SELECT id, 0 AS rank FROM contacts WHERE org_id = $1 AND id = $6
               UNION ALL
               SELECT found.*, 1 FROM unnest($2::text[]) AS whole, LATERAL (
                   SELECT contact_id FROM contact_terms
                   WHERE org_id = $1 AND term BETWEEN whole AND whole || chr(1114111) ORDER BY term LIMIT $5) found
               UNION ALL
               (SELECT contact_id, 2 FROM contact_terms t
                WHERE org_id = $1 AND term BETWEEN $3 AND $3 || chr(1114111) AND NOT EXISTS (
                    SELECT FROM unnest($4::text[]) AS word WHERE NOT EXISTS (
                        SELECT FROM contact_terms other
                        WHERE other.org_id = $1 AND other.contact_id = t.contact_id AND starts_with(other.term, word) OFFSET 0))
                ORDER BY term LIMIT $5)
           ) hits GROUP BY id ORDER BY min(rank), id LIMIT $5"#,
        caller.org_id(),
        &wholes,
        longest,
        &words,
        most,
        typed.parse::<i64>().ok(),
    );
    Ok(ids.fetch_all(db).await?)
}
