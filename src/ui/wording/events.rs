//! Events in plain words.

use uuid::Uuid;

use super::{dotted, grouped, quantity, standing, tier_grant, tier_moves};
use crate::{domain::*, services::history::names::Names};

pub fn kind(kind: EventKind) -> &'static str {
    use EventKind::*;
    match kind {
        Award => "Award",
        AwardCancellation => "Award cancellation",
        Redemption => "Redemption",
        Reversal => "Reversal",
        Expiry => "Expiry",
        Adjustment => "Adjustment",
        OpeningBalance => "Opening balance",
        Transfer => "Transfer",
        TopUp => "Top-up",
        TopUpRequest => "Top-up request",
        TopUpDecline => "Declined top-up",
        PassIssue => "Gift pass",
        PassRedemption => "Gift pass redemption",
        Fee => "Fee",
        UseOfFunds => "Use of wallet funds",
        Invoice => "Invoice",
        Payment => "Payment",
        PaymentCancellation => "Payment cancellation",
        CreditNote => "Credit note",
        Refund => "Refund",
        Purchase => "Purchase",
        PurchaseCancellation => "Purchase cancellation",
        Return => "Return",
        Termination => "Termination",
        TierGrant => "Tier grant",
        TierChange => "Tier change",
        Hold => "Hold",
        HoldRelease => "Release",
        HoldLapse => "Lapsed hold",
    }
}

/// "Redemption 7XK2PM".
pub fn title(event: &Event) -> String {
    format!("{} {}", kind(event.kind), event.kind.number(event.id))
}

pub fn contact_name(names: &Names, contact: Option<ContactId>) -> &str {
    contact.and_then(|id| names.contacts.get(&id)).map_or("Purser", String::as_str)
}

/// An account's number, a wallet's code, or a merchant's or product's name.
pub fn name_of(names: &Names, id: Option<Uuid>) -> Option<&String> {
    names.others.get(&id?)
}

/// The total of one kind of movement in `contact`'s own wallets and accounts.
fn moved_for(event: &Event, contact: ContactId, movement: Movement) -> Amount {
    let own = event.entries.iter().filter(|entry| entry.contact == Some(contact) && entry.movement == movement);
    own.map(|entry| entry.amount.abs()).sum()
}

/// The event as it looks to `contact`, who may only have had its points drawn on.
pub fn sentence(event: &Event, names: &Names, contact: ContactId) -> String {
    use EventKind::*;
    let moved = |movement: Movement| moved_for(event, contact, movement);
    let part = |movement: Movement| quantity(&event.unit, moved(movement));
    let whole = quantity(&event.unit, event.amount);
    let is_theirs = event.contact == Some(contact);
    let doer = contact_name(names, event.contact);
    let other = event.entries.iter().filter_map(|entry| entry.contact).find(|other| *other != contact);
    let at = name_of(names, event.merchant.map(|id| id.0)).map(|name| format!(" at {name}")).unwrap_or_default();
    let by = event.details.payment_method.map(|method| format!(" by {}", payment_kind(method))).unwrap_or_default();
    match event.kind {
        Award => format!("Awarded {whole}"),
        AwardCancellation => format!("Award of {whole} cancelled"),
        Hold => format!("Hold on {whole}"),
        // Another member sees the end of a hold only if it drew their points or let them expire.
        Redemption | HoldRelease | HoldLapse if !is_theirs && moved(Movement::Draw).is_zero() => {
            format!("{} expired when a hold for {doer} ended", part(Movement::Expire))
        }
        HoldRelease => format!("Hold on {whole} released"),
        HoldLapse => format!("Hold on {whole} lapsed"),
        Redemption if !is_theirs => format!("{} used by another member, {doer}", part(Movement::Draw)),
        Redemption if moved(Movement::Draw).is_zero() => format!("Redeemed {whole}, all from other members"),
        Redemption if other.is_some() => {
            format!("Redeemed {whole}, {} from other members", grouped(event.amount - moved(Movement::Draw)))
        }
        Redemption => format!("Redeemed {whole}"),
        Reversal => {
            let expired = moved(Movement::Expire);
            let lapsed = if expired.is_positive() {
                format!(", of which {} had expired", grouped(expired))
            } else {
                String::new()
            };
            match (is_theirs, other) {
                (true, None) => format!("{whole} back from a reversed redemption{lapsed}"),
                (true, Some(_)) => {
                    format!("Reversed {whole}, with {} back to them{lapsed}", grouped(moved(Movement::Restore)))
                }
                (false, _) => format!("{} back from a redemption by {doer}{lapsed}", part(Movement::Restore)),
            }
        }
        Expiry => format!("{whole} expired"),
        Adjustment if moved(Movement::Credit).is_positive() => format!("{whole} added by an adjustment"),
        Adjustment => format!("{whole} removed by an adjustment"),
        OpeningBalance => format!("Opening balance of {whole}"),
        Transfer if !is_theirs => format!("Received {whole} from {doer}"),
        Transfer if other.is_some() => format!("Sent {whole} to {}", contact_name(names, other)),
        Transfer => format!("Moved {whole} between their own accounts and wallets"),
        TopUp => format!("Topped up {whole}{by}"),
        TopUpRequest => format!("Auto top-up of {whole} requested{by}"),
        TopUpDecline => format!("Auto top-up of {whole} declined"),
        PassIssue => format!("Gift pass for {whole} issued"),
        PassRedemption => format!("Redeemed a gift pass for {whole}"),
        Fee => format!("Charged a fee of {whole}"),
        UseOfFunds => format!("Paid {whole} off the account from the wallet"),
        Invoice if !is_theirs => format!("Billed {} for {doer}", part(Movement::Book)),
        Invoice => format!("Invoiced {whole}"),
        Payment => format!("Paid {whole}{by}"),
        PaymentCancellation => format!("Payment of {whole} cancelled"),
        CreditNote => format!("Credit note for {whole}"),
        Refund => format!("Refunded {whole}{by}"),
        Purchase => format!("Purchase of {whole}{at}"),
        PurchaseCancellation => format!("Purchase of {whole}{at} cancelled"),
        Return => format!("Returned {whole} of a purchase{at}"),
        TierGrant => format!("Granted {}", tier_grant(event).unwrap_or_default()),
        TierChange => tier_moves(event, names),
        Termination => {
            let number = name_of(names, event.holder).map_or("", String::as_str);
            if is_theirs {
                format!("Account {number} terminated")
            } else {
                format!("Took over account {number} from {doer}")
            }
        }
    }
}

pub fn payment_kind(method: PaymentKind) -> String {
    match method {
        PaymentKind::Paypal => text::label(method),
        PaymentKind::Account => "a charge to the account".to_owned(),
        _ => text::label(method).to_lowercase(),
    }
}

/// Where, why and under which reference, as far as they were recorded.
pub fn circumstances(event: &Event, names: &Names) -> String {
    let new_tiers: Vec<String> = event.details.new_tiers.iter().map(|new| standing(new, names)).collect();
    // The sentence of a change of tier already names them.
    let has_tiers_to_add = !new_tiers.is_empty() && event.kind != EventKind::TierChange;
    dotted([
        event.till.and_then(|till| names.tills.get(&till).cloned()),
        event.details.transaction_number.as_ref().map(|number| format!("order {number}")),
        event.reference.as_ref().map(|reference| format!("ref. {reference}")),
        event.reason.clone(),
        matches!(event.kind, EventKind::Adjustment | EventKind::TierGrant).then(|| format!("by {}", event.actor)),
        has_tiers_to_add.then(|| format!("now {}", new_tiers.join(", "))),
    ])
}

/// What an entry does, as a few words.
pub fn movement(entry: &Entry) -> String {
    match (entry.movement, entry.transaction_type) {
        (Movement::Credit, TransactionType::Award) => "Awarded".to_owned(),
        (Movement::Credit, TransactionType::BackendSpend) => "Released to the open balance".to_owned(),
        (Movement::Credit, _) => "Credited".to_owned(),
        (Movement::Draw, _) => "Drawn".to_owned(),
        (Movement::Restore, _) => "Given back".to_owned(),
        (Movement::Expire, _) => "Expired".to_owned(),
        (Movement::TakeBack, _) => "Taken back".to_owned(),
        (Movement::Recall, _) => "Release taken back".to_owned(),
        (Movement::Repay, _) => "Repaid a debt".to_owned(),
        (Movement::HandOver, _) => "Handed over".to_owned(),
        (Movement::Book, kind) => transaction_type(kind),
    }
}

pub fn transaction_type(kind: TransactionType) -> String {
    match kind {
        TransactionType::AdHocReturn => "Return".to_owned(),
        TransactionType::BackendSpend => "Back-end spend".to_owned(),
        TransactionType::AchievementCancellation => "Award cancellation".to_owned(),
        TransactionType::System => "Adjustment or expiry".to_owned(),
        _ => text::label(kind),
    }
}

/// A journal's type, where its event or its movement says more than "system" or "purchase cancellation".
pub fn journal_type(event: EventKind, transaction: TransactionType, movement: Movement) -> String {
    match (event, transaction) {
        _ if movement == Movement::Expire => "Expiry".to_owned(),
        _ if movement == Movement::Repay => "Debt repayment".to_owned(),
        (EventKind::Redemption | EventKind::Reversal, _) | (_, TransactionType::System) => kind(event).to_owned(),
        _ => transaction_type(transaction),
    }
}
