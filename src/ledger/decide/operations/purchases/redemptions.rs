//! The redemptions that paid for a purchase.

use super::{Buyer, lines::Lines};
use crate::{
    domain::{field::Field, *},
    ledger::{decide::draft::Draft, request::Sale},
};

/// What is unreversed of a redemption.
pub(super) struct Redeemed {
    id: EventId,
    unit: Unit,
    points: Amount,
    /// It is zero for a unit that has no money value.
    pub value: Amount,
}

pub(super) fn check(draft: &Draft, sale: &Sale, buyer: &Buyer) -> Result<Vec<Redeemed>, Refusal> {
    let mut redeemed: Vec<Redeemed> = Vec::new();
    for id in &sale.redemptions {
        if redeemed.iter().any(|earlier| earlier.id == *id) {
            return Err(refuse(*id, "twice"));
        }
        redeemed.push(check_one(draft, *id, buyer)?);
    }
    let value: Amount = redeemed.iter().map(|redemption| redemption.value).sum();
    if value > sale.total {
        let problem = format!(
            "must not be worth more than the total: they are worth {}, and it is {}",
            buyer.currency.figure(value),
            buyer.currency.figure(sale.total)
        );
        return Err(Refusal::bad_amount_at(Field::Redemptions, problem));
    }
    Ok(redeemed)
}

fn refuse(id: EventId, problem: &str) -> Refusal {
    Refusal::invalid_at(Field::Redemptions, format!("names redemption {} {problem}", id.code()))
}

fn check_one(draft: &Draft, id: EventId, buyer: &Buyer) -> Result<Redeemed, Refusal> {
    let history = &draft.batch.history;
    let org = &draft.batch.org;
    let found = history.events.get(&id).filter(|event| event.kind == EventKind::Redemption);
    let redemption = found.ok_or_else(|| Refusal::not_found_at(Field::Redemptions, Thing::Redemption))?;
    if redemption.contact != Some(buyer.contact) {
        return Err(refuse(id, "of another customer"));
    }
    if let Some(purchase) = history.paid_for.get(&id) {
        return Err(refuse(id, &format!("that already paid for purchase {}", purchase.code())));
    }
    let points = history.unanswered(redemption);
    if points.is_zero() {
        return Err(refuse(id, "that has been reversed"));
    }
    if buyer.currency != org.currency {
        let problem = format!("that is valued in {}, and the purchase is in {}", org.currency, buyer.currency);
        return Err(refuse(id, &problem));
    }
    // A redemption of release 0.1.0 stored no value.
    let whole = redemption.details.value.or_else(|| org.value_of(&redemption.unit, redemption.amount));
    let whole = whole.unwrap_or_default();
    let reversed = whole.share(redemption.amount - points, redemption.amount, org.currency.decimals());
    Ok(Redeemed { id, unit: redemption.unit.clone(), points, value: whole - reversed })
}

impl Redeemed {
    /// A till may have given a discount of its own for points that have no value here.
    pub fn warning(&self) -> Option<String> {
        let code = self.id.code();
        self.value.is_zero().then(|| format!("redemption {code} has no money value, so it paid none of the total"))
    }

    /// Puts its value towards what is unpaid of the lines, and its points where its value went.
    pub fn pay_for(self, lines: &mut Lines, whole_points: bool) -> SaleRedemption {
        let value = lines.pay_evenly(self.value, true);
        let mut weights = lines.amounts();
        if self.value.is_positive() {
            weights = (0..weights.len()).map(|line| value.of(line)).collect();
        }
        // Whole points can follow the money only if one of them is worth no more than the smallest coin.
        let smallest_coin = Amount::new(1, lines.currency().decimals());
        let are_fine_enough = self.value <= self.points.times(smallest_coin, RATE_DECIMALS);
        let stay_whole = whole_points && self.points.is_whole() && are_fine_enough;
        let decimals = if stay_whole { 0 } else { self.unit.decimals() };
        let points = LineShares::apportion(self.points, &weights, decimals);
        SaleRedemption { id: self.id, unit: self.unit, points, decimals, value }
    }
}
