//! What the search box finds, and why.

use crate::{
    domain::Event,
    error::Error,
    services::{
        Caller,
        contacts::{
            Contact,
            search::{self, Detail, Match},
        },
    },
    ui::{
        islands::Hit,
        paths,
        wording::{self, dotted, quantity, time},
    },
};

/// A record that the search box found.
pub struct Found {
    pub hit: Hit,
    pub why: String,
    /// Whether what was typed is the whole of something that the record is known by.
    pub is_exact: bool,
    pub is_contact: bool,
}

impl Found {
    /// A record whose `identifier`, such as its number, is exactly what was typed.
    fn exactly(hit: Hit, identifier: &str, typed: &str) -> Self {
        Self { hit, why: format!("{identifier} is {typed}"), is_exact: true, is_contact: false }
    }

    /// A suggestion has one line for its details, which begins with why it matched.
    pub(super) fn into_suggestion(self) -> Hit {
        let detail = if self.hit.detail.is_empty() { self.why } else { format!("{} · {}", self.why, self.hit.detail) };
        Hit { detail, ..self.hit }
    }
}

/// Exact matches come first.
pub async fn find_anything(caller: &Caller, typed: &str) -> Result<Vec<Found>, Error> {
    let hits = search::everything(caller, typed).await?;
    let mut found = Vec::new();
    for event in &hits.events {
        found.push(found_event(caller, event, typed));
    }
    for (id, number, owner) in hits.accounts {
        let hit = Hit { kind: "Account".to_owned(), title: number, detail: owner, value: paths::account(id) };
        found.push(Found::exactly(hit, "Number", typed));
    }
    for (id, code, owner) in hits.wallets {
        let hit = Hit { kind: "Wallet".to_owned(), title: code, detail: owner, value: paths::wallet(id) };
        found.push(Found::exactly(hit, "Code", typed));
    }
    for contact in &hits.contacts {
        found.push(found_contact(caller, contact, typed));
    }
    for (id, name) in hits.groups {
        let hit = Hit { kind: "Group".to_owned(), title: name, detail: String::new(), value: paths::group(id) };
        found.push(found_group(hit, typed));
    }
    found.sort_by_key(|found| !found.is_exact);
    Ok(found)
}

fn found_event(caller: &Caller, event: &Event, typed: &str) -> Found {
    let amount = quantity(&event.unit, event.amount);
    let hit = Hit {
        kind: wording::kind(event.kind).to_owned(),
        title: event.kind.number(event.id),
        detail: dotted([Some(amount), Some(time(caller.org.calendar, event.posted_at)), event.reference.clone()]),
        value: paths::event(event.id),
    };
    let identifier = if event.reference.as_deref() == Some(typed) { "Reference" } else { "Number" };
    Found::exactly(hit, identifier, typed)
}

fn found_contact(caller: &Caller, contact: &Contact, typed: &str) -> Found {
    let matched = Match::of(contact, typed, &caller.org.country);
    let hit = Hit {
        kind: "Contact".to_owned(),
        title: contact.name.clone(),
        detail: identifiers(contact),
        value: paths::contact(contact.id),
    };
    Found { hit, why: why_matched(matched, typed), is_exact: matches!(matched, Match::Whole(_)), is_contact: true }
}

/// A group is found by the start of its name, or else by its external id.
fn found_group(hit: Hit, typed: &str) -> Found {
    let name = hit.title.to_lowercase();
    match name.strip_prefix(&typed.to_lowercase()) {
        None => Found::exactly(hit, "External id", typed),
        Some("") => Found::exactly(hit, "Name", typed),
        Some(_) => Found { hit, why: format!("Name begins with {typed}"), is_exact: false, is_contact: false },
    }
}

/// What tells one contact from another of the same name.
pub fn identifiers(contact: &Contact) -> String {
    dotted([contact.email.clone(), contact.phone().map(str::to_owned), Some(contact.code.clone())])
}

/// Why a contact was found, in words.
pub(super) fn why_matched(matched: Match, typed: &str) -> String {
    let label = |detail: Detail| match detail {
        Detail::CustomerId => "Customer id",
        Detail::Code => "Code",
        Detail::ExternalId => "External id",
        Detail::Email => "E-mail",
        Detail::Phone => "Phone",
        Detail::Name => "Name",
    };
    match matched {
        Match::Whole(detail) => format!("{} is {typed}", label(detail)),
        Match::Start(Detail::Name) => format!("Name has {typed}"),
        Match::Start(detail) => format!("{} begins with {typed}", label(detail)),
        Match::PhoneEnding => format!("Phone ends in {typed}"),
        Match::Words => format!("Details have {typed}"),
    }
}
