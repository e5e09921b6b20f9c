//! What answers an earlier event: reversals, returns, cancellations, and decisions on a hold or a pending top-up.

use strum::VariantArray;

use super::{
    fields::{AmountField, ReasonField},
    form::{Obstacle, OperationForm},
    offered::{Offered, Sheet},
    returns,
};
use crate::{
    input::spell,
    ledger::OperationKind,
    services::{
        history::{
            events::{self, Record},
            names::{self, Names},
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
    ReturnItems,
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
            Self::ReturnItems => "Return items",
            Self::Return => "Return an amount",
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
            Self::ReturnItems => OperationKind::ReturnLines,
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

    /// What can still answer this event, after its earlier `answers`.
    pub fn offered_on(record: &Record, answers: &[Event]) -> Vec<Self> {
        let event = &record.event;
        let is_possible = |operation: &Self| {
            if *operation != Self::ReturnItems {
                return record.can_be_answered();
            }
            let names_goods = event.details.sale.as_ref().is_some_and(SaleRecord::names_goods);
            names_goods && !Returned::of(event, answers).lines_left().is_empty()
        };
        Self::VARIANTS
            .iter()
            .copied()
            .filter(|operation| operation.can_answer(event.kind))
            .filter(is_possible)
            .collect()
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
        fields: fields(caller, operation, &event, answered, &names).await?,
        has_lines: false,
        back: paths::event(id),
    })
}

/// `answered` is the part of the event that has been answered already.
async fn fields(
    caller: &Caller,
    operation: OnEvent,
    event: &Event,
    answered: Amount,
    names: &Names,
) -> Result<ViewFn, Error> {
    let unit = event.unit.clone();
    let remaining = event.amount - answered;
    let hint = format!("Up to {}.", quantity(&unit, remaining));
    Ok(match operation {
        OnEvent::ReturnItems => returns::fields(event, &events::answers(caller, event.id).await?, names),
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
    })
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
        OnEvent::ReturnItems => returns::read(&event, &events::answers(caller, id).await?, form)?,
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
