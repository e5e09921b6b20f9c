//! The rules of each operation. The order of an operation's checks decides which refusal its caller sees.

mod accounts;
mod adjustments;
mod funds;
mod holds;
mod invoices;
mod passes;
mod points;
mod purchases;
mod returns;
mod termination;
mod tiers;
mod top_ups;

pub(super) use top_ups::auto_top_up;

use super::draft::{Decision, Draft};
use crate::ledger::request::Operation;

pub(super) fn decide(draft: &mut Draft, operation: &Operation) -> Decision {
    match operation {
        Operation::Award { purse, amount, validity } => points::award(draft, purse, *amount, *validity),
        Operation::CancelAward { award } => points::cancel_award(draft, *award),
        Operation::Redeem { contact, unit, amount } => points::redeem(draft, *contact, unit, *amount),
        Operation::Reverse { redemption, redeemer, amount } => points::reverse(draft, *redemption, *redeemer, *amount),
        Operation::Hold { contact, unit, amount, until } => holds::place(draft, *contact, unit, *amount, *until),
        Operation::CaptureHold { hold, amount } => holds::capture(draft, *hold, *amount),
        Operation::ReleaseHold { hold } => holds::release(draft, *hold),
        Operation::LapseHold { hold } => holds::lapse(draft, *hold),
        Operation::Adjust { purse, direction, amount, validity, allow_below_zero } => {
            adjustments::adjust(draft, purse, *direction, *amount, *validity, *allow_below_zero)
        }
        Operation::OpeningBalance { purse, amount, validity } => {
            adjustments::opening_balance(draft, purse, *amount, *validity)
        }
        Operation::Fee { wallet, amount } => adjustments::charge_fee(draft, *wallet, *amount),
        Operation::Expire { wallet } => adjustments::expire(draft, *wallet),
        Operation::GrantTier { contact, tier, last_day } => tiers::grant(draft, *contact, tier, *last_day),
        Operation::ReviewTiers { contact } => tiers::review(draft, *contact),
        Operation::Transfer { from, to, amount } => funds::transfer(draft, from, to, *amount),
        Operation::UseFunds { account, amount } => funds::use_funds(draft, *account, *amount),
        Operation::TopUp { wallet, amount, method, condition } => {
            top_ups::top_up(draft, *wallet, *amount, *method, *condition)
        }
        Operation::ConfirmTopUp { request } => top_ups::confirm(draft, *request),
        Operation::DeclineTopUp { request } => top_ups::decline(draft, *request),
        Operation::IssuePass { unit, amount } => passes::issue(draft, unit, *amount),
        Operation::RedeemPass { code, wallet } => passes::redeem(draft, code, *wallet),
        Operation::Invoice { account, due, lines } => invoices::invoice(draft, *account, *due, lines),
        Operation::Payment(remittance) => accounts::payment(draft, remittance),
        Operation::CreditNote(remittance) => accounts::credit_note(draft, remittance),
        Operation::Refund(remittance) => accounts::refund(draft, remittance),
        Operation::CancelPayment { payment } => accounts::cancel_payment(draft, *payment),
        Operation::Purchase(purchase) => purchases::purchase(draft, &purchase.into()),
        Operation::Sale(sale) => purchases::purchase(draft, sale),
        Operation::CancelPurchase { purchase } => returns::cancel(draft, *purchase),
        Operation::Return { purchase, amount } => returns::return_part(draft, *purchase, *amount),
        Operation::ReturnLines { purchase, lines, amount } => returns::return_lines(draft, *purchase, lines, *amount),
        Operation::ReturnRest { purchase } => returns::return_rest(draft, *purchase),
        Operation::Terminate { account, transfer_to } => termination::terminate(draft, *account, *transfer_to),
    }
}
