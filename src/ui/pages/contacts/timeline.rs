//! All that happened to a contact's points and money, in plain words.

use leptos::prelude::*;

use crate::{
    domain::*,
    services::{
        Caller,
        contacts::Contact,
        exports::List,
        history::{
            events::{self, Record},
            journals,
            names::{self, Names},
        },
    },
    ui::{
        components::*,
        islands::{Failure, Input},
        pages::events::wording,
        paths,
        request::{AFTER, url},
    },
};

pub async fn card(caller: &Caller, contact: &Contact, input: &Input) -> Result<Html, Failure> {
    let page = events::timeline(caller, contact.id, input.maybe_id(AFTER)?, PAGE_SIZE).await?;
    if page.rows.is_empty() {
        let nothing = empty("Nothing has happened yet", "Awards, purchases and redemptions will be listed here.", None);
        return Ok(Card::new("Timeline").flush(nothing).view());
    }
    let names = names::of(caller, page.rows.iter().map(|record| &record.event)).await?;
    let month = |record: &Record| caller.org.calendar.day(record.event.posted_at).format("%B %Y").to_string();
    let months = page.rows.chunk_by(|one, other| month(one) == month(other)).map(|records| {
        let rows = Vec::from_iter(records.iter().map(|record| row(caller, record, &names, contact.id)));
        view! { <h3>{month(&records[0])}</h3> <ol>{rows}</ol> }.into_any()
    });
    let filter = journals::Filter { contact: Some(contact.id), ..Default::default() };
    let journals = Button::Quiet.link("Journals", url("/journals", &[("contact", &contact.code)]));
    Ok(Card::new("Timeline")
        .action(html![export(caller, Button::Quiet, List::Journals(filter)), journals].into_any())
        .flush(block("timeline", months.collect()))
        .flush(pager(&page, None))
        .view())
}

fn row(caller: &Caller, record: &Record, names: &Names, contact: ContactId) -> Html {
    let event = &record.event;
    let changes = wording::net(event, |entry| entry.book == Book::Wallet && entry.contact == Some(contact));
    let (tone, icon) = match (event.kind, changes.first()) {
        (EventKind::Expiry, _) => (Tone::Warn, Icon::Clock),
        (EventKind::Transfer | EventKind::Termination, _) => (Tone::Info, Icon::Exchange),
        (EventKind::Redemption, own) if own.is_none() || event.contact != Some(contact) => (Tone::Info, Icon::People),
        (kind, _) if event.answers.is_some() && !matches!(kind, EventKind::TopUp | EventKind::PassRedemption) => {
            (Tone::Info, Icon::Back)
        }
        (EventKind::Purchase, _) | (_, None) => (Tone::Plain, Icon::Receipt),
        (_, Some((_, total))) if total.is_positive() => (Tone::Good, Icon::Plus),
        _ => (Tone::Plain, Icon::Minus),
    };
    let when = caller.org.calendar.local(event.posted_at).format("%-d %b, %H:%M").to_string();
    let note = dotted([Some(when), Some(wording::circumstances(event, names)).filter(|note| !note.is_empty())]);
    let said =
        html![link(wording::sentence(event, names, contact), paths::event(event.id)), " ", wording::status(record)];
    let changes = block("changes", changes.iter().map(|(unit, total)| change(unit, *total)).collect());
    view! { <li><span class=format!("mark {tone}")>{icon.view()}</span> <div>{noted(said.into_any(), note)}</div> {changes}</li> }
        .into_any()
}
