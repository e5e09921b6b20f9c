//! Events in plain words.

use uuid::Uuid;

use crate::{
    services::history::{events::Record, names::Names},
    ui::pages::prelude::*,
};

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
    }
}

/// "Redemption 7XK2PM".
pub fn title(event: &Event) -> String {
    format!("{} {}", kind(event.kind), event.kind.number(event.id))
}

pub fn contact_name(names: &Names, contact: Option<ContactId>) -> &str {
    contact.and_then(|id| names.contacts.get(&id)).map_or("Purser", String::as_str)
}

pub fn contact_link(names: &Names, contact: Option<ContactId>) -> Option<Html> {
    Some(link(contact_name(names, contact), paths::contact(contact?)))
}

/// An account's number, a wallet's code, or a merchant's or product's name.
pub fn name_of(names: &Names, id: Option<Uuid>) -> Option<&String> {
    names.others.get(&id?)
}

/// "3 Apr 2027", or "Never".
pub fn expiry(calendar: Calendar, expiry: Option<Expiry>) -> String {
    expiry.map_or_else(|| "Never".to_owned(), |expiry| date(calendar.last_day(expiry)))
}

/// What later events have made of it, if anything.
pub fn status(record: &Record) -> Option<Html> {
    let status = record.status();
    let tone = match status {
        EventStatus::Posted => return None,
        EventStatus::Unused | EventStatus::Confirmed => Tone::Good,
        EventStatus::Pending | EventStatus::PartlyReversed | EventStatus::PartlyReturned => Tone::Warn,
        EventStatus::Declined
        | EventStatus::Redeemed
        | EventStatus::Reversed
        | EventStatus::Returned
        | EventStatus::Cancelled => Tone::Plain,
    };
    Some(badge(tone, text::label(status)))
}

/// The event as it looks to `contact`, who may only have had its points drawn on.
pub fn sentence(event: &Event, names: &Names, contact: ContactId) -> String {
    use EventKind::*;
    let own = || event.entries.iter().filter(move |entry| entry.contact == Some(contact));
    let moved = |movement| own().filter(|entry| entry.movement == movement).map(|entry| entry.amount.abs()).sum();
    let (whole, is_theirs) = (quantity(&event.unit, event.amount), event.contact == Some(contact));
    let part = |movement| quantity(&event.unit, moved(movement));
    let doer = contact_name(names, event.contact);
    let other = event.entries.iter().filter_map(|entry| entry.contact).find(|other| *other != contact);
    let at = name_of(names, event.merchant.map(|id| id.0)).map(|name| format!(" at {name}")).unwrap_or_default();
    let by = event.details.payment_method.map(|method| format!(" by {}", payment_kind(method))).unwrap_or_default();
    match event.kind {
        Award => format!("Awarded {whole}"),
        AwardCancellation => format!("Award of {whole} cancelled"),
        Redemption if !is_theirs => format!("{} used by another member, {doer}", part(Movement::Draw)),
        Redemption if moved(Movement::Draw).is_zero() => format!("Redeemed {whole}, all from other members"),
        Redemption if other.is_some() => {
            format!("Redeemed {whole}, {} from other members", grouped(event.amount - moved(Movement::Draw)))
        }
        Redemption => format!("Redeemed {whole}"),
        Reversal => {
            let lapsed = Some(moved(Movement::Expire)).filter(|lapsed: &Amount| lapsed.is_positive());
            let lapsed = lapsed.map(|lapsed| format!(", of which {} had expired", grouped(lapsed))).unwrap_or_default();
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
    let tier = event.details.new_tiers.first().map(|standing| format!("now {}", standing.tier));
    dotted([
        event.till.and_then(|till| names.tills.get(&till).cloned()),
        event.details.transaction_number.as_ref().map(|number| format!("order {number}")),
        event.reference.as_ref().map(|reference| format!("ref. {reference}")),
        event.reason.clone(),
        (event.kind == EventKind::Adjustment).then(|| format!("by {}", event.actor)),
        tier,
    ])
}

/// The net of the wanted entries in each unit, where that is not zero.
pub fn net(event: &Event, wanted: impl Fn(&Entry) -> bool) -> Vec<(Unit, Amount)> {
    let mut totals: Vec<(Unit, Amount)> = Vec::new();
    for entry in event.entries.iter().filter(|entry| wanted(entry)) {
        match totals.iter_mut().find(|(unit, _)| *unit == entry.unit) {
            Some((_, total)) => *total += entry.amount,
            None => totals.push((entry.unit.clone(), entry.amount)),
        }
    }
    totals.retain(|(_, total)| !total.is_zero());
    totals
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

/// "Points wallet", "EUR wallet".
pub fn wallet_name(unit: &Unit) -> String {
    format!("{} wallet", text::capitalise(unit.label()))
}

/// "Wallet ending 1234".
pub fn short_wallet(code: &str) -> String {
    format!("Wallet ending {}", code.get(code.len().saturating_sub(4)..).unwrap_or(code))
}

/// A signed amount on a wallet or an account. A sign would mislead on an account, whose balance is a debt.
pub fn posted(book: Book, unit: &Unit, value: Amount) -> Html {
    match book {
        Book::Account => noted(amount(unit, value.abs()), if value.is_negative() { "charged" } else { "credited" }),
        _ => change(unit, value),
    }
}

/// What an account owes, which reads badly as a negative number.
pub fn owed(unit: &Unit, balance: Amount) -> Html {
    let state = if balance.is_negative() { " in credit" } else { " owed" };
    html![amount(unit, balance.abs()), (!balance.is_zero()).then(|| span("unit", state))].into_any()
}
