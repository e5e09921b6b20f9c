//! The search box, and the pickers that name a record in a form.

use super::{events::wording, prelude::*};
use crate::{
    error::Error,
    services::{
        Order,
        contacts::{
            self, Contact, Identifier,
            search::{self, Detail, Match},
        },
        money::{accounts, wallets},
    },
    ui::islands::Hit,
};

const MOST_SUGGESTIONS: i64 = 8;
/// A picked record reads "name · key", and the key alone finds it again.
const BEFORE_KEY: &str = " · ";

/// What a picker picks.
#[derive(Clone, Copy, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum Scope {
    Contact,
    Account,
    Wallet,
}

/// A record that a picker offers.
struct Candidate {
    id: String,
    name: String,
    key: String,
    detail: String,
    /// Whether only some digits of a number matched, which is too little to take the record unseen.
    is_guess: bool,
}

impl Scope {
    pub fn placeholder(self) -> &'static str {
        match self {
            Self::Contact => "Name, phone, e-mail or code",
            Self::Account => "Name or account number",
            Self::Wallet => "Name or wallet code",
        }
    }

    async fn candidates(self, caller: &Caller, typed: &str) -> Result<Vec<Candidate>, Error> {
        let candidate = |id: &dyn ToString, name: &str, key: &str, detail: String| Candidate {
            id: id.to_string(),
            name: name.to_owned(),
            key: key.to_owned(),
            detail,
            is_guess: false,
        };
        let matched = |contact: &Contact| Match::of(contact, typed, &caller.org.country);
        let is_guess = |contact: &Contact| matches!(matched(contact), Match::PhoneEnding | Match::Start(Detail::Phone));
        if let Self::Account = self {
            let filter = accounts::Filter { search: Some(typed.to_owned()), ..Default::default() };
            let window = Window::after(None, MOST_SUGGESTIONS).sorted(Sort::Name, Order::Asc);
            let found = accounts::list(caller, &filter, &window).await?.rows.into_iter().map(|it| {
                let detail = format!("{} · {} · {}", it.number, it.unit, text::label(it.state));
                candidate(&it.id, &it.contact_name, &it.number, detail)
            });
            return Ok(found.collect());
        }
        let hits = search::everything(caller, typed).await?;
        if let Self::Contact = self {
            let exact = contacts::find(caller, &Identifier::Key(typed.to_owned())).await.ok();
            let found = exact.map_or(hits.contacts, |contact| vec![contact]);
            let offered = |it: &Contact| {
                let detail = dotted([Some(why(matched(it), typed)), Some(identifiers(it))]);
                Candidate { is_guess: is_guess(it), ..candidate(&it.id, &it.name, &it.code, detail) }
            };
            return Ok(found.iter().map(offered).collect());
        }
        let mut found =
            Vec::from_iter(hits.wallets.iter().map(|(id, code, name)| candidate(id, name, code, code.clone())));
        for wallet in wallets::of(caller, &Vec::from_iter(hits.contacts.iter().map(|contact| contact.id))).await? {
            let Some(owner) = hits.contacts.iter().find(|contact| contact.id == wallet.contact) else { continue };
            let detail = format!("{} · {}", wallet.unit.label(), wallet.code);
            found.push(Candidate {
                is_guess: is_guess(owner),
                ..candidate(&wallet.id, &owner.name, &wallet.code, detail)
            });
        }
        found.truncate(MOST_SUGGESTIONS as usize);
        Ok(found)
    }

    /// The id of the one record that a picker's text names, whether it was chosen from the list or typed.
    pub async fn pick<T: std::str::FromStr>(
        self,
        caller: &Caller,
        input: &Input,
        field: &str,
    ) -> Result<Option<T>, Failure> {
        let Some(typed) = input.text(field) else { return Ok(None) };
        let key = typed.rsplit(BEFORE_KEY).next().unwrap_or(typed);
        let found = self.candidates(caller, key).await.map_err(|error| error.renamed(&[("q", field)]))?;
        let problem = match (found.iter().find(|it| it.key.eq_ignore_ascii_case(key)), &found[..]) {
            (None, [one]) if one.is_guess => {
                format!("“{typed}” is only part of a phone number; type {} if you mean {}", one.key, one.name)
            }
            (Some(one), _) | (None, [one]) => return Ok(one.id.parse().ok()),
            (None, []) => format!("no {self} matches “{typed}”"),
            (None, several) => {
                let named = Vec::from_iter(several.iter().take(3).map(|it| format!("{} ({})", it.key, it.name)));
                format!("more than one {self} matches; type one exactly, such as {}", named.join(" or "))
            }
        };
        Err(Failure { field: Some(field.to_owned()), ..Failure::new(400, problem) })
    }

    /// [`Self::pick`], for a field that must be filled in.
    pub async fn picked<T: std::str::FromStr>(self, caller: &Caller, input: &Input, field: &str) -> Result<T, Failure> {
        Ok(self.pick(caller, input, field).await?.ok_or(Refusal::required(field))?)
    }
}

/// What tells one contact from another of the same name.
pub fn identifiers(contact: &Contact) -> String {
    dotted([contact.email.clone(), contact.phone().map(str::to_owned), Some(contact.code.clone())])
}

/// Why a contact was found, in words.
fn why(matched: Match, typed: &str) -> String {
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

/// A record that the search box found.
struct Found {
    hit: Hit,
    why: String,
    /// Whether what was typed is the whole of something that the record is known by.
    is_exact: bool,
}

/// Exact matches come first.
async fn find(caller: &Caller, typed: &str) -> Result<Vec<Found>, Error> {
    let hits = search::everything(caller, typed).await?;
    let hit =
        |kind: &str, title: String, detail: String, value: String| Hit { kind: kind.to_owned(), title, detail, value };
    let exact = |hit: Hit, by: &str| Found { hit, why: format!("{by} is {typed}"), is_exact: true };
    let mut found = Vec::new();
    for event in &hits.events {
        let amount = quantity(&event.unit, event.amount);
        let detail = dotted([Some(amount), Some(time(caller.org.calendar, event.posted_at)), event.reference.clone()]);
        let by = if event.reference.as_deref() == Some(typed) { "Reference" } else { "Number" };
        found.push(exact(
            hit(wording::kind(event.kind), event.kind.number(event.id), detail, paths::event(event.id)),
            by,
        ));
    }
    for (id, number, name) in hits.accounts {
        found.push(exact(hit("Account", number, name, paths::account(id)), "Number"));
    }
    for (id, code, name) in hits.wallets {
        found.push(exact(hit("Wallet", code, name, paths::wallet(id)), "Code"));
    }
    for contact in &hits.contacts {
        let matched = Match::of(contact, typed, &caller.org.country);
        let hit = hit("Contact", contact.name.clone(), identifiers(contact), paths::contact(contact.id));
        found.push(Found { hit, why: why(matched, typed), is_exact: matches!(matched, Match::Whole(_)) });
    }
    for (id, name) in hits.groups {
        let rest_of_name = name.to_lowercase().strip_prefix(&typed.to_lowercase()).map(str::to_owned);
        let hit = hit("Group", name, String::new(), paths::group(id));
        found.push(match rest_of_name.as_deref() {
            None => exact(hit, "External id"),
            Some("") => exact(hit, "Name"),
            Some(_) => Found { hit, why: format!("Name begins with {typed}"), is_exact: false },
        });
    }
    found.sort_by_key(|found| !found.is_exact);
    Ok(found)
}

impl Found {
    /// A suggestion has one line for its details, which begins with why it matched.
    fn suggestion(self) -> Hit {
        let detail = if self.hit.detail.is_empty() { self.why } else { format!("{} · {}", self.why, self.hit.detail) };
        Hit { detail, ..self.hit }
    }
}

/// What a search box or a picker offers while it is typed in.
#[server(input = Json)]
pub async fn suggest(input: Input) -> Answer {
    let (caller, typed) = (caller()?, input.text("q").unwrap_or_default());
    let Some(scope) = input.choice::<Scope>("scope")?.filter(|_| !typed.is_empty()) else {
        return Ok(Reply::Hits(find(&caller, typed).await?.into_iter().map(Found::suggestion).collect()));
    };
    let hit = |it: Candidate| Hit {
        kind: String::new(),
        value: format!("{}{BEFORE_KEY}{}", it.name, it.key),
        title: it.name,
        detail: it.detail,
    };
    Ok(Reply::Hits(scope.candidates(&caller, typed).await?.into_iter().map(hit).collect()))
}

#[server(input = Json)]
pub async fn search_page(input: Input) -> Answer {
    let (caller, typed) = (caller()?, input.text("q").unwrap_or_default());
    let found = find(&caller, typed).await.map_err(|error| error.renamed(&[("q", "the search")]))?;
    if let [Found { hit, is_exact: true, .. }] = &found[..] {
        return redirect(&hit.value);
    }
    let advice = "Search by name, e-mail, code, a phone or its last four digits, or by an account's number, \
                  a wallet's code, a group's name, a redemption's id or a reference.";
    let mut table = Table::new("Results", vec![column("Result"), column("Why it matched"), column("Kind").right()]);
    for Found { hit, why, .. } in &found {
        table.row(html![noted(link(&hit.title, &hit.value), &hit.detail), muted(why), badge(Tone::Plain, &hit.kind)]);
    }
    let all = found.iter().any(|found| found.hit.kind == "Contact");
    Page::new(Section::Other, if typed.is_empty() { "Search".to_owned() } else { format!("Results for “{typed}”") })
        .action(all.then(|| Button::Normal.link("All matching contacts", url("/contacts", &[("search", typed)]))))
        .part(Card::default().flush(table.or_empty("Nothing found", advice, None).view()).view())
        .reply()
}
