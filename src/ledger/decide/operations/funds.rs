//! Moving value between wallets and accounts: transfers, and the use of a wallet's funds to settle its account.

use crate::{
    domain::{field::Field, *},
    ledger::{
        decide::draft::{Decision, Draft, HolderId, Source, Subject},
        request::Holder,
    },
};

/// One end of a transfer.
struct End {
    holder: HolderId,
    contact: ContactId,
    unit: Unit,
}

/// Finds one end of a transfer, which must be in use. A refusal about the wallet or its contact names the end.
fn find_end(draft: &mut Draft, field: Field, holder: &Holder) -> Result<End, Refusal> {
    match holder {
        Holder::Wallet(purse) => {
            let end = field.spelling();
            let resolved = draft.resolve_purse(purse);
            let id = resolved.map_err(|refusal| refusal.respelt(&[(Field::Wallet, &end), (Field::Contact, &end)]))?;
            draft.require_usable(id)?;
            let wallet = draft.wallet(id);
            Ok(End { holder: HolderId::Wallet(id), contact: wallet.contact, unit: wallet.unit.clone() })
        }
        Holder::Account(id) => {
            let account = draft.find_account(field, *id)?;
            account.require_active()?;
            Ok(End { holder: HolderId::Account(*id), contact: account.contact, unit: account.unit.clone() })
        }
    }
}

pub(super) fn transfer(draft: &mut Draft, from: &Holder, to: &Holder, amount: Amount) -> Decision {
    let from = find_end(draft, Field::Origin, from)?;
    let to = find_end(draft, Field::Destination, to)?;
    if from.holder == to.holder {
        return Err(Refusal::invalid_at(Field::Destination, "must not be the same as the origin").into());
    }
    if from.unit != to.unit {
        return Err(Refusal::unit_mismatch_at(Field::Destination, &from.unit, &to.unit).into());
    }
    from.unit.check_at(Field::Amount, amount)?;
    let subject = Subject { contact: from.contact, holder: Some(from.holder), unit: from.unit };
    draft.begin(EventKind::Transfer, subject, amount)?;

    // A locked contact may still move value among its own holders, unless that spends a wallet's value on an account.
    let pays_an_account = matches!((from.holder, to.holder), (HolderId::Wallet(_), HolderId::Account(_)));
    if pays_an_account || from.contact != to.contact {
        draft.require_unlocked(from.contact)?;
    }
    let kind = TransactionType::Transfer;
    match (from.holder, to.holder) {
        (HolderId::Wallet(from), HolderId::Wallet(to)) => {
            let shares = draft.debit(from, kind, amount, Source::OPEN_BALANCE)?;
            draft.check_limits(to, kind, amount)?;
            for share in shares {
                let terms = draft.lot(share).terms;
                draft.add_lot(to, kind, share.amount, terms);
            }
        }
        (HolderId::Wallet(from), HolderId::Account(to)) => pay_from_wallet(draft, from, to, &[(kind, amount)])?,
        (HolderId::Account(from), HolderId::Wallet(to)) => {
            draft.charge(from, kind, amount, None)?;
            draft.credit(to, kind, amount, LotTerms::open(draft.now))?;
        }
        (HolderId::Account(from), HolderId::Account(to)) => {
            draft.charge(from, kind, amount, None)?;
            draft.pay(to, kind, amount, &[]);
        }
    }
    Ok(())
}

/// What passes the account's debt is posted as a transfer, and so meets the limits on transfers.
pub(super) fn use_funds(draft: &mut Draft, id: AccountId, amount: Amount) -> Decision {
    let account = draft.find_account(Field::Account, id)?;
    draft.begin_on_account(EventKind::UseOfFunds, account, amount)?;
    account.require_active()?;
    let wallet = draft.wallet_of_account(id).ok_or_else(|| Refusal::invalid_at(Field::Account, "has no wallet"))?.id;
    draft.require_effective(wallet)?;
    draft.require_unlocked(account.contact)?;

    let against_debt = amount.min(account.balance.at_least_zero());
    let parts = [(TransactionType::UseWalletFunds, against_debt), (TransactionType::Transfer, amount - against_debt)];
    pay_from_wallet(draft, wallet, id, &parts)?;
    Ok(())
}

/// Moves open value to an account, in one or more parts of different types.
///
/// An account keeps no expiry, and what it holds can be moved back or paid out. So value that expires pays only
/// invoices: it never puts the account in credit, nor pays for a top-up or a transfer that was charged to it.
fn pay_from_wallet(
    draft: &mut Draft,
    wallet: WalletId,
    account: AccountId,
    parts: &[(TransactionType, Amount)],
) -> Result<(), Refusal> {
    let asked: Amount = parts.iter().map(|(_, amount)| *amount).sum();
    let open_value = draw::total(&draft.plan_draw(wallet, Lot::is_open, asked));
    draft.require_funds(wallet, open_value, asked)?;

    let invoices = draft.account(account).unpaid_invoices();
    let invoiced: Amount = invoices.iter().map(|invoice| invoice.open).sum();
    let expires = |lot: &Lot| lot.terms.expiry.is_some();
    let mut shares = draft.plan_draw(wallet, |lot| lot.is_open() && expires(lot), asked.min(invoiced));
    let mut settled_first = Vec::new();
    if !shares.is_empty() {
        settled_first.extend(invoices.iter().map(|invoice| invoice.event));
    }
    let still_wanted = asked - draw::total(&shares);
    shares.extend(draft.plan_draw(wallet, |lot| lot.is_open() && !expires(lot), still_wanted));
    let most = draw::total(&shares);
    if most < asked {
        return Err(Refusal::ValueExpires { unit: draft.wallet(wallet).unit.clone(), most });
    }
    let debits: Vec<(TransactionType, Amount)> = parts.iter().map(|(kind, amount)| (*kind, -*amount)).collect();
    draft.check_limits_in_parts(wallet, &debits)?;

    for &(kind, amount) in parts {
        if amount.is_positive() {
            draft.draw(&draw::first(&shares, amount), kind);
            draft.pay(account, kind, amount, &settled_first);
            shares = draw::after(&shares, amount);
        }
    }
    Ok(())
}
