//! What answers an earlier event: reversals, returns, cancellations, and decisions on a hold or a pending top-up.

use strum::VariantArray;

use super::{
    fields::{AmountField, ReasonField},
    form::{Obstacle, OperationForm},
    offered::{Offered, Sheet},
};
use crate::{
    input::spell,
    ledger::OperationKind,
    services::{
        history::{
            events::{self, Record},
            names,
        },
        postings::Operation,
    },
    ui::pages::prelude::*,
};

/// An event's page offers them in this order.
#[derive(Clone, Copy, PartialEq, strum::Display, strum::EnumString, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum OnEvent {
    Reverse,
    Return,
    CancelPurchase,
    CancelAward,
    CancelPayment,
    Confirm,
    Decline,
    Capture,
    Release,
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
            Self::Capture => "Capture",
            Self::Release => "Release",
        }
    }

    fn kind(self) -> OperationKind {
        match self {
            Self::Reverse => OperationKind::Reverse,
            Self::Return => OperationKind::Return,
            Self::CancelPurchase => OperationKind::CancelPurchase,
            Self::CancelAward => OperationKind::CancelAward,
            Self::CancelPayment => OperationKind::CancelPayment,
            Self::Confirm => OperationKind::ConfirmTopUp,
            Self::Decline => OperationKind::DeclineTopUp,
            Self::Capture => OperationKind::CaptureHold,
            Self::Release => OperationKind::ReleaseHold,
        }
    }
}

impl OnEvent {
    fn can_answer(self, earlier: EventKind) -> bool {
        self.kind().policy().answers.contains(&earlier)
    }

    /// What can answer an event of this kind.
    pub fn answering(earlier: EventKind) -> Vec<Self> {
        Self::VARIANTS.iter().copied().filter(|operation| operation.can_answer(earlier)).collect()
    }
}

/// The event to be answered. An operation that cannot answer it has no page there.
async fn earlier_event(caller: &Caller, id: EventId, operation: OnEvent) -> Result<Record, Failure> {
    let record = events::get(caller, id).await?;
    if operation.can_answer(record.event.kind) { Ok(record) } else { Err(Failure::not_found()) }
}

pub async fn sheet(caller: &Caller, id: EventId, operation: OnEvent) -> Result<Sheet, Failure> {
    let Record { event, answered, .. } = earlier_event(caller, id, operation).await?;
    let names = names::of(caller, [&event]).await?;
    let sentence = event.contact.map(|contact| wording::sentence(&event, &names, contact));
    Ok(Sheet {
        kind: operation.kind(),
        frame: frames::of_event(&event, &names).crumb(wording::title(&event), paths::event(id)),
        title: operation.label(),
        lead: dotted([sentence, Some(time(caller.org.calendar, event.posted_at))]),
        fields: fields(operation, event.unit, event.amount - answered),
        has_lines: false,
        back: paths::event(id),
    })
}

/// `remaining` is the part of the event that nothing has answered yet.
fn fields(operation: OnEvent, unit: Unit, remaining: Amount) -> ViewFn {
    let hint = format!("Up to {}.", quantity(&unit, remaining));
    match operation {
        OnEvent::Reverse => ViewFn::from(move || {
            view! { <AmountField unit=unit.clone() hint=hint.clone() value=spell(remaining) /><ReasonField /> }
        }),
        OnEvent::Capture => ViewFn::from(move || {
            let hint = format!("{hint} The rest is released.");
            view! { <AmountField unit=unit.clone() hint value=spell(remaining) /><ReasonField /> }
        }),
        OnEvent::Return => {
            ViewFn::from(move || view! { <AmountField unit=unit.clone() hint=hint.clone() /><ReasonField /> })
        }
        OnEvent::CancelPurchase
        | OnEvent::CancelAward
        | OnEvent::CancelPayment
        | OnEvent::Confirm
        | OnEvent::Decline
        | OnEvent::Release => ViewFn::from(|| view! { <ReasonField /> }),
    }
}

pub async fn read(
    caller: &Caller,
    id: EventId,
    operation: OnEvent,
    form: &OperationForm,
) -> Result<Operation, Obstacle> {
    let event = earlier_event(caller, id, operation).await?.event;
    Ok(match operation {
        OnEvent::Reverse => Operation::Reverse {
            redemption: id,
            redeemer: event.contact.ok_or_else(Failure::not_found)?,
            amount: Some(form.amount.amount(&event.unit)?),
        },
        OnEvent::Return => Operation::Return { purchase: id, amount: form.amount.amount(&event.unit)? },
        OnEvent::CancelPurchase => Operation::CancelPurchase { purchase: id },
        OnEvent::CancelAward => Operation::CancelAward { award: id },
        OnEvent::CancelPayment => Operation::CancelPayment { payment: id },
        OnEvent::Confirm => Operation::ConfirmTopUp { request: id },
        OnEvent::Decline => Operation::DeclineTopUp { request: id },
        OnEvent::Capture => Operation::CaptureHold { hold: id, amount: Some(form.amount.amount(&event.unit)?) },
        OnEvent::Release => Operation::ReleaseHold { hold: id },
    })
}
