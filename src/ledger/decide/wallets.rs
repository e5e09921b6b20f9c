//! Adjustments, transfers, top-ups, passes and fees.

use super::{
    accounts,
    draft::{Decision, Draft},
    moves::Source,
};
use crate::{
    domain::{field::Field, *},
    ledger::{Holder, Purse, Validity, books::Pass},
};

const PASS_CODE_LENGTH: usize = 16;

pub(super) fn adjust(
    draft: &mut Draft,
    purse: &Purse,
    direction: Direction,
    amount: Amount,
    mut validity: Validity,
    allow_below_zero: bool,
) -> Decision {
    let wallet = draft.open_on_purse(EventKind::Adjustment, purse, amount)?;
    let mut programme = None;
    if !draft.wallet(wallet).unit.is_money() {
        draft.note.reason.as_ref().ok_or(Refusal::required_at(Field::Reason))?;
        programme = Some(draft.books.catalogue.programme(draft.note)?);
        // A correction expires as its programme says, but does not wait out the delay.
        validity.valid_from.get_or_insert(When::Moment(draft.now));
    }
    draft.event().programme = programme.map(|programme| programme.id);
    let kind = TransactionType::System;
    match direction {
        Direction::Credit => draft.credit(wallet, kind, amount, draft.terms(wallet, validity, programme)?)?,
        Direction::Debit => {
            draft.require_unlocked(draft.wallet(wallet).contact)?;
            draft.debit(wallet, kind, amount, Source { condition: validity.condition, allow_below_zero })?;
        }
    }
    draft.balance_with(Book::Adjusted, kind);
    Ok(())
}

/// Value brought over from another system, on the terms that it had there.
pub(super) fn open_balance(draft: &mut Draft, purse: &Purse, amount: Amount, validity: Validity) -> Decision {
    let wallet = draft.open_on_purse(EventKind::OpeningBalance, purse, amount)?;
    draft.credit(wallet, TransactionType::System, amount, draft.terms(wallet, validity, None)?)?;
    draft.balance_with(Book::Adjusted, TransactionType::System);
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    Wallet(WalletId),
    Account(AccountId),
}

/// One end of a transfer, which must be in use, with its contact and unit.
fn end(draft: &mut Draft, field: Field, holder: &Holder) -> Result<(End, ContactId, Unit), Refusal> {
    match holder {
        Holder::Wallet(purse) => {
            let id = draft.purse(purse).map_err(|refusal| {
                refusal.respelt(&[(Field::Wallet, &field.spelling()), (Field::Contact, &field.spelling())])
            })?;
            draft.require_usable(id)?;
            Ok((End::Wallet(id), draft.wallet(id).contact, draft.wallet(id).unit.clone()))
        }
        Holder::Account(id) => {
            let account = draft.find_account(field, *id)?;
            account.require_active()?;
            Ok((End::Account(*id), account.contact, account.unit.clone()))
        }
    }
}

pub(super) fn transfer(draft: &mut Draft, from: &Holder, to: &Holder, amount: Amount) -> Decision {
    let (from, sender, unit) = end(draft, Field::Origin, from)?;
    let (to, recipient, found) = end(draft, Field::Destination, to)?;
    if from == to {
        return Err(Refusal::invalid_at(Field::Destination, "must not be the same as the origin").into());
    }
    if found != unit {
        return Err(Refusal::unit_mismatch_at(Field::Destination, &unit, &found).into());
    }
    let (End::Wallet(WalletId(holder)) | End::Account(AccountId(holder))) = from;
    draft.open(EventKind::Transfer, sender, Some(holder), unit.clone(), unit.check_at(Field::Amount, amount)?)?;

    let kind = TransactionType::Transfer;
    if let (End::Wallet(wallet), End::Account(account)) = (from, to) {
        draft.require_unlocked(sender)?;
        return Ok(accounts::pay_from_wallet(draft, wallet, account, &[(kind, amount)])?);
    }
    if recipient != sender {
        draft.require_unlocked(sender)?;
    }
    let parts = match from {
        End::Wallet(wallet) => {
            let shares = draft.debit(wallet, kind, amount, Source::default())?;
            shares.into_iter().map(|share| (share.amount, draft.lot(share).terms)).collect()
        }
        End::Account(account) => {
            draft.charge(account, kind, amount, None)?;
            vec![(amount, LotTerms::open(draft.now))]
        }
    };
    match to {
        End::Wallet(wallet) => {
            draft.admit(wallet, kind, amount)?;
            parts.into_iter().for_each(|(amount, terms)| draft.fill(wallet, kind, amount, terms));
        }
        End::Account(account) => draft.pay(account, kind, amount, &[]),
    }
    Ok(())
}

fn money_wallet(draft: &Draft, id: WalletId) -> Result<AccountId, Refusal> {
    let wallet = draft.wallet(draft.find_wallet(Field::Wallet, id)?);
    wallet.account.ok_or_else(|| Refusal::invalid_at(Field::Wallet, "must be a money wallet"))
}

pub(super) fn top_up(
    draft: &mut Draft,
    wallet: WalletId,
    amount: Amount,
    method: PaymentKind,
    condition: Option<ConditionId>,
) -> Decision {
    let (account, kind) = (money_wallet(draft, wallet)?, TransactionType::TopUp);
    draft.open_on_wallet(EventKind::TopUp, wallet, amount)?;
    draft.event().details.payment_method = Some(method);
    draft.credit(wallet, kind, amount, draft.terms(wallet, Validity { condition, ..Validity::default() }, None)?)?;
    if method == PaymentKind::Account {
        draft.charge(account, kind, amount, None)?;
    }
    draft.balance_with(Book::Cash, kind);
    Ok(())
}

pub(super) fn auto_top_up(draft: &mut Draft, wallet: WalletId, auto: AutoTopUp) -> Decision {
    if auto.payment_method == PaymentKind::Account {
        return top_up(draft, wallet, auto.amount, auto.payment_method, None);
    }
    draft.open_on_wallet(EventKind::TopUpRequest, wallet, auto.amount)?;
    let event = draft.event();
    (event.details.payment_method, event.details.payment_method_id) =
        (Some(auto.payment_method), auto.payment_method_id);
    draft.wallet_mut(wallet).pending_top_up = Some(draft.effect.event.id);
    Ok(())
}

/// Confirms a pending top-up (`TopUp`), or declines it (`TopUpDecline`).
pub(super) fn answer_top_up(draft: &mut Draft, id: EventId, kind: EventKind) -> Decision {
    let (request, _) = draft.earlier(id, Thing::TopUp)?;
    if let Some((_, answer)) = draft.books.history.answers.get(&id) {
        let state = if *answer == EventKind::TopUp { "confirmed" } else { "declined" };
        return Err(Refusal::AlreadyDone { what: Thing::TopUp, state }.into());
    }
    let wallet = draft.find_wallet(Field::Id, WalletId(request.holder.unwrap_or_default()))?;
    if kind == EventKind::TopUp {
        let mut credited = wallet;
        if let Some(account) = draft.wallet(wallet).account.filter(|id| draft.account(*id).transferred_to.is_some()) {
            credited = draft.receiving_wallet(draft.successor(account)?)?;
        }
        top_up(draft, credited, request.amount, request.details.payment_method.unwrap_or(PaymentKind::Cash), None)?;
    }
    draft.open_answer(kind, request, request.amount);
    draft.event().details.payment_method_id = request.details.payment_method_id;
    draft.wallet_mut(wallet).pending_top_up = None;
    Ok(())
}

/// A pass is in no wallet until it is redeemed. Until then, reports count it on a line of its own.
pub(super) fn issue_pass(draft: &mut Draft, unit: &Unit, value: Amount) -> Decision {
    let unit = Unit::currency(&Field::Currency.spelling(), unit.as_str())?;
    let event = draft.event();
    (event.kind, event.unit, event.amount) = (EventKind::PassIssue, unit.clone(), unit.check_at(Field::Amount, value)?);
    draft.effect.pass =
        Some(Pass { code: random_code(PASS_CODE_LENGTH), event: event.id, unit, value, redeemed_by: None });
    Ok(())
}

pub(super) fn redeem_pass(draft: &mut Draft, code: &str, wallet: WalletId) -> Decision {
    let pass = draft.books.history.passes.get(code).ok_or(Refusal::not_found_at(Field::Code, Thing::Pass))?;
    if pass.redeemed_by.is_some() {
        return Err(Refusal::AlreadyDone { what: Thing::Pass, state: "redeemed" }.into());
    }
    let found = draft.wallet(draft.find_wallet(Field::Wallet, wallet)?).unit.clone();
    if found != pass.unit {
        return Err(Refusal::unit_mismatch_at(Field::Wallet, &pass.unit, &found).into());
    }
    draft.open_on_wallet(EventKind::PassRedemption, wallet, pass.value)?;
    draft.event().answers = Some(pass.event);
    draft.credit(wallet, TransactionType::PassRedemption, pass.value, LotTerms::open(draft.now))?;
    draft.balance_with(Book::Issued, TransactionType::PassRedemption);
    draft.effect.pass = Some(Pass { redeemed_by: Some(draft.effect.event.id), ..pass.clone() });
    Ok(())
}

pub(super) fn charge_fee(draft: &mut Draft, wallet: WalletId, amount: Amount) -> Decision {
    money_wallet(draft, wallet)?;
    draft.open_on_wallet(EventKind::Fee, wallet, amount)?;
    draft.require_unlocked(draft.wallet(wallet).contact)?;
    draft.debit(wallet, TransactionType::WalletFee, amount, Source::default())?;
    draft.balance_with(Book::Fees, TransactionType::WalletFee);
    Ok(())
}
