//! Changes to one wallet that no customer asked for: adjustments, opening balances, fees and expiry.

use crate::{
    domain::{field::Field, *},
    ledger::{
        decide::draft::{Decision, Draft, Source, Subject},
        request::{Purse, Validity},
    },
};

pub(super) fn adjust(
    draft: &mut Draft,
    purse: &Purse,
    direction: Direction,
    amount: Amount,
    mut validity: Validity,
    allow_below_zero: bool,
) -> Decision {
    let wallet = draft.begin_on_purse(EventKind::Adjustment, purse, amount)?;
    let mut programme = None;
    if !draft.wallet(wallet).unit.is_money() {
        if draft.note.reason.is_none() {
            return Err(Refusal::required_at(Field::Reason).into());
        }
        programme = Some(draft.programme()?);
        // A correction expires as its programme says, but does not wait out the programme's delay.
        validity.valid_from.get_or_insert(When::Moment(draft.now));
    }
    draft.event.programme = programme.map(|programme| programme.id);
    match direction {
        Direction::Credit => {
            let terms = draft.terms(wallet, validity, programme)?;
            draft.credit(wallet, TransactionType::System, amount, terms)?;
        }
        Direction::Debit => {
            draft.require_unlocked(draft.wallet(wallet).contact)?;
            let source = Source { condition: validity.condition, allow_below_zero };
            draft.debit(wallet, TransactionType::System, amount, source)?;
        }
    }
    draft.balance_with(Book::Adjusted, TransactionType::System);
    Ok(())
}

/// Brings value over from another system, on the terms that it had there.
pub(super) fn opening_balance(draft: &mut Draft, purse: &Purse, amount: Amount, validity: Validity) -> Decision {
    let wallet = draft.begin_on_purse(EventKind::OpeningBalance, purse, amount)?;
    let terms = draft.terms(wallet, validity, None)?;
    draft.credit(wallet, TransactionType::System, amount, terms)?;
    draft.balance_with(Book::Adjusted, TransactionType::System);
    Ok(())
}

pub(super) fn charge_fee(draft: &mut Draft, wallet: WalletId, amount: Amount) -> Decision {
    draft.account_of_money_wallet(wallet)?;
    draft.begin_on_wallet(EventKind::Fee, wallet, amount)?;
    draft.require_unlocked(draft.wallet(wallet).contact)?;
    draft.debit(wallet, TransactionType::WalletFee, amount, Source::OPEN_BALANCE)?;
    draft.balance_with(Book::Fees, TransactionType::WalletFee);
    Ok(())
}

/// Lots expire whatever the state of their wallet or account.
pub(super) fn expire(draft: &mut Draft, id: WalletId) -> Decision {
    let wallet = draft.find_wallet(Field::Wallet, id)?;
    let due = draft.due_to_expire(id);
    if due.is_empty() {
        return Err(Refusal::AlreadyDone { what: Thing::Wallet, state: "expired" }.into());
    }
    draft.begin(EventKind::Expiry, Subject::wallet(wallet), draw::total(&due))?;
    draft.expire(&due);
    Ok(())
}
