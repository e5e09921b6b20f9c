//! Purchases: what they spend, and what they earn.

use super::points::credit_award;
use crate::{
    domain::{draw::Share, field::Field, *},
    ledger::{
        decide::draft::{Decision, Draft, HolderId, Subject},
        request::{Purchase, Validity},
    },
};

/// Who is buying, in which currency, and on which account if they have one in that currency.
struct Buyer {
    contact: ContactId,
    currency: Unit,
    account: Option<AccountId>,
}

/// What a purchase asks of its wallet.
struct Claim {
    basket: Basket,
    amount: Amount,
    /// The purchase is refused unless the wallet covers all of `amount`. Otherwise the wallet covers what it can.
    in_full: bool,
}

pub(super) fn purchase(draft: &mut Draft, purchase: &Purchase) -> Decision {
    let contact = draft.find_member(purchase.contact)?.id;
    // The primary account can change between a request and its repeat. So the reference is first compared without the
    // account, and with the currency only if the request names one.
    let named_currency = draft.note.currency.as_ref();
    draft.guard_reference(EventKind::Purchase, |first| {
        let is_same_currency = named_currency.is_none_or(|currency| first.unit == *currency);
        first.contact == Some(contact) && first.amount == purchase.total && is_same_currency
    })?;
    let buyer = find_buyer(draft, contact)?;
    buyer.currency.check_at(Field::Total, purchase.total)?;
    let claim = check_claim(draft, purchase, &buyer.currency)?;

    let subject = Subject { contact, holder: buyer.account.map(HolderId::Account), unit: buyer.currency.clone() };
    draft.begin(EventKind::Purchase, subject, purchase.total)?;
    if let Some(account) = buyer.account {
        draft.account(account).require_active()?;
    }
    draft.event.details.lines = purchase.lines.clone();
    draft.event.details.reduction_method = Some(purchase.method);

    use_wallet(draft, purchase, &buyer, claim)?;
    earn(draft, &buyer, purchase.total)?;
    Ok(())
}

/// The account is the primary one, unless the purchase names another currency. Then it is the oldest active account in
/// that currency.
fn find_buyer(draft: &Draft, contact: ContactId) -> Result<Buyer, Refusal> {
    let accounts = draft.live_accounts_of(contact);
    let primary = accounts.first();
    let currency = match (&draft.note.currency, primary) {
        (Some(named), _) => Unit::currency(&Field::Currency.spelling(), named.as_str())?,
        (None, Some(primary)) => primary.unit.clone(),
        (None, None) => draft.batch.org.currency.clone(),
    };
    let account = accounts
        .iter()
        .find(|account| account.unit == currency && (account.is_primary || account.state == AccountState::Active));
    // Naming a currency that has no account must not get round the primary account's suspension.
    if account.is_none()
        && let Some(primary) = primary
    {
        primary.require_active()?;
    }
    Ok(Buyer { contact, currency, account: account.map(|account| account.id) })
}

fn check_claim(draft: &Draft, purchase: &Purchase, currency: &Unit) -> Result<Claim, Refusal> {
    let basket = check_basket(draft, purchase, currency)?;
    let request = purchase.spend.unwrap_or_default();
    let amount = match request.amount {
        Some(amount) => currency.check_at(Field::SpendAmount, amount)?,
        None => purchase.total,
    };
    if amount > purchase.total {
        let problem = format!("must not be above {}", Field::Total.spelling());
        return Err(Refusal::bad_amount_at(Field::SpendAmount, problem));
    }
    Ok(Claim { basket, amount, in_full: request.restrict_fully_covered })
}

fn check_basket(draft: &Draft, purchase: &Purchase, currency: &Unit) -> Result<Basket, Refusal> {
    let mut lines = Vec::new();
    for (index, line) in purchase.lines.iter().enumerate() {
        let unpaid = currency.check_at(Field::BasketAmount(index), line.amount)?;
        let ids = draft.batch.catalogue.product_and_labels(Field::BasketProduct(index), line)?;
        lines.push(BasketLine { ids: ids.to_vec(), unpaid });
    }
    let sum_of_lines: Amount = lines.iter().map(|line| line.unpaid).sum();
    if sum_of_lines > purchase.total {
        let problem = format!("must not add up to more than {}", Field::Total.spelling());
        return Err(Refusal::bad_amount_at(Field::Basket, problem));
    }
    Ok(Basket::new(lines))
}

/// A front-end purchase spends only if it asks to. A back-end purchase releases what it can, whether it asks or not.
fn use_wallet(draft: &mut Draft, purchase: &Purchase, buyer: &Buyer, claim: Claim) -> Result<(), Refusal> {
    let asks_to_spend = purchase.spend.is_some();
    let wallet = buyer.account.and_then(|account| draft.wallet_of_account(account));
    let Some(wallet) = wallet.map(|wallet| wallet.id) else {
        return if asks_to_spend { Err(Refusal::NoWallet) } else { Ok(()) };
    };
    match purchase.method {
        ReductionMethod::FrontEnd if asks_to_spend => spend(draft, wallet, claim),
        ReductionMethod::FrontEnd => Ok(()),
        ReductionMethod::BackEnd => release(draft, wallet, claim),
    }
}

/// Pays from the commerce lots that match, and then from the open balance.
fn spend(draft: &mut Draft, wallet: WalletId, claim: Claim) -> Result<(), Refusal> {
    draft.require_unlocked(draft.wallet(wallet).contact)?;
    draft.require_effective(wallet)?;
    let wanted = if claim.in_full { claim.amount } else { claim.amount.min(room_above_floor(draft, wallet)) };
    let mut shares = matching_shares(draft, wallet, claim.basket, wanted);
    let still_wanted = wanted - draw::total(&shares);
    shares.extend(draft.plan_draw(wallet, Lot::is_open, still_wanted));

    let paid = draw::total(&shares);
    if claim.in_full {
        draft.require_funds(wallet, paid, claim.amount)?;
    }
    if paid.is_positive() {
        draft.check_limits(wallet, TransactionType::Spend, -paid)?;
        draft.draw(&shares, TransactionType::Spend);
        draft.balance_with(Book::Redeemed, TransactionType::Spend);
    }
    Ok(())
}

fn room_above_floor(draft: &Draft, id: WalletId) -> Amount {
    let wallet = draft.wallet(id);
    let room = wallet.available(draft.now) - draft.floor(id).unwrap_or_default();
    // The organisation's floor serves every currency, so it may have more decimals than this one.
    room.at_least_zero().truncated(wallet.unit.decimals())
}

/// The customer paid in full, so matching commerce value becomes open value. The balance stays as it is.
fn release(draft: &mut Draft, wallet: WalletId, claim: Claim) -> Result<(), Refusal> {
    draft.require_effective(wallet)?;
    let shares = matching_shares(draft, wallet, claim.basket, claim.amount);
    let available = draw::total(&shares);
    if claim.in_full && available < claim.amount {
        let unit = draft.wallet(wallet).unit.clone();
        return Err(Refusal::InsufficientBalance { unit, available, asked: claim.amount, own_only: false });
    }
    if available.is_positive() {
        let kind = TransactionType::BackendSpend;
        draft.require_unlocked(draft.wallet(wallet).contact)?;
        draft.check_limits(wallet, kind, -available)?;
        draft.draw(&shares, kind);
        draft.credit(wallet, kind, available, LotTerms::open(draft.now))?;
    }
    Ok(())
}

/// Up to `wanted` from the commerce lots whose conditions the purchase meets.
fn matching_shares(draft: &Draft, wallet: WalletId, mut basket: Basket, mut wanted: Amount) -> Vec<Share> {
    let local_time = draft.batch.org.calendar.local(draft.now);
    let conditions = &draft.batch.catalogue.conditions;
    let mut shares = Vec::new();
    for (_, lot) in draw::in_order([draft.wallet(wallet)], |lot| lot.is_spendable(draft.now)) {
        let Some(condition) = lot.terms.condition.and_then(|id| conditions.get(&id)) else { continue };
        if !condition.applies(draft.note.merchant, local_time) {
            continue;
        }
        let amount = basket.pay(condition, lot.remaining.min(wanted));
        if amount.is_positive() {
            wanted -= amount;
            shares.push(Share { wallet, lot: lot.id, amount });
        }
    }
    shares
}

/// A wallet that cannot take what was earned does not stop the purchase: a warning says why.
fn earn(draft: &mut Draft, buyer: &Buyer, total: Amount) -> Result<(), Refusal> {
    let programme = draft.programme()?;
    draft.event.programme = Some(programme.id);
    let currency = &buyer.currency;
    let earned = programme.terms.earn(total, currency, draft.lifetime_points(buyer.contact));

    let home = &draft.batch.org.currency;
    let earns_loyalty = earned.iter().any(|(unit, _)| !unit.is_money());
    if earns_loyalty && programme.terms.currency.is_none() && currency != home {
        draft.warn(format!("the programme names no currency, so 1 {currency} earned as much as 1 {home} does"));
    }
    for (unit, amount) in earned {
        if amount > Amount::MAX {
            let problem = format!("would earn more {} than one award may hold", unit.label());
            return Err(Refusal::bad_amount_at(Field::Total, problem));
        }
        if let Err(refusal) = award(draft, buyer, &unit, amount, programme) {
            draft.warn(format!("{} not awarded: {refusal}", unit.quantity(amount)));
        }
    }
    draft.balance_with(Book::Issued, TransactionType::Award);
    Ok(())
}

fn award(draft: &mut Draft, buyer: &Buyer, unit: &Unit, amount: Amount, programme: &Programme) -> Result<(), Refusal> {
    let wallet = if !unit.is_money() {
        draft.wallet_in_unit(buyer.contact, unit)?
    } else if let Some(account) = buyer.account {
        draft.receiving_wallet(account)?
    } else {
        return Err(Refusal::invalid_at(Field::Cashback, format!("needs the contact to have a {unit} account")));
    };
    draft.require_effective(wallet)?;
    credit_award(draft, wallet, amount, Validity::default(), programme)
}
