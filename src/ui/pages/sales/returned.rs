//! What a return or a cancellation gave back, to whom, and what it took back.

use std::collections::BTreeMap;

use super::{
    awards,
    rows::{link_if, row, total_row},
};
use crate::{domain::tender::Tender, services::history::names::Names, ui::pages::prelude::*};

pub struct ReturnView<'a> {
    pub event: &'a Event,
    pub purchase: &'a Event,
    /// The events that were posted with it.
    pub reversals: &'a [Event],
    pub names: &'a Names,
    pub is_posted: bool,
}

/// What one reversal gave one member.
#[derive(Default)]
struct GivenBack {
    restored: Amount,
    /// The part of that which went to lots that had expired.
    expired: Amount,
}

impl ReturnView<'_> {
    fn money(&self, value: Amount) -> AnyView {
        view! { <Quantity unit=self.event.unit.clone() value /> }.into_any()
    }

    pub fn figures(&self) -> Vec<AnyView> {
        let value = Tender::of_return(self.purchase, self.event).till;
        vec![view! { <AmountStat label="To refund at the till" unit=self.event.unit.clone() value /> }.into_any()]
    }

    pub fn tables(&self) -> Vec<(&'static str, AnyView)> {
        let mut tables = Vec::new();
        for (title, heading, figure, rows) in [
            ("Refund", "Refund", "Amount", self.refund()),
            ("Points given back", "Given back to", "Given back", self.given_back()),
            ("Earnings taken back", "Earned from", "Taken back", self.taken_back()),
            ("Items returned", "Item", "Amount", self.items()),
        ] {
            if !rows.is_empty() {
                let table = view! {
                    <Table label=title rows><Column label=heading /><Column label=figure class="right" /></Table>
                };
                tables.push((title, table.into_any()));
            }
        }
        tables
    }

    fn refund(&self) -> Vec<AnyView> {
        let tender = Tender::of_return(self.purchase, self.event);
        let mut rows = Vec::new();
        for (label, amount) in [("Paid with points", tender.redeemed), ("Paid from the wallet", tender.wallet)] {
            if amount.is_positive() {
                rows.push(row(label, String::new(), self.money(amount)));
            }
        }
        rows.push(total_row("To refund at the till", self.money(tender.till)));
        rows
    }

    fn given_back(&self) -> Vec<AnyView> {
        let mut rows = Vec::new();
        for reversal in self.reversals.iter().filter(|event| event.kind == EventKind::Reversal) {
            let mut by_member: BTreeMap<ContactId, GivenBack> = BTreeMap::new();
            for entry in &reversal.entries {
                let Some(member) = entry.contact else { continue };
                if entry.movement == Movement::Restore {
                    by_member.entry(member).or_default().restored += entry.amount;
                } else if entry.movement == Movement::Expire {
                    by_member.entry(member).or_default().expired -= entry.amount;
                }
            }
            rows.extend(by_member.into_iter().map(|(member, given)| self.member_row(reversal, member, given)));
        }
        rows
    }

    fn member_row(&self, reversal: &Event, member: ContactId, given: GivenBack) -> AnyView {
        let name = wording::contact_name(self.names, Some(member)).to_owned();
        let expired = given.expired.is_positive().then(|| {
            view! { " "<Badge tone=Tone::Warn label=format!("{} expired", grouped(given.expired)) /> }
        });
        let event = self.is_posted.then(|| {
            view! { <span class="note"><a href=paths::event(reversal.id)>{wording::title(reversal)}</a></span> }
        });
        let who = view! { {link_if(self.is_posted, paths::contact(member), name)}{expired}{event} };
        row(who, String::new(), view! { <Change unit=reversal.unit.clone() value=given.restored /> })
    }

    fn taken_back(&self) -> Vec<AnyView> {
        let undone_row = |undone: &UndoneAward| {
            let expired = undone.amount - undone.taken_back;
            let note =
                expired.is_positive().then(|| format!("{} had already expired", quantity(&undone.unit, expired)));
            let source = awards::source(&undone.unit, undone.promotion.as_ref(), self.is_posted);
            row(
                source,
                note.unwrap_or_default(),
                view! { <Change unit=undone.unit.clone() value=-undone.taken_back /> },
            )
        };
        self.event.details.returned.iter().flat_map(|record| &record.awards).map(undone_row).collect()
    }

    fn items(&self) -> Vec<AnyView> {
        let (Some(sale), Some(record)) = (&self.purchase.details.sale, &self.event.details.returned) else {
            return Vec::new();
        };
        let item_row = |returned: &ReturnedLine| {
            let bought = sale.lines[returned.line].quantity;
            let is_the_only_one = bought == Amount::ONE && returned.quantity == Amount::ONE;
            let note = (!is_the_only_one).then(|| format!("{} of {}", grouped(returned.quantity), grouped(bought)));
            row(wording::item(sale, returned.line, self.names), note.unwrap_or_default(), self.money(returned.amount))
        };
        record.lines.iter().map(item_row).collect()
    }
}
