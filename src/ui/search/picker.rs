//! The pickers that name a contact, an account or a wallet in a form.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::found::{identifiers, why_matched};
use crate::{
    domain::{ContactId, field::Field, text},
    error::Error,
    services::{
        Caller, Order, Sort, Window,
        contacts::{
            self, Contact, Identifier,
            search::{self, Detail, Match},
        },
        money::{accounts, wallets},
    },
    ui::{
        forms::Typed,
        islands::{Failure, Hit},
    },
};

const MOST_SUGGESTIONS: i64 = 8;
const MOST_EXAMPLES: usize = 3;
/// A picked record reads "name · key", and the key alone finds it again.
const BEFORE_KEY: &str = " · ";

/// What a picker picks.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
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
    /// The code or number that only this record has.
    key: String,
    detail: String,
    /// Whether only some digits of a phone matched, which is too little to take the record unseen.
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
        match self {
            Self::Contact => contact_candidates(caller, typed).await,
            Self::Account => account_candidates(caller, typed).await,
            Self::Wallet => wallet_candidates(caller, typed).await,
        }
    }

    pub(super) async fn suggestions(self, caller: &Caller, typed: &str) -> Result<Vec<Hit>, Error> {
        let hit = |candidate: Candidate| Hit {
            kind: String::new(),
            value: format!("{}{BEFORE_KEY}{}", candidate.name, candidate.key),
            title: candidate.name,
            detail: candidate.detail,
        };
        Ok(self.candidates(caller, typed).await?.into_iter().map(hit).collect())
    }

    /// The id of the one record that a picker's text names, whether it was chosen from the list or typed.
    pub async fn pick<Id: FromStr>(self, caller: &Caller, field: &Typed) -> Result<Option<Id>, Failure> {
        let Some(typed) = field.text() else { return Ok(None) };
        let key = typed.rsplit(BEFORE_KEY).next().unwrap_or(typed);
        let candidates = self.candidates(caller, key).await;
        let candidates = candidates.map_err(|error| error.respelt(&[(Field::Search, field.name())]))?;
        if let Some(exact) = candidates.iter().find(|candidate| candidate.key.eq_ignore_ascii_case(key)) {
            return Ok(exact.id.parse().ok());
        }
        let problem = match &candidates[..] {
            [] => format!("no {self} matches “{typed}”"),
            [only] if only.is_guess => {
                format!("“{typed}” is only part of a phone number; type {} if you mean {}", only.key, only.name)
            }
            [only] => return Ok(only.id.parse().ok()),
            several => {
                let example = |candidate: &Candidate| format!("{} ({})", candidate.key, candidate.name);
                let examples: Vec<String> = several.iter().take(MOST_EXAMPLES).map(example).collect();
                format!("more than one {self} matches; type one exactly, such as {}", examples.join(" or "))
            }
        };
        Err(Failure::new(400, problem).beside(field.name()))
    }
}

fn is_guess(matched: Match) -> bool {
    matches!(matched, Match::PhoneEnding | Match::Start(Detail::Phone))
}

async fn contact_candidates(caller: &Caller, typed: &str) -> Result<Vec<Candidate>, Error> {
    let similar = search::everything(caller, typed).await?.contacts;
    let found = match contacts::find(caller, &Identifier::Key(typed.to_owned())).await {
        Ok(exact) => vec![exact],
        Err(_) => similar,
    };
    let candidate = |contact: Contact| {
        let matched = Match::of(&contact, typed, &caller.org.country);
        Candidate {
            id: contact.id.to_string(),
            detail: format!("{} · {}", why_matched(matched, typed), identifiers(&contact)),
            is_guess: is_guess(matched),
            name: contact.name,
            key: contact.code,
        }
    };
    Ok(found.into_iter().map(candidate).collect())
}

async fn account_candidates(caller: &Caller, typed: &str) -> Result<Vec<Candidate>, Error> {
    let filter = accounts::Filter { search: Some(typed.to_owned()), ..Default::default() };
    let window = Window::after(None, MOST_SUGGESTIONS).sorted(Sort::Name, Order::Asc);
    let candidate = |account: accounts::AccountSummary| Candidate {
        id: account.id.to_string(),
        detail: format!("{} · {} · {}", account.number, account.unit, text::label(account.state)),
        name: account.contact_name,
        key: account.number,
        is_guess: false,
    };
    Ok(accounts::list(caller, &filter, &window).await?.rows.into_iter().map(candidate).collect())
}

/// The wallet with this code, and then the wallets of the contacts who match.
async fn wallet_candidates(caller: &Caller, typed: &str) -> Result<Vec<Candidate>, Error> {
    let hits = search::everything(caller, typed).await?;
    let mut found = Vec::new();
    for (id, code, owner) in hits.wallets {
        found.push(Candidate { id: id.to_string(), name: owner, key: code.clone(), detail: code, is_guess: false });
    }
    let owners: Vec<ContactId> = hits.contacts.iter().map(|contact| contact.id).collect();
    for wallet in wallets::of(caller, &owners).await? {
        let Some(owner) = hits.contacts.iter().find(|contact| contact.id == wallet.contact) else { continue };
        found.push(Candidate {
            id: wallet.id.to_string(),
            name: owner.name.clone(),
            detail: format!("{} · {}", wallet.unit.label(), wallet.code),
            key: wallet.code,
            is_guess: is_guess(Match::of(owner, typed, &caller.org.country)),
        });
    }
    found.truncate(MOST_SUGGESTIONS as usize);
    Ok(found)
}
