//! Loads what explains a purchase or a return, and lays it out as a receipt or as a preview.

use super::{purchase::PurchaseView, returned::ReturnView};
use crate::{
    services::{
        history::{events::Record, names, sales},
        postings::Preview,
    },
    ui::pages::prelude::*,
};

/// The tables that explain a purchase or a return. Any other event has none.
#[derive(Default)]
pub struct Explanation {
    /// Headline figures, each a `Stat`.
    pub figures: Vec<AnyView>,
    /// Each table under its title.
    tables: Vec<(&'static str, AnyView)>,
}

impl Explanation {
    /// `answers` are the later events that answer this one.
    pub async fn of_posted(caller: &Caller, event: &Event, answers: &[Event]) -> Result<Self, Error> {
        let reversals = event.details.returned.iter().flat_map(|record| &record.reversals);
        let ids: Vec<EventId> = reversals.map(|reversal| reversal.id).collect();
        let reversals = if ids.is_empty() { Vec::new() } else { sales::linked(caller, &ids).await? };
        Self::load(caller, event, answers, &reversals, true).await
    }

    async fn load(
        caller: &Caller,
        event: &Event,
        answers: &[Event],
        reversals: &[Event],
        is_posted: bool,
    ) -> Result<Self, Error> {
        if event.kind == EventKind::Purchase {
            let ids: Vec<EventId> = event.redemptions().iter().map(|paid| paid.id).collect();
            let redemptions = &sales::linked(caller, &ids).await?;
            let names = &names::of(caller, redemptions.iter().chain([event])).await?;
            let purchase = PurchaseView { purchase: event, redemptions, answers, names, is_posted };
            return Ok(Self { figures: purchase.figures(), tables: purchase.tables() });
        }
        if !matches!(event.kind, EventKind::Return | EventKind::PurchaseCancellation) {
            return Ok(Self::default());
        }
        let purchase = &sales::linked(caller, event.answers.as_slice()).await?.pop();
        let Some(purchase) = purchase else { return Ok(Self::default()) };
        let names = &names::of(caller, reversals.iter().chain([purchase])).await?;
        let returned = ReturnView { event, purchase, reversals, names, is_posted };
        Ok(Self { figures: returned.figures(), tables: returned.tables() })
    }

    pub fn cards(self) -> Vec<AnyView> {
        self.tables.into_iter().map(|(title, table)| view! { <Card title>{table}</Card> }.into_any()).collect()
    }

    /// What any operation would do, for the inside of a card. Where tables explain it, its lots fold beneath them.
    pub async fn preview(caller: &Caller, preview: &Preview) -> Result<AnyView, Error> {
        let event = &preview.event;
        let names = names::of(caller, [event]).await?;
        let tables = Self::load(caller, event, &[], &preview.preceding, false).await?.tables;
        let effect = EventEffect { event, names: &names, calendar: caller.org.calendar, is_posted: false };
        if tables.is_empty() {
            return Ok(effect.view());
        }
        let tables = tables.into_iter().map(|(_, table)| table).collect_view();
        let lots = (!event.entries.is_empty())
            .then(|| view! { <details class="fold"><summary>"Lots"</summary>{effect.breakdown("Effect")}</details> });
        let reminder = forgotten_redemption(caller, event).await?;
        Ok(view! { <div class="parts">{tables}{lots}</div>{reminder}{effect.aftermath()} }.into_any())
    }
}

/// Points out a redemption for the same order that a purchase does not name. A return would refund its value in money.
async fn forgotten_redemption(caller: &Caller, event: &Event) -> Result<Option<AnyView>, Error> {
    let (EventKind::Purchase, Some(contact), Some(order)) = (event.kind, event.contact, &event.reference) else {
        return Ok(None);
    };
    for Record { event: redemption, .. } in sales::unclaimed_redemptions(caller, contact).await? {
        let numbers = [&redemption.reference, &redemption.details.transaction_number];
        let is_for_order = numbers.into_iter().flatten().any(|number| text::are_alike(number, order));
        if is_for_order && event.redemptions().iter().all(|paid| paid.id != redemption.id) {
            let points = quantity(&redemption.unit, redemption.amount);
            let message =
                format!("The redemption of {points} for {order} is not ticked, so a return would not give it back.");
            return Ok(Some(
                view! { <div class="card-body ruled"><Notice tone=Tone::Warn message /></div> }.into_any(),
            ));
        }
    }
    Ok(None)
}
