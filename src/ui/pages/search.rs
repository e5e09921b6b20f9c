//! The search box, and the pickers that name a record in a form.

use super::{events::wording, prelude::*};
use crate::{
    services::{
        Error, Order, accounts,
        contacts::{self, Contact, Identifier},
        search, wallets,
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
        };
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
            return Ok(Vec::from_iter(found.iter().map(|it| candidate(&it.id, &it.name, &it.code, identifiers(it)))));
        }
        let mut found =
            Vec::from_iter(hits.wallets.iter().map(|(id, code, name)| candidate(id, name, code, code.clone())));
        for wallet in wallets::of(caller, &Vec::from_iter(hits.contacts.iter().map(|contact| contact.id))).await? {
            let owner = hits.contacts.iter().find(|contact| contact.id == wallet.contact).map_or("", |it| &it.name);
            found.push(candidate(
                &wallet.id,
                owner,
                &wallet.code,
                format!("{} · {}", wallet.unit.label(), wallet.code),
            ));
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

async fn find(caller: &Caller, typed: &str) -> Result<Vec<Hit>, Error> {
    let found = search::everything(caller, typed).await?;
    let hit =
        |kind: &str, title: String, detail: String, value: String| Hit { kind: kind.to_owned(), title, detail, value };
    // Events, accounts and wallets match only exactly, so they come first.
    let events = found.events.iter().map(|event| {
        let detail = [quantity(&event.unit, event.amount), time(caller.org.calendar, event.posted_at)].map(Some);
        let detail = dotted(detail.into_iter().chain([event.reference.clone()]));
        hit(wording::kind(event.kind), event.kind.number(event.id), detail, to::event(event.id))
    });
    let accounts = found.accounts.into_iter().map(|(id, number, name)| hit("Account", number, name, to::account(id)));
    let wallets = found.wallets.into_iter().map(|(id, code, name)| hit("Wallet", code, name, to::wallet(id)));
    let contacts = found.contacts.iter().map(|it| hit("Contact", it.name.clone(), identifiers(it), to::contact(it.id)));
    let groups = found.groups.into_iter().map(|(id, name)| hit("Group", name, String::new(), to::group(id)));
    Ok(events.chain(accounts).chain(wallets).chain(contacts).chain(groups).collect())
}

/// What a search box or a picker offers while it is typed in.
#[server(input = Json)]
pub async fn suggest(input: Input) -> Answer {
    let (caller, typed) = (caller()?, input.text("q").unwrap_or_default());
    let Some(scope) = input.choice::<Scope>("scope")?.filter(|_| !typed.is_empty()) else {
        return Ok(Reply::Hits(find(&caller, typed).await?));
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
    let hits = find(&caller, typed).await.map_err(|error| error.renamed(&[("q", "the search")]))?;
    if let [only] = &hits[..] {
        return redirect(&only.value);
    }
    let advice = "Search by name, phone, e-mail or code, or by an account's number, a wallet's code, a group's name, \
                  a redemption's id or a reference.";
    let mut table = Table::new("Results", vec![column("Result"), column("Kind").right()]);
    for hit in &hits {
        table.row(html![noted(link(&hit.title, &hit.value), &hit.detail), badge(Tone::Plain, &hit.kind)]);
    }
    let all = hits.iter().any(|hit| hit.kind == "Contact");
    Page::new(Section::Other, if typed.is_empty() { "Search".to_owned() } else { format!("Results for “{typed}”") })
        .action(all.then(|| Button::Normal.link("All matching contacts", url("/contacts", &[("search", typed)]))))
        .part(Card::default().flush(table.or_empty("Nothing found", advice, None).view()).view())
        .reply()
}
