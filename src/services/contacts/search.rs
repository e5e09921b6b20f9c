//! The one search box, which finds contacts, groups, accounts, wallets and events.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

pub(crate) use super::matches::{Detail, Match};
use super::{Contact, matches::customer_id};
use crate::{
    domain::*,
    error::Result,
    ledger::load,
    services::{Caller, Order, Select, Sort, Window, history::events},
};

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
    let number = typed.replace(' ', "").to_uppercase();
    Ok(Hits {
        contacts: best_contacts(&mut db, caller, &typed).await?,
        groups: groups(&mut db, caller, &typed).await?,
        accounts: accounts(&mut db, caller, &number).await?,
        wallets: wallets(&mut db, caller, &number).await?,
        events: events(&mut db, caller, &typed).await?,
    })
}

/// The few contacts that match best, in order of their names.
async fn best_contacts(db: &mut PgConnection, caller: &Caller, typed: &str) -> Result<Vec<Contact>> {
    let ids = contacts(db, caller, typed, Some(MOST_HITS)).await?;
    let select = Select::new("contacts t", caller.org.id).matching("id = ANY({})", ids);
    let window = Window::after(None, MOST_HITS).sorted(Sort::Name, Order::Asc);
    Ok(select.page(db, "t.*", &[("lower(name)", "text"), ("id", "int8")], &window).await?.rows)
}

async fn groups(db: &mut PgConnection, caller: &Caller, typed: &str) -> Result<Vec<(GroupId, String)>> {
    // `chr(1114111)` is the last character of Unicode, so the range holds every name that starts with the text. Unlike
    // `LIKE`, it needs no escaping and can use the index whatever the text is.
    let query = sqlx::query!(
        r#"SELECT id, name FROM groups WHERE org_id = $1 AND active
           AND (lower(name) COLLATE "C" BETWEEN lower($2) AND lower($2) || chr(1114111) OR external_id = $2) LIMIT $3"#,
        caller.org_id(),
        typed,
        MOST_HITS,
    );
    Ok(query.map(|row| (row.id, row.name)).fetch_all(db).await?)
}

async fn accounts(db: &mut PgConnection, caller: &Caller, number: &str) -> Result<Vec<(AccountId, String, String)>> {
    let query = sqlx::query!(
        "SELECT a.id, number, name FROM accounts a JOIN contacts c ON c.org_id = $1 AND c.id = contact_id
         WHERE a.org_id = $1 AND number IN ($2, 'AC' || $2)",
        caller.org_id(),
        number,
    );
    Ok(query.map(|row| (row.id, row.number, row.name)).fetch_all(db).await?)
}

async fn wallets(db: &mut PgConnection, caller: &Caller, code: &str) -> Result<Vec<(WalletId, String, String)>> {
    let query = sqlx::query!(
        "SELECT w.id, w.code, name FROM wallets w JOIN contacts c ON c.org_id = $1 AND c.id = contact_id
         WHERE w.org_id = $1 AND w.code = $2",
        caller.org_id(),
        code,
    );
    Ok(query.map(|row| (row.id, row.code, row.name)).fetch_all(db).await?)
}

async fn events(db: &mut PgConnection, caller: &Caller, typed: &str) -> Result<Vec<Event>> {
    let mut ids = events::referenced(db, caller, typed).await?;
    ids.truncate(MOST_HITS as usize);
    Ok(load::events(db, caller.org.id, &ids).await?)
}

/// The contacts that match, best first: by customer id or a whole term, by the start of a term, by the end of a phone,
/// and last by having a term that begins with each word typed.
pub(super) async fn contacts(
    db: &mut PgConnection,
    caller: &Caller,
    typed: &str,
    most: Option<i64>,
) -> Result<Vec<ContactId>> {
    // The longest word is likely to match the fewest terms, so it is looked up and the others are only checked.
    let mut words: Vec<String> = search_words(typed).into_iter().take(MOST_WORDS).collect();
    words.sort_by_key(String::len);
    let longest = words.pop();
    let mut wholes = vec![typed.to_lowercase()];
    wholes.extend(phone_prefixes(typed, &caller.org.country));
    // `OFFSET 0` keeps the planner from making a join of the innermost query, which must look at one contact's terms.
    let query = sqlx::query_scalar!(
        r#"SELECT id AS "id!: ContactId" FROM (
               SELECT id, 0 AS rank FROM contacts WHERE org_id = $1 AND id = $6
               UNION ALL
               SELECT contact_id, (term <> whole)::int FROM unnest($2::text[]) AS whole, LATERAL (
                   SELECT contact_id, term FROM contact_terms
                   WHERE org_id = $1 AND term BETWEEN whole AND whole || chr(1114111) ORDER BY term LIMIT $5) found
               UNION ALL
               (SELECT contact_id, 2 FROM contact_terms
                WHERE org_id = $1 AND term LIKE '+%' AND reverse(term) BETWEEN reverse($7) AND reverse($7) || chr(1114111)
                ORDER BY reverse(term) LIMIT $5)
               UNION ALL
               (SELECT contact_id, 3 FROM contact_terms t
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
        customer_id(typed),
        phone_ending(typed),
    );
    Ok(query.fetch_all(db).await?)
}
