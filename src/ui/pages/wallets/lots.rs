//! A wallet's lots, and for one lot, where it came from and where each part went.

use super::page_under;
use crate::{
    error::Error,
    services::{
        catalogue::{self, SpendCondition},
        contacts,
        history::names,
        money::wallets,
    },
    ui::pages::{events::wording, prelude::*},
};

const LOTS_SHOWN: i64 = 10;

fn status(lot: &Lot, now: Timestamp) -> Html {
    match lot {
        _ if lot.remaining.is_negative() => badge(Tone::Bad, "Debt"),
        _ if lot.is_promised(now) => badge(Tone::Info, "Not yet valid"),
        _ if lot.is_spendable(now) => badge(Tone::Good, "Spendable"),
        _ if lot.is_due(now) || lot.expired.is_positive() => badge(Tone::Warn, "Expired"),
        _ if lot.taken_back.is_positive() => badge(Tone::Plain, "Taken back"),
        _ => badge(Tone::Plain, "Used"),
    }
}

async fn conditions(caller: &Caller) -> Result<impl Fn(&Lot) -> Option<String> + use<>, Error> {
    let all = catalogue::all::<SpendCondition>(caller).await?;
    Ok(move |lot: &Lot| Some(all.iter().find(|condition| Some(condition.id) == lot.terms.condition)?.name.clone()))
}

pub async fn card(caller: &Caller, wallet: &Wallet, input: &Input) -> Result<Html, Failure> {
    let window = Window { size: LOTS_SHOWN, count: true, ..window(input, Sort::CreatedDate)? };
    let (page, condition) = (wallets::lots(caller, wallet.id, &window).await?, conditions(caller).await?);
    let columns = vec![
        column("Credited").sorting(Sort::CreatedDate, &window),
        column("Expires").minor(),
        column("Status"),
        column("Amount").right().minor(),
        column("Left").right(),
    ];
    let mut table = Table::new("Lots", columns);
    for lot in &page.rows {
        table.row(html![
            noted(
                link(date(caller.org.calendar.day(lot.terms.awarded_at)), paths::lot(lot.id)),
                condition(lot).unwrap_or_default()
            ),
            span("muted nowrap", wording::expiry(caller.org.calendar, lot.terms.expiry)),
            status(lot, caller.now()),
            amount(&wallet.unit, lot.amount),
            amount(&wallet.unit, lot.remaining),
        ]);
    }
    let table = table.or_empty("No lots yet", "Each credit to the wallet makes a lot, with its own expiry.", None);
    Ok(Card::new("Lots")
        .action(export(caller, Button::Quiet, List::Lots(wallet.id)))
        .flush(table.view())
        .flush(pager(&page, Some(count(page.total, "lot", "lots"))))
        .view())
}

#[server(input = Json)]
pub async fn lot_page(input: Input) -> Answer {
    let caller = caller()?;
    let (wallet, lot, history) =
        wallets::lot_history(&caller, input.id("lot")?, &window(&input, Sort::CreatedDate)?).await?;
    let (owner, unit, calendar) = (contacts::get(&caller, wallet.contact).await?, &wallet.unit, caller.org.calendar);
    let names = names::of(&caller, history.rows.iter().map(|record| &record.event)).await?;

    let mut table =
        Table::new("History", vec![column("What happened"), column("When").minor(), column("This lot").right()]);
    for event in history.rows.iter().map(|record| &record.event) {
        for entry in event.entries.iter().filter(|entry| entry.lot == Some(lot.id)) {
            let said =
                link(wording::sentence(event, &names, entry.contact.unwrap_or(owner.id)), paths::event(event.id));
            let note = [
                Some(wording::movement(entry)),
                Some(wording::circumstances(event, &names)).filter(|it| !it.is_empty()),
            ];
            table.row(html![
                noted(said, dotted(note)),
                span("muted nowrap", time(calendar, event.posted_at)),
                change(unit, entry.amount)
            ]);
        }
    }
    let used = lot.amount - lot.remaining - lot.expired - lot.taken_back;
    let parts = [("Left", lot.remaining), ("Used", used), ("Expired", lot.expired), ("Taken back", lot.taken_back)];
    let parts = parts.map(|(name, figure)| (name.to_owned(), figure));
    let facts = Facts::default()
        .with("Credited", link(time(calendar, lot.terms.awarded_at), paths::event(lot.event)))
        .with("Valid from", text(date(calendar.day(lot.terms.valid_from))))
        .with("Expires", text(wording::expiry(calendar, lot.terms.expiry)))
        .with("Spend condition", conditions(&caller).await?(&lot).map(text))
        .with("Programme", lot.terms.programme.and_then(|id| names.programmes.get(&id)).map(text));
    page_under(&owner, &wallet, format!("Lot of {}", quantity(unit, lot.amount)))
        .badge(status(&lot, caller.now()))
        .main(Card::new("History").flush(table.view()).flush(pager(&history, None)).view())
        .aside(Card::new("Where it went").body(vec![share_bar(unit, &parts)]).view())
        .aside(Card::new("Details").body(vec![facts.view()]).view())
        .reply()
}
