//! What an event did, or would do: to whose lots, and what is left.

use leptos::prelude::*;

use super::{Badge, Column, Fact, Note, Notice, Owed, Posted, Quantity, Table, Tone, WhenEmpty, or_dash};
use crate::{
    domain::{Amount, Book, Calendar, Entry, Event, EventKind, HeldLot, Movement, text},
    services::history::names::Names,
    ui::{
        paths,
        wording::{self, count, dotted, grouped},
    },
};

/// A table of a large pool's draws stops here. The event's entries list them all.
const MOST_ROWS: usize = 50;
/// A preview's table may scroll once it has more rows than this, so it then says how many there are.
const ROWS_IN_VIEW: usize = 2;

/// An event, with what it takes to explain it.
pub struct EventEffect<'a> {
    pub event: &'a Event,
    pub names: &'a Names,
    pub calendar: Calendar,
    /// False for a preview, whose new lots have no pages to link to.
    pub is_posted: bool,
}

impl EventEffect<'_> {
    /// The table and the notes, for the inside of a card.
    pub fn view(&self) -> AnyView {
        let table = if self.event.kind == EventKind::Hold { self.held_lots() } else { self.breakdown("Effect") };
        view! { {table}{self.aftermath()} }.into_any()
    }

    /// A row for each lot that a hold sets aside.
    fn held_lots(&self) -> AnyView {
        let row = |held: &HeldLot| {
            let owner = wording::contact_name(self.names, Some(held.owner)).to_owned();
            view! {
                <tr>
                    <td>{self.link(owner, Some(paths::contact(held.owner)))}</td>
                    <td>{self.link(wording::expiry(self.calendar, held.expiry), Some(paths::lot(held.lot)))}</td>
                    <td class="right"><Quantity unit=self.event.unit.clone() value=held.amount /></td>
                </tr>
            }
        };
        let rows = self.event.details.held_lots().iter().map(row).collect();
        view! {
            <Table label="Lots held" rows>
                <Column label="From" />
                <Column label="Expires" />
                <Column label="Held" class="right" />
            </Table>
        }
        .into_any()
    }

    /// A row for each lot or account that moves.
    pub fn breakdown(&self, label: &str) -> AnyView {
        let has_lots = self.event.entries.iter().any(|entry| entry.lot.is_some());
        let entries: Vec<&Entry> = self.event.entries.iter().filter(|entry| self.has_a_row(entry)).collect();
        let rows = entries.iter().take(MOST_ROWS).map(|entry| self.row(entry, has_lots)).collect();
        let foot = if entries.len() > MOST_ROWS {
            Some(format!("And {}.", count(entries.len() - MOST_ROWS, "more lot", "more lots")))
        } else if entries.len() > ROWS_IN_VIEW && !self.is_posted {
            Some(format!("{} changes in all.", entries.len()))
        } else {
            None
        };
        let (title, advice) = if matches!(self.event.kind, EventKind::HoldRelease | EventKind::HoldLapse) {
            ("Free to spend again", "What was held never left its wallets.")
        } else {
            ("No balance changes", "The event is recorded, and moves no points or money.")
        };
        view! {
            <Table label rows>
                <WhenEmpty slot title advice />
                <Column label="Who" />
                {has_lots.then(|| view! { <Column label="Expires" /> })}
                <Column label="Change" class="right" />
            </Table>
            {foot.map(|words| view! { <div class="pager">{words}</div> })}
        }
        .into_any()
    }

    /// A share that returns to an expired lot and expires at once is one row, which is marked so.
    fn has_a_row(&self, entry: &Entry) -> bool {
        match entry.movement {
            Movement::Repay => false,
            Movement::Expire => !self.event.moved(Movement::Restore).any(|restored| restored.lot == entry.lot),
            _ => entry.holder.is_some(),
        }
    }

    fn row(&self, entry: &Entry, has_lots: bool) -> AnyView {
        let name = wording::contact_name(self.names, entry.contact).to_owned();
        let account = if entry.book == Book::Account { wording::name_of(self.names, entry.holder) } else { None };
        let what = dotted([Some(wording::movement(entry)), account.map(|number| format!("account {number}"))]);
        let expiry =
            entry.lot.map(|lot| self.link(wording::expiry(self.calendar, entry.expiry), Some(paths::lot(lot))));
        let lapsed = self.expired_on_return(entry);
        let lapsed = lapsed.is_positive().then(|| {
            view! { <Badge tone=Tone::Warn label=format!("{} expired", grouped(entry.unit.figure(lapsed))) /> }
        });
        view! {
            <tr>
                <td>{self.link(name, entry.contact.map(paths::contact))}<Note text=what /></td>
                {has_lots.then(|| view! { <td><span class="inline">{or_dash(expiry)}{lapsed}</span></td> })}
                <td class="right"><Posted book=entry.book unit=entry.unit.clone() value=entry.amount /></td>
            </tr>
        }
        .into_any()
    }

    fn link(&self, label: String, href: Option<String>) -> AnyView {
        match href {
            Some(href) if self.is_posted => view! { <a href=href>{label}</a> }.into_any(),
            _ => label.into_any(),
        }
    }

    /// How much of what this entry gave back went to a lot that had expired.
    fn expired_on_return(&self, entry: &Entry) -> Amount {
        if entry.movement != Movement::Restore {
            return Amount::ZERO;
        }
        let expiries = self.event.moved(Movement::Expire).filter(|expiry| expiry.lot == entry.lot);
        -expiries.map(|expiry| expiry.amount).sum::<Amount>()
    }

    /// The event's warnings, and the balances that it leaves.
    pub fn aftermath(&self) -> Option<AnyView> {
        let warnings = &self.event.details.warnings;
        let mut facts = figures_left(self.event, self.names);
        if let Some(hold) = &self.event.details.hold {
            facts.push(view! { <Fact label="Held until" value=wording::time(self.calendar, hold.until) /> }.into_any());
        }
        if warnings.is_empty() && facts.is_empty() {
            return None;
        }
        let warnings = warnings.iter().map(|why| view! { <Notice tone=Tone::Warn message=text::capitalise(why) /> });
        let facts = (!facts.is_empty()).then(|| view! { <dl class="facts">{facts}</dl> });
        Some(view! { <div class="card-body stack ruled">{warnings.collect_view()}{facts}</div> }.into_any())
    }
}

/// The figures that the event leaves behind, each a [`Fact`].
fn figures_left(event: &Event, names: &Names) -> Vec<AnyView> {
    let Event { details, unit, .. } = event;
    let figure = |label: &str, value: Amount| {
        view! { <Fact label value=view! { <Quantity unit=unit.clone() value /> } /> }.into_any()
    };
    let mut facts = Vec::new();

    let lapsed = event.total(Movement::Expire);
    if event.kind == EventKind::Reversal && lapsed.is_positive() {
        facts.push(figure("Spendable again", event.amount - lapsed));
        facts.push(figure("Already expired", lapsed));
    }
    if let Some(pooled) = details.group_balance {
        facts.push(figure("Pool after", pooled));
    }
    let moves_wallet = event.entries.iter().any(|entry| entry.book == Book::Wallet && entry.unit == *unit);
    let holds_or_frees = matches!(event.kind, EventKind::Hold | EventKind::HoldRelease | EventKind::HoldLapse);
    if (moves_wallet || holds_or_frees)
        && let Some(balance) = details.balance
    {
        let label = if unit.is_money() {
            "Wallet after"
        } else if details.group_balance.is_some() || event.group.is_some() {
            "Own balance after"
        } else {
            "Balance after"
        };
        facts.push(figure(label, balance));
    }
    let last_on_account =
        event.entries.iter().rfind(|entry| entry.book == Book::Account && entry.contact == event.contact);
    if event.kind != EventKind::Termination
        && let Some(balance) = last_on_account.and_then(|entry| entry.balance_after)
    {
        let owed = view! { <Owed unit=unit.clone() balance=-balance /> };
        facts.push(view! { <Fact label="Account after" value=owed /> }.into_any());
    }
    if let Some(grant) = wording::tier_grant(event) {
        facts.push(view! { <Fact label="Granted" value=grant /> }.into_any());
    }
    for standing in &details.new_tiers {
        let tier = view! { <Badge tone=Tone::Info label=wording::standing(standing, names) /> };
        facts.push(view! { <Fact label="New tier" value=tier /> }.into_any());
    }
    facts
}
