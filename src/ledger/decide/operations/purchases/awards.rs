//! Crediting what a purchase earned.

use std::collections::VecDeque;

use super::{super::points::credit_award, Buyer, lines::Lines};
use crate::{
    domain::{
        earning::{Earning, Offer},
        field::Field,
        promotion::Promotion,
        *,
    },
    ledger::{decide::draft::Draft, request::Validity, state::BatchState},
};

/// Gives the awards that were credited. A wallet that cannot take one does not stop the purchase: a warning says why.
pub(super) fn earn(
    draft: &mut Draft,
    buyer: &Buyer,
    programme: &Programme,
    lines: &Lines,
    performed_at: Timestamp,
) -> Result<Vec<SaleAward>, Refusal> {
    let batch = draft.batch;
    let currency = &buyer.currency;
    let earning = Earning {
        org: &batch.org,
        programme,
        tier: draft.tier_in(programme, buyer.contact),
        currency,
        merchant: draft.note.merchant,
        performed_at,
        lines: &lines.for_earning(),
    };
    let offers = batch.catalogue.promotions.iter().map(|promotion| offer(batch, promotion, buyer.contact));
    let earned = earning.with(offers)?;

    let home = &batch.org.currency;
    let earns_loyalty = earned.awards.iter().any(|award| !award.unit.is_money());
    if earns_loyalty && programme.terms.currency.is_none() && currency != home {
        draft.warn(format!("the programme names no currency, so 1 {currency} earned as much as 1 {home} does"));
    }
    draft.event.details.warnings.extend(earned.warnings);

    let mut exclusives: Vec<&Promotion> = batch.catalogue.promotions.iter().filter(|it| it.exclusive).collect();
    let mut to_credit = VecDeque::from(earned.awards);
    let mut credited = Vec::with_capacity(to_credit.len());
    while let Some(next) = to_credit.pop_front() {
        let amount = next.shares.total();
        let Err(refusal) = award(draft, buyer, &next.unit, amount, programme) else {
            credited.push(next);
            continue;
        };
        draft.warn(format!("{} not awarded: {refusal}", next.unit.quantity(amount)));
        // An exclusive bonus that cannot be paid gives way to the next best.
        let promotion = next.promotion.map(|promotion| promotion.id);
        if let Some(position) = exclusives.iter().position(|exclusive| Some(exclusive.id) == promotion) {
            exclusives.remove(position);
            let runner_up = earning.with(exclusives.iter().map(|it| offer(batch, it, buyer.contact)))?;
            to_credit.extend(runner_up.awards.into_iter().filter(|award| award.promotion.is_some()));
            draft.event.details.warnings.extend(runner_up.warnings);
        }
    }
    draft.balance_with(Book::Issued, TransactionType::Award);
    Ok(credited)
}

fn offer<'a>(batch: &'a BatchState, promotion: &'a Promotion, buyer: ContactId) -> Offer<'a> {
    Offer {
        promotion,
        condition: promotion.condition.map(|id| &batch.catalogue.conditions[&id]),
        given: batch.history.bonuses.given(promotion.id, buyer),
    }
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
