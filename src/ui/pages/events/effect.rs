//! What an event did, or would do: to whose lots, and what is left.

use super::wording::{self, contact_name};
use crate::{services::history::names::Names, ui::pages::prelude::*};

/// A table of a large pool's draws stops here. The event's entries list them all.
const MOST_ROWS: usize = 50;
/// A preview's table may scroll once it has more rows than this, so it then says how many there are.
const ROWS_IN_VIEW: usize = 2;

/// The tables and notes that explain an event, for the inside of a card. `posted` is false for a preview,
/// whose new lots have no pages yet.
pub fn effect(caller: &Caller, event: &Event, names: &Names, posted: bool) -> Html {
    html![breakdown(caller, event, names, posted, "Effect"), aftermath(event)].into_any()
}

/// The event's warnings, and the balances that it leaves.
pub fn aftermath(event: &Event) -> Option<Html> {
    let mut parts = Vec::from_iter(event.details.warnings.iter().map(|why| notice(Tone::Warn, text::capitalise(why))));
    parts.extend(notes(event).map(Facts::view));
    (!parts.is_empty()).then(|| block("card-body stack ruled", parts))
}

/// A row for each lot or account that moves. A share that returns to an expired lot is one row, marked so.
pub fn breakdown(caller: &Caller, event: &Event, names: &Names, posted: bool, label: &str) -> Html {
    let has_lots = event.entries.iter().any(|entry| entry.lot.is_some());
    let columns = [Some(column("Who")), has_lots.then(|| column("Expires")), Some(column("Change").right())];
    let mut table = Table::new(label, columns.into_iter().flatten().collect());
    let restored = |lot| event.moved(Movement::Restore).any(|entry| entry.lot == lot);
    let shown = Vec::from_iter(event.entries.iter().filter(|entry| match entry.movement {
        Movement::Repay => false,
        Movement::Expire => !restored(entry.lot),
        _ => entry.holder.is_some(),
    }));
    for entry in shown.iter().take(MOST_ROWS) {
        let name = contact_name(names, entry.contact);
        let who = entry.contact.filter(|_| posted).map_or_else(|| text(name), |id| link(name, paths::contact(id)));
        let account = wording::name_of(names, entry.holder).filter(|_| entry.book == Book::Account);
        let what = dotted([Some(wording::movement(entry)), account.map(|number| format!("account {number}"))]);
        let expiry = wording::expiry(caller.org.calendar, entry.expiry);
        let expiry = entry.lot.map(|lot| if posted { link(expiry, paths::lot(lot)) } else { text(expiry) });
        let lapsed =
            event.moved(Movement::Expire).filter(|it| entry.movement == Movement::Restore && it.lot == entry.lot);
        let lapsed = Some(-lapsed.map(|it| it.amount).sum::<Amount>()).filter(|lapsed| lapsed.is_positive());
        let lapsed = lapsed.map(|lapsed| badge(Tone::Warn, format!("{} expired", grouped(entry.unit.figure(lapsed)))));
        let change = wording::posted(entry.book, &entry.unit, entry.amount);
        let expiry = has_lots.then(|| inline(html![or_dash(expiry), lapsed]));
        table.row([Some(noted(who, what)), expiry, Some(change)].into_iter().flatten().collect());
    }
    let foot = match shown.len() {
        rows if rows > MOST_ROWS => Some(format!("And {}.", count(rows - MOST_ROWS, "more lot", "more lots"))),
        rows if rows > ROWS_IN_VIEW && !posted => Some(format!("{rows} changes in all.")),
        _ => None,
    };
    let foot = foot.map(|words| block("pager", vec![text(words)]));
    html![
        table.or_empty("No balance changes", "The event is recorded, and moves no points or money.", None).view(),
        foot
    ]
    .into_any()
}

/// The figures that the event leaves behind.
fn notes(event: &Event) -> Option<Facts> {
    let (details, unit) = (&event.details, &event.unit);
    let lapsed =
        Some(event.total(Movement::Expire)).filter(|lapsed| event.kind == EventKind::Reversal && lapsed.is_positive());
    let on_account = |entry: &&Entry| entry.book == Book::Account && entry.contact == event.contact;
    let owed = event.entries.iter().rfind(on_account).and_then(|entry| entry.balance_after);
    let moves_wallet = event.entries.iter().any(|entry| entry.book == Book::Wallet && entry.unit == *unit);
    let balance = details.balance.filter(|_| moves_wallet);
    let own =
        if details.group_balance.is_some() || event.group.is_some() { "Own balance after" } else { "Balance after" };
    let rows = [
        ("Spendable again", lapsed.map(|lapsed| amount(unit, event.amount - lapsed))),
        ("Already expired", lapsed.map(|lapsed| amount(unit, lapsed))),
        ("Pool after", details.group_balance.map(|balance| amount(unit, balance))),
        (if unit.is_money() { "Wallet after" } else { own }, balance.map(|balance| amount(unit, balance))),
        (
            "Account after",
            owed.filter(|_| event.kind != EventKind::Termination).map(|balance| wording::owed(unit, -balance)),
        ),
        ("New tier", details.new_tiers.first().map(|standing| badge(Tone::Info, &standing.tier))),
    ];
    let any = rows.iter().any(|(_, value)| value.is_some());
    any.then(|| rows.into_iter().fold(Facts::default(), |facts, (label, value)| facts.with(label, value)))
}
