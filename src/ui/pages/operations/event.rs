//! What answers an earlier event: reversals, returns, cancellations, and decisions on a pending top-up.

use super::{Offered, Sheet, fields};
use crate::{
    services::{
        history::{events::Record, names},
        postings::Operation,
    },
    ui::pages::{
        events::{self, wording},
        prelude::*,
    },
};

#[derive(Clone, Copy, PartialEq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum OnEvent {
    Reverse,
    Return,
    CancelPurchase,
    CancelAward,
    CancelPayment,
    Confirm,
    Decline,
}

impl Offered for OnEvent {
    fn label(self) -> &'static str {
        match self {
            Self::Reverse => "Reverse",
            Self::Return => "Return part",
            Self::CancelPurchase => "Cancel purchase",
            Self::CancelAward => "Cancel award",
            Self::CancelPayment => "Cancel payment",
            Self::Confirm => "Confirm top-up",
            Self::Decline => "Decline top-up",
        }
    }

    fn permission(self) -> Permission {
        if self == Self::CancelPayment { Permission::Post } else { Permission::Trade }
    }
}

impl OnEvent {
    /// What can answer an event of this kind.
    pub fn answering(kind: EventKind) -> &'static [Self] {
        match kind {
            EventKind::Redemption => &[Self::Reverse],
            EventKind::Purchase => &[Self::Return, Self::CancelPurchase],
            EventKind::Award => &[Self::CancelAward],
            EventKind::Payment => &[Self::CancelPayment],
            EventKind::TopUpRequest => &[Self::Confirm, Self::Decline],
            _ => &[],
        }
    }
}

async fn subject(caller: &Caller, input: &Input) -> Result<(Record, OnEvent), Failure> {
    let (record, operation) = (events::find(caller, input).await?, input.id("operation")?);
    OnEvent::answering(record.event.kind)
        .contains(&operation)
        .then_some((record, operation))
        .ok_or_else(Failure::not_found)
}

pub(super) async fn sheet(caller: &Caller, input: &Input) -> Result<Sheet, Failure> {
    let (Record { event, answered, .. }, operation) = subject(caller, input).await?;
    let (names, remaining) = (names::of(caller, [&event]).await?, event.amount - answered);
    let amount =
        Field::amount("amount", "Amount", &event.unit).hint(format!("Up to {}.", quantity(&event.unit, remaining)));
    let amount = match operation {
        OnEvent::Reverse => Some(amount.value(crate::input::spell(remaining))),
        OnEvent::Return => Some(amount),
        _ => None,
    };
    let page =
        events::page_under(&event, &names, operation.label()).crumb(wording::title(&event), paths::event(event.id));
    let lead = event.contact.map(|contact| wording::sentence(&event, &names, contact));
    Ok(Sheet {
        page: page.lead(dotted([lead, Some(time(caller.org.calendar, event.posted_at))])),
        permission: operation.permission(),
        fields: amount.into_iter().chain([fields::reason().optional()]).collect(),
        has_lines: false,
        back: paths::event(event.id),
    })
}

pub(super) async fn operation(caller: &Caller, input: &Input) -> Result<Operation, Failure> {
    let (Record { event, .. }, operation) = subject(caller, input).await?;
    let (id, amount) = (event.id, input.amount("amount", &event.unit));
    Ok(match operation {
        OnEvent::Reverse => Operation::Reverse {
            redemption: id,
            redeemer: event.contact.ok_or_else(Failure::not_found)?,
            amount: Some(amount?),
        },
        OnEvent::Return => Operation::Return { purchase: id, amount: amount? },
        OnEvent::CancelPurchase => Operation::CancelPurchase { purchase: id },
        OnEvent::CancelAward => Operation::CancelAward { award: id },
        OnEvent::CancelPayment => Operation::CancelPayment { payment: id },
        OnEvent::Confirm => Operation::ConfirmTopUp { request: id },
        OnEvent::Decline => Operation::DeclineTopUp { request: id },
    })
}
