//! What an operation would do, and the button that does it.

use sha2::{Digest, Sha256};

use super::{
    form::{Obstacle, OperationForm},
    subject::Subject,
};
use crate::{
    services::postings::{self, Command},
    ui::pages::{prelude::*, sales::Explanation},
};

const TITLE: &str = "What will happen";

/// Tells one preview from another. It covers the amount and the unit that the button names, because those can change
/// while the command stays the same: a purchase takes its currency from whichever account is primary. It also covers
/// the money that changes hands at the till, which depends on what the wallet holds.
pub fn digest(command: &Command, previewed: &Event) -> Result<String, Failure> {
    let shown = (command, previewed.amount, &previewed.unit, previewed.at_the_till());
    let json = serde_json::to_vec(&shown).map_err(Failure::internal)?;
    Ok(hex::encode(Sha256::digest(json)))
}

pub async fn of(caller: &Caller, subject: Subject, form: &OperationForm) -> Result<AnyView, Obstacle> {
    let command = subject.command(caller, form).await?;
    let preview = postings::preview(caller, command.clone()).await.map_err(|error| form.point_at_row(error))?;
    let event = &preview.event;
    if preview.repeated {
        return Ok(already_posted(event));
    }
    let digest = digest(&command, event)?;
    let effect = Explanation::preview(caller, &preview).await?;
    let caveat = preview.needs_approval.then(|| {
        let message = "This is past your daily limit, so it will wait for a manager’s approval.";
        view! { <Notice tone=Tone::Warn message /> }
    });
    let label = if preview.needs_approval {
        format!("Ask for approval of {}", quantity(&event.unit, event.amount))
    } else {
        button_label(event)
    };
    let class = if event.kind == EventKind::Termination { "button danger confirm" } else { "button primary confirm" };
    Ok(view! {
        <Card title=TITLE>
            {effect}
            <div class="card-body stack ruled confirm-bar">
                {caveat}
                <button type="submit" class=class name=field!(OperationForm._confirm) value=digest>{label}</button>
            </div>
        </Card>
    }
    .into_any())
}

fn already_posted(earlier: &Event) -> AnyView {
    let message =
        format!("This reference was already used for {}. Nothing more would be posted.", wording::title(earlier));
    let href = paths::event(earlier.id);
    view! {
        <Card title=TITLE>
            <CardBody><Notice tone=Tone::Warn message /><a class="button" href=href>"Open it"</a></CardBody>
        </Card>
    }
    .into_any()
}

/// What the button that posts `event` says.
#[deny(clippy::wildcard_enum_match_arm)]
fn button_label(event: &Event) -> String {
    use EventKind::*;
    let verb = match event.kind {
        Termination => return "Terminate the account for good".to_owned(),
        TierGrant => return format!("Grant {}", wording::tier_grant(event).unwrap_or_default()),
        Adjustment if event.total(Movement::Credit).is_positive() => "Add",
        Adjustment => "Remove",
        Redemption => "Redeem",
        Reversal => "Reverse",
        TopUp => "Top up",
        TopUpDecline => "Decline the top-up of",
        PassIssue => "Issue a gift pass for",
        PassRedemption => "Redeem the pass for",
        Fee => "Charge",
        UseOfFunds => "Pay off",
        Payment => "Record a payment of",
        CreditNote => "Credit",
        Purchase => "Record a purchase of",
        AwardCancellation => "Cancel the award of",
        PaymentCancellation => "Cancel the payment of",
        PurchaseCancellation => "Cancel the purchase of",
        // The names of these are verbs too.
        Award | Transfer | Invoice | Refund | Return | Hold | HoldRelease => wording::kind(event.kind),
        // No form posts these.
        Expiry | OpeningBalance | TopUpRequest | TierChange | HoldLapse => wording::kind(event.kind),
    };
    let label = format!("{verb} {}", quantity(&event.unit, event.amount));
    match partial_refund(event) {
        Some(refund) => format!("{label}, refund {refund}"),
        None => label,
    }
}

/// What the till pays out for a return, if that is not the return's whole amount.
pub fn partial_refund(event: &Event) -> Option<String> {
    let refund = event.details.returned.as_ref()?.refund;
    (refund != event.amount).then(|| quantity(&event.unit, refund))
}

/// Stands in for the preview until there is one, and says what to do next.
pub fn not_yet(advice: &str) -> AnyView {
    let advice = advice.to_owned();
    view! { <Card title=TITLE><Empty title="Nothing to show yet" advice /></Card> }.into_any()
}

/// Stands in for the preview of a form that would be refused.
pub fn of_obstacle(obstacle: &Obstacle, fields: &FieldList) -> AnyView {
    let message = fields.explain(&obstacle.failure);
    if obstacle.is_unfinished {
        return not_yet(&message);
    }
    view! { <Card title=TITLE><CardBody><Notice tone=Tone::Warn message /></CardBody></Card> }.into_any()
}
