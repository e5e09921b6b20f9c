//! Purchases: what they spend, and what they earn.

use super::draft::{Decision, Draft};
use crate::{
    domain::{draw::Share, field::Field, *},
    ledger::{Purchase, Purse, SpendRequest, Validity},
};

pub(super) fn purchase(draft: &mut Draft, purchase: &Purchase) -> Decision {
    let contact = draft.member(purchase.contact)?.id;
    let named = draft.note.currency.as_ref();
    draft.guard_reference(EventKind::Purchase, |first| {
        first.contact == Some(contact) && first.amount == purchase.total && named.is_none_or(|unit| first.unit == *unit)
    })?;
    let (account, unit) = account_and_currency(draft, contact)?;
    let total = unit.check_at(Field::Total, purchase.total)?;
    let basket = basket(draft, purchase, &unit)?;
    let asked = purchase.spend.and_then(|spend| spend.amount).map(|it| unit.check_at(Field::SpendAmount, it));
    let asked = asked.transpose()?.unwrap_or(total);
    if asked > total {
        return Err(Refusal::bad_amount_at(Field::SpendAmount, "must not be above total_amount").into());
    }
    draft.open(EventKind::Purchase, contact, account.map(|id| id.0), unit.clone(), total)?;
    account.map(|id| draft.account(id).require_active()).transpose()?;
    let details = &mut draft.event().details;
    (details.lines, details.reduction_method) = (purchase.lines.clone(), Some(purchase.method));

    let wallet = account.and_then(|id| draft.wallet_of_account(id)).map(|wallet| wallet.id);
    match (purchase.spend, purchase.method, wallet) {
        (Some(_), _, None) => return Err(Refusal::NoWallet.into()),
        (None, ReductionMethod::FrontEnd, _) | (None, _, None) => {}
        (request, method, Some(wallet)) => {
            if method == ReductionMethod::FrontEnd {
                draft.require_unlocked(contact)?;
            }
            draft.require_effective(wallet)?;
            let SpendRequest { restrict_fully_covered: in_full, .. } = request.unwrap_or_default();
            match method {
                ReductionMethod::FrontEnd => spend(draft, wallet, basket, asked, in_full),
                ReductionMethod::BackEnd => release(draft, wallet, basket, asked, in_full),
            }
            .map_err(|refusal| refusal.respelt(&[(Field::Amount, &Field::SpendAmount.spelling())]))?;
        }
    }
    Ok(earn(draft, contact, account, total, &unit)?)
}

/// The primary account, unless the purchase names another currency. Then it is the oldest active account in that one.
fn account_and_currency(draft: &Draft, contact: ContactId) -> Result<(Option<AccountId>, Unit), Refusal> {
    let accounts = draft.accounts_of(contact);
    let currency = match (&draft.note.currency, accounts.first()) {
        (Some(named), _) => Unit::currency(&Field::Currency.spelling(), named.as_str())?,
        (None, Some(primary)) => primary.unit.clone(),
        (None, None) => draft.books.org.currency.clone(),
    };
    let serves =
        |account: &&Account| account.unit == currency && (account.is_primary || account.state == AccountState::Active);
    let account = accounts.iter().copied().find(serves).map(|account| account.id);
    // Naming a currency that has no account must not get round the primary account's suspension.
    if let (None, Some(primary)) = (account, accounts.first()) {
        primary.require_active()?;
    }
    Ok((account, currency))
}

fn basket(draft: &Draft, purchase: &Purchase, unit: &Unit) -> Result<Basket, Refusal> {
    let mut lines = Vec::new();
    for (index, line) in purchase.lines.iter().enumerate() {
        let unpaid = unit.check_at(Field::BasketAmount(index), line.amount)?;
        lines.push(BasketLine {
            ids: draft.books.catalogue.ids_of(Field::BasketProduct(index), line)?.to_vec(),
            unpaid,
        });
    }
    if lines.iter().map(|line| line.unpaid).sum::<Amount>() > purchase.total {
        return Err(Refusal::bad_amount_at(Field::Basket, "must not add up to more than total_amount"));
    }
    Ok(Basket::new(lines))
}

/// Up to `wanted` from the commerce lots whose conditions the purchase meets.
fn matching(draft: &Draft, id: WalletId, mut basket: Basket, mut wanted: Amount) -> Vec<Share> {
    let (time, mut shares) = (draft.books.org.calendar.local(draft.now), Vec::new());
    for (_, lot) in draw::in_order([draft.wallet(id)], |lot| lot.is_spendable(draft.now)) {
        let condition = lot.terms.condition.and_then(|id| draft.books.catalogue.conditions.get(&id));
        let Some(condition) = condition.filter(|it| it.applies(draft.note.merchant, time)) else { continue };
        let amount = basket.pay(condition, lot.remaining.min(wanted));
        if amount.is_positive() {
            wanted -= amount;
            shares.push(Share { wallet: id, lot: lot.id, amount });
        }
    }
    shares
}

fn spend(draft: &mut Draft, id: WalletId, basket: Basket, asked: Amount, in_full: bool) -> Result<(), Refusal> {
    let room = draft.wallet(id).available(draft.now) - draft.floor(id).unwrap_or_default();
    // The organisation's floor serves every currency, so it may have more decimals than this one.
    let room = room.at_least_zero().times(Amount::ONE, draft.wallet(id).unit.decimals());
    let wanted = if in_full { asked } else { asked.min(room) };
    let mut shares = matching(draft, id, basket, wanted);
    shares.extend(draw::plan([draft.wallet(id)], Lot::is_open, wanted - draw::total(&shares), draft.now));
    let paid = draw::total(&shares);
    if in_full {
        draft.require_funds(id, paid, asked)?;
    }
    if paid.is_positive() {
        draft.admit(id, TransactionType::Spend, -paid)?;
        draft.draw(&shares, TransactionType::Spend);
        draft.balance_with(Book::Redeemed, TransactionType::Spend);
    }
    Ok(())
}

/// The customer paid in full, so matching commerce value becomes open value. The balance stays as it is.
fn release(draft: &mut Draft, id: WalletId, basket: Basket, asked: Amount, in_full: bool) -> Result<(), Refusal> {
    let (shares, kind) = (matching(draft, id, basket, asked), TransactionType::BackendSpend);
    let available = draw::total(&shares);
    if in_full && available < asked {
        return Err(Refusal::InsufficientBalance {
            unit: draft.wallet(id).unit.clone(),
            available,
            asked,
            own_only: false,
        });
    }
    if available.is_positive() {
        draft.require_unlocked(draft.wallet(id).contact)?;
        draft.admit(id, kind, -available)?;
        draft.draw(&shares, kind);
        draft.credit(id, kind, available, LotTerms::open(draft.now))?;
    }
    Ok(())
}

/// A wallet that cannot take what was earned does not stop the purchase: a warning says why.
fn earn(
    draft: &mut Draft,
    contact: ContactId,
    account: Option<AccountId>,
    total: Amount,
    currency: &Unit,
) -> Result<(), Refusal> {
    let programme = draft.books.catalogue.programme(draft.note)?;
    draft.event().programme = Some(programme.id);
    let lifetime = draft.loyalty_wallet(contact, &Unit::Points).map_or(Amount::ZERO, |wallet| wallet.lifetime);
    let earned = programme.terms.earn(total, currency, lifetime);

    let home = &draft.books.org.currency;
    if programme.terms.currency.is_none() && currency != home && earned.iter().any(|(unit, _)| !unit.is_money()) {
        draft.warn(format!("the programme names no currency, so 1 {currency} earned as much as 1 {home} does"));
    }
    for (unit, amount) in earned {
        if amount > Amount::MAX {
            return Err(Refusal::bad_amount_at(
                Field::Total,
                format!("would earn more {} than one award may hold", unit.label()),
            ));
        }
        let wallet = match account {
            _ if !unit.is_money() => draft.purse(&Purse::Of(contact, unit.clone())),
            Some(account) => draft.receiving_wallet(account),
            None => Err(Refusal::invalid_at(Field::Cashback, format!("needs the contact to have a {unit} account"))),
        };
        if let Err(why) = wallet.and_then(|wallet| award(draft, wallet, amount, programme)) {
            draft.warn(format!("{} not awarded: {why}", unit.quantity(amount)));
        }
    }
    draft.balance_with(Book::Issued, TransactionType::Award);
    Ok(())
}

fn award(draft: &mut Draft, wallet: WalletId, amount: Amount, programme: &Programme) -> Result<(), Refusal> {
    draft.require_effective(wallet)?;
    let condition = if draft.wallet(wallet).unit.is_money() { draft.books.catalogue.anywhere } else { None };
    let terms = draft.terms(wallet, Validity { condition, ..Validity::default() }, Some(programme))?;
    draft.credit(wallet, TransactionType::Award, amount, terms)
}
