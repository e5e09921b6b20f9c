//! The one box that finds anything, and why it found each contact.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::Contact;
use crate::{
    domain::*,
    error::Result,
    ledger::load,
    services::{Caller, Order, Select, Sort, Window},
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
    let mut ids = crate::services::history::events::referenced(&mut db, caller, &typed).await?;
    ids.truncate(MOST_HITS as usize);
    Ok(Hits { contacts, groups, accounts, wallets, events: load::events(&mut db, org, &ids).await? })
}

/// The customer id that was typed. `0145` and `+145` are parts of phone numbers, and not customer 145.
fn customer_id(typed: &str) -> Option<i64> {
    typed.parse::<i64>().ok().filter(|id| id.to_string() == typed)
}

/// The contacts that match, best first: by customer id or a whole term, by the start of a term, by the end of a phone,
/// and last by having a term that begins with each word typed.
pub(crate) async fn contacts(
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
    Ok(ids.fetch_all(db).await?)
}

/// Why a search found a contact.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Match {
    Whole(Detail),
    Start(Detail),
    PhoneEnding,
    /// Each word typed begins a word of the name, or one of the other details.
    Words,
}

/// What a contact can be found by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Detail {
    CustomerId,
    Code,
    ExternalId,
    Email,
    Phone,
    Name,
}

impl Match {
    /// The best reason that a contact whom `typed` found has for being found. `home` is the organisation's country.
    pub(crate) fn of(contact: &Contact, typed: &str, home: &str) -> Self {
        if customer_id(typed) == Some(contact.id.0) {
            return Self::Whole(Detail::CustomerId);
        }
        let lower_case = typed.to_lowercase();
        let phone_starts = phone_prefixes(typed, home);
        let mut start = None;
        for (detail, value) in details(contact) {
            let spellings = if detail == Detail::Phone { &phone_starts[..] } else { std::slice::from_ref(&lower_case) };
            if spellings.contains(&value) {
                return Self::Whole(detail);
            }
            if spellings.iter().any(|spelling| value.starts_with(spelling)) {
                start = start.or(Some(detail));
            }
        }

        let words = search_words(typed);
        let name = search_words(&contact.name);
        let ends_a_phone = |ending: String| contact.phones.iter().any(|phone| phone.number.ends_with(&ending));
        if phone_ending(typed).is_some_and(ends_a_phone) {
            Self::PhoneEnding
        } else if words == name {
            Self::Whole(Detail::Name)
        } else if words.iter().all(|word| name.iter().any(|part| part.starts_with(word))) {
            Self::Start(Detail::Name)
        } else {
            start.map_or(Self::Words, Self::Start)
        }
    }
}

/// The details that are compared whole, in lower case.
fn details(contact: &Contact) -> Vec<(Detail, String)> {
    let mut details = vec![(Detail::Code, contact.code.to_lowercase())];
    details.extend(contact.external_id.as_ref().map(|id| (Detail::ExternalId, id.to_lowercase())));
    details.extend(contact.email.as_ref().map(|address| (Detail::Email, address.to_lowercase())));
    details.extend(contact.phones.iter().map(|phone| (Detail::Phone, phone.number.clone())));
    details
}
