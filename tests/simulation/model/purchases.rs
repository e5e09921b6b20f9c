//! Purchases and their returns.

use super::lots::total;
use super::*;

/// `whole × part / of`, rounded half up.
fn share(whole: i64, part: i64, of: i64, unit: Unit) -> i64 {
    (2 * (whole / unit.grain()) * part + of) / (2 * of) * unit.grain()
}

impl Model {
    pub fn purchase_currency(&self, who: usize, named: Option<Unit>) -> Unit {
        let primary = self.live_accounts(who).first().map(|account| self.accounts[*account].unit);
        named.or(primary).unwrap_or(Unit::Pounds)
    }

    pub(super) fn purchase(
        &mut self,
        who: usize,
        named: Option<Unit>,
        price: i64,
        tea: i64,
        paying: Paying,
    ) -> Allowed<Event> {
        let unit = self.purchase_currency(who, named);
        require(price % unit.grain() == 0 && tea % unit.grain() == 0, "TOO_PRECISE")?;
        let serves = |it: &Account| it.unit == unit && (it.is_primary || it.state == State::Active);
        let account = self.live_accounts(who).into_iter().find(|account| serves(&self.accounts[*account]));
        if let Some(account) = account.or(self.live_accounts(who).first().copied()) {
            self.require_active(account)?;
        }
        let mut event = Event { account, ..self.counted_event(unit, price) };
        if paying != Paying::AtTheTill {
            let account = account.filter(|account| self.accounts[*account].wallet.is_some()).ok_or("NO_WALLET")?;
            let purse = Purse::Money { account };
            if paying == Paying::BackEnd {
                self.release(purse, price, tea, &mut event)?;
            } else {
                event.draws = self.spend(purse, price, tea, paying)?;
            }
            event.drawn = total(&event.draws);
        }
        self.earn(who, &mut event);
        Ok(event)
    }

    fn plan_conditioned(&self, purse: Purse, mut wanted: i64, mut tea: i64) -> Vec<Share> {
        let mut shares = Vec::new();
        for lot in self.spendable(|lot| lot.purse == purse && lot.condition != Condition::Open) {
            let mut amount = wanted.min(self.lots[lot].left);
            if self.lots[lot].condition == Condition::TeaOnly {
                amount = amount.min(tea);
                tea -= amount;
            }
            wanted -= amount;
            if amount > 0 {
                shares.push(Share { lot, amount });
            }
        }
        shares
    }

    fn spend(&mut self, purse: Purse, price: i64, tea: i64, paying: Paying) -> Allowed<Vec<Share>> {
        self.require_unlocked(self.owner(purse))?;
        self.require_effective(purse)?;
        let above_the_floor = (self.available(purse) - self.floor(purse).unwrap_or(0)).max(0);
        let wanted = if paying == Paying::InFull { price } else { price.min(above_the_floor) };
        let mut shares = self.plan_conditioned(purse, wanted, tea);
        shares.extend(self.plan_under(purse, Condition::Open, wanted - total(&shares)));
        if paying == Paying::InFull {
            self.require_funds(purse, total(&shares), price)?;
        }
        if !shares.is_empty() {
            self.debit(purse, &shares, 0)?;
        }
        Ok(shares)
    }

    fn release(&mut self, purse: Purse, price: i64, tea: i64, event: &mut Event) -> Allowed {
        self.require_effective(purse)?;
        event.draws = self.plan_conditioned(purse, price, tea);
        let released = total(&event.draws);
        if released > 0 {
            self.require_unlocked(self.owner(purse))?;
            self.admit(purse, &[(Covers::Debit, released)])?;
            self.draw(&event.draws);
            event.credits.push(self.credit(Lot { released: true, ..self.open_lot(purse) }, released)?);
        }
        Ok(())
    }

    /// 1.5 points and 0.1 stars for each 1, doubled from 600 lifetime points, and 5% cashback where it can be taken.
    fn earn(&mut self, who: usize, event: &mut Event) {
        let multiplied = event.amount * if self.lifetime_points[who] >= 600_000 { 2 } else { 1 };
        let mut earned = vec![
            (Purse::Loyalty { who, unit: Unit::Points }, multiplied * 3 / 2),
            (Purse::Loyalty { who, unit: Unit::Stars }, multiplied / 10),
        ];
        let cashback = event.amount / 20 / event.unit.grain() * event.unit.grain();
        if cashback > 0
            && let Some(account) = event.account
            && let Ok(purse) = self.receiving_purse(account)
        {
            earned.push((purse, cashback));
        }
        for (purse, amount) in earned {
            if let Ok(credit) = self.credit(self.awarded_lot(purse), amount) {
                self.count(self.unit(purse), amount);
                event.credits.push(credit);
            }
        }
    }

    pub(super) fn give_back(&mut self, of: usize, amount: Option<i64>) -> Allowed<Event> {
        let purchase = self.events[of].clone();
        let amount = amount.unwrap_or(purchase.unanswered());
        require(purchase.unanswered() > 0, "ALREADY_DONE")?;
        require(amount <= purchase.unanswered(), "EXCEEDS_REMAINING")?;
        if let Some(account) = purchase.account {
            self.successor(account)?;
        }
        let undone =
            |whole, unit| [0, amount].map(|more| share(whole, purchase.answered + more, purchase.amount, unit));

        let mut places = Vec::from_iter((0..purchase.draws.len()).rev());
        places.sort_by_key(|place| self.lots[purchase.draws[*place].lot].condition);
        let [before, after] = undone(purchase.drawn, purchase.unit);
        self.restore(of, places, after - before)?;
        self.count(purchase.unit, after - before);
        for credit in &purchase.credits {
            let [before, after] = undone(credit.amount, self.unit(self.lots[credit.lot].purse));
            self.take_back(credit.lot, before, after)?;
        }
        self.events[of].answered += amount;
        Ok(Event::of(purchase.unit, amount))
    }
}
