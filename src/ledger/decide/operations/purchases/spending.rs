//! What a purchase takes from its wallet, or releases in it.

use super::{Buyer, lines::Lines};
use crate::{
    domain::{draw::Share, field::Field, *},
    ledger::{decide::draft::Draft, request::Sale},
};

/// What a purchase asks of its wallet.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    amount: Amount,
    /// The purchase is refused unless the wallet covers all of `amount`. Otherwise the wallet covers what it can.
    in_full: bool,
}

impl Claim {
    /// `redeemed` is what redemptions have already paid.
    pub fn check(sale: &Sale, currency: &Unit, redeemed: Amount) -> Result<Self, Refusal> {
        let request = sale.spend.unwrap_or_default();
        let unpaid = sale.total - redeemed;
        let amount = match request.amount {
            Some(amount) => currency.check_at(Field::SpendAmount, amount)?,
            None => unpaid,
        };
        if amount > sale.total {
            let problem = format!("must not be above {}", Field::Total.spelling());
            return Err(Refusal::bad_amount_at(Field::SpendAmount, problem));
        }
        if amount > unpaid {
            let problem = format!(
                "must be at most {}, since redemptions paid {}",
                currency.figure(unpaid),
                currency.figure(redeemed)
            );
            return Err(Refusal::bad_amount_at(Field::SpendAmount, problem));
        }
        Ok(Self { amount, in_full: request.restrict_fully_covered })
    }
}

/// A draw on one lot.
struct Payment {
    share: Share,
    /// The lines that it pays for, if its lot is bound to products.
    bound_to: Option<LineShares>,
}

fn shares_of(payments: &[Payment]) -> Vec<Share> {
    payments.iter().map(|payment| payment.share).collect()
}

/// A front-end purchase spends only if it asks to. A back-end purchase releases what it can, whether it asks or not.
/// This gives what each draw paid for.
pub(super) fn use_wallet(
    draft: &mut Draft,
    sale: &Sale,
    buyer: &Buyer,
    claim: Claim,
    lines: &mut Lines,
) -> Result<Vec<LineShares>, Refusal> {
    let asks_to_spend = sale.spend.is_some();
    let wallet = buyer.account.and_then(|account| draft.wallet_of_account(account));
    let Some(wallet) = wallet.map(|wallet| wallet.id) else {
        return if asks_to_spend { Err(Refusal::NoWallet) } else { Ok(Vec::new()) };
    };
    let payments = match sale.method {
        ReductionMethod::FrontEnd if asks_to_spend => spend(draft, wallet, claim, lines)?,
        ReductionMethod::FrontEnd => Vec::new(),
        ReductionMethod::BackEnd => release(draft, wallet, claim, lines)?,
    };
    Ok(put_towards_lines(draft, payments, lines))
}

/// The lots that are bound to products take their lines first, and the others are shared over what is left unpaid.
fn put_towards_lines(draft: &Draft, payments: Vec<Payment>, lines: &mut Lines) -> Vec<LineShares> {
    // Of the lots in a money wallet, only awards belong to a programme.
    let is_reward = |payment: &Payment| draft.lot(payment.share).terms.programme.is_some();
    for payment in &payments {
        if let Some(shares) = &payment.bound_to {
            lines.pay(shares, is_reward(payment));
        }
    }
    let mut paid_for = Vec::with_capacity(payments.len());
    for payment in payments {
        let is_reward = is_reward(&payment);
        paid_for.push(payment.bound_to.unwrap_or_else(|| lines.pay_evenly(payment.share.amount, is_reward)));
    }
    paid_for
}

/// Pays from the commerce lots that match, and then from the open balance.
fn spend(draft: &mut Draft, wallet: WalletId, claim: Claim, lines: &Lines) -> Result<Vec<Payment>, Refusal> {
    draft.require_unlocked(draft.wallet(wallet).contact)?;
    draft.require_effective(wallet)?;
    let wanted = if claim.in_full { claim.amount } else { claim.amount.min(room_above_floor(draft, wallet)) };
    let mut payments = matching_payments(draft, wallet, lines, wanted);
    let still_wanted = wanted - draw::total(&shares_of(&payments));
    for share in draft.plan_draw(wallet, Lot::is_open, still_wanted) {
        payments.push(Payment { share, bound_to: None });
    }

    let shares = shares_of(&payments);
    let paid = draw::total(&shares);
    if claim.in_full && claim.amount.is_positive() {
        draft.require_funds(wallet, paid, claim.amount)?;
    }
    if paid.is_positive() {
        draft.check_limits(wallet, TransactionType::Spend, -paid)?;
        draft.draw(&shares, TransactionType::Spend);
        draft.balance_with(Book::Redeemed, TransactionType::Spend);
    }
    Ok(payments)
}

fn room_above_floor(draft: &Draft, id: WalletId) -> Amount {
    let wallet = draft.wallet(id);
    let room = wallet.available(draft.now) - draft.floor(id).unwrap_or_default();
    // The organisation's floor serves every currency, so it may have more decimals than this one.
    room.at_least_zero().truncated(wallet.unit.decimals())
}

/// The customer paid in full, so matching commerce value becomes open value. The balance stays as it is.
fn release(draft: &mut Draft, wallet: WalletId, claim: Claim, lines: &Lines) -> Result<Vec<Payment>, Refusal> {
    draft.require_effective(wallet)?;
    let payments = matching_payments(draft, wallet, lines, claim.amount);
    let shares = shares_of(&payments);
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
    Ok(payments)
}

/// Up to `wanted` from the commerce lots whose conditions the purchase meets.
fn matching_payments(draft: &Draft, wallet: WalletId, lines: &Lines, mut wanted: Amount) -> Vec<Payment> {
    let local_time = draft.batch.org.calendar.local(draft.now);
    let conditions = &draft.batch.catalogue.conditions;
    let mut basket = lines.basket();
    let mut drawn: Vec<(Share, &Condition)> = Vec::new();
    for (_, lot) in draw::in_order([draft.wallet(wallet)], |lot| lot.is_spendable(draft.now)) {
        let Some(condition) = lot.terms.condition.and_then(|id| conditions.get(&id)) else { continue };
        if !condition.applies(draft.note.merchant, local_time) {
            continue;
        }
        let amount = basket.pay(condition, lot.remaining.min(wanted));
        if amount.is_positive() {
            wanted -= amount;
            drawn.push((Share { wallet, lot: lot.id, amount }, condition));
        }
    }
    // A later lot can move an earlier one to another line, so the lines are known only now.
    let mut bound = basket.payments();
    let payment = |(share, condition): (Share, &Condition)| Payment {
        share,
        bound_to: if condition.products.is_empty() { None } else { bound.next() },
    };
    drawn.into_iter().map(payment).collect()
}
