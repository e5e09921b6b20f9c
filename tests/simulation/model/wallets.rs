//! Wallets: their floors and limits, and the operations that credit or debit one.

use super::lots::total;
use super::*;

/// An account's money wallet.
#[derive(Clone)]
pub struct Wallet {
    pub effective: bool,
    pub rules: Rules,
    top_up_is_pending: bool,
    movements: Vec<Movement>,
}

#[derive(Clone)]
struct Movement {
    day: i64,
    covered_by: Covers,
    amount: i64,
}

impl Wallet {
    pub(super) fn new() -> Self {
        Self { effective: true, rules: Rules::default(), top_up_is_pending: false, movements: Vec::new() }
    }
}

impl Model {
    fn wallet(&self, purse: Purse) -> Option<&Wallet> {
        match purse {
            Purse::Loyalty { .. } => None,
            Purse::Money { account } => self.accounts[account].wallet.as_ref(),
        }
    }

    pub(super) fn wallet_mut(&mut self, account: usize) -> &mut Wallet {
        self.accounts[account].wallet.as_mut().unwrap()
    }

    pub(super) fn floor(&self, purse: Purse) -> Option<i64> {
        self.wallet(purse)?.rules.floor
    }

    pub(super) fn require_effective(&self, purse: Purse) -> Allowed {
        require(self.wallet(purse).is_none_or(|wallet| wallet.effective), "WALLET_TERMINATED")
    }

    fn require_usable(&self, purse: Purse) -> Allowed {
        if let Purse::Money { account } = purse {
            self.require_active(account)?;
        }
        self.require_effective(purse)
    }

    /// The account's wallet, which is made if there is none.
    pub(super) fn receiving_purse(&mut self, account: usize) -> Allowed<Purse> {
        self.accounts[account].wallet.get_or_insert_with(Wallet::new);
        let purse = Purse::Money { account };
        self.require_effective(purse)?;
        Ok(purse)
    }

    /// Holds one movement to the wallet's limit. It lists what each kind of rule would see of it.
    pub(super) fn admit(&mut self, purse: Purse, seen: &[(Covers, i64)]) -> Allowed {
        let Purse::Money { account } = purse else { return Ok(()) };
        let today = self.now / 24;
        let wallet = self.wallet_mut(account);
        if let Some(limit) = wallet.rules.limit
            && let Some((_, amount)) = seen.iter().find(|(covers, amount)| *covers == limit.covers && *amount > 0)
        {
            let counts = |it: &&Movement| it.covered_by == limit.covers && (it.day == today || !limit.daily);
            let used: i64 = wallet.movements.iter().filter(counts).map(|it| it.amount).sum();
            require(*amount >= limit.least, "BELOW_MINIMUM_AMOUNT")?;
            require(used + amount <= limit.most, "LIMIT_EXCEEDED")?;
        }
        wallet.movements.extend(seen.iter().map(|&(covered_by, amount)| Movement { day: today, covered_by, amount }));
        Ok(())
    }

    pub(super) fn credit(&mut self, lot: Lot, amount: i64) -> Allowed<Share> {
        require(lot.until.is_none_or(|until| until > self.now), "INVALID")?;
        self.admit(lot.purse, &[(Covers::Credit, amount)])?;
        Ok(self.add_lot(lot, amount))
    }

    pub(super) fn require_funds(&self, purse: Purse, eligible: i64, amount: i64) -> Allowed {
        require(amount <= eligible.min(self.available(purse)), "INSUFFICIENT_BALANCE")?;
        require(self.floor(purse).is_none_or(|floor| self.available(purse) - amount >= floor), "MINIMUM_BALANCE")
    }

    pub(super) fn plan_under(&self, purse: Purse, condition: Condition, amount: i64) -> Vec<Share> {
        self.plan(self.spendable(|lot| lot.purse == purse && lot.condition == condition), amount)
    }

    /// Draws shares from one wallet, of which `transferred` is a transfer.
    pub(super) fn debit(&mut self, purse: Purse, shares: &[Share], transferred: i64) -> Allowed {
        self.admit(purse, &[(Covers::Debit, total(shares)), (Covers::Transfer, transferred)])?;
        self.draw(shares);
        if let Purse::Money { account } = purse {
            self.debited = Some(account);
        }
        Ok(())
    }

    pub(super) fn award(&mut self, purse: Purse, amount: i64, until: Option<i64>, tea_only: bool) -> Allowed<Event> {
        self.require_usable(purse)?;
        let mut lot = self.awarded_lot(purse);
        if until.is_some() {
            lot = Lot { from: 0, until, ..lot };
        }
        if tea_only {
            lot.condition = Condition::TeaOnly;
        }
        let credits = vec![self.credit(lot, amount)?];
        Ok(Event { credits, ..self.counted_event(self.unit(purse), amount) })
    }

    pub(super) fn cancel_award(&mut self, of: usize) -> Allowed<Event> {
        let award = self.events[of].clone();
        require(award.answered == 0, "ALREADY_DONE")?;
        self.take_back(award.credits[0].lot, 0, award.amount)?;
        self.events[of].answered = award.amount;
        Ok(Event::of(award.unit, award.amount))
    }

    pub(super) fn redeem(&mut self, who: usize, unit: Unit, amount: i64) -> Allowed<Event> {
        let draws = self.plan_redemption(who, unit, amount)?;
        self.draw(&draws);
        Ok(Event { draws, redeemer: Some(who), ..Event::of(unit, amount) })
    }

    pub(super) fn plan_redemption(&mut self, who: usize, unit: Unit, amount: i64) -> Allowed<Vec<Share>> {
        self.require_unlocked(who)?;
        self.require_allowed_size(unit, amount)?;
        let group = self.group;
        let pools = |other: &usize| unit == Unit::Points && group[who].is_some() && group[*other] == group[who];
        let (mut available, mut drawable) = (0, Vec::new());
        for member in (0..PEOPLE).filter(|other| *other == who || pools(other)) {
            let purse = Purse::Loyalty { who: member, unit };
            self.repay_debts_of(|other| other == purse);
            if self.locked[member] {
                available += self.available(purse).min(0);
            } else {
                available += self.available(purse);
                drawable.push(purse);
            }
        }
        require(amount <= available, "INSUFFICIENT_BALANCE")?;
        Ok(self.plan(self.spendable(|lot| drawable.contains(&lot.purse)), amount))
    }

    pub(super) fn reverse(&mut self, of: usize, amount: Option<i64>) -> Allowed<Event> {
        let redemption = self.events[of].clone();
        let who = redemption.redeemer.unwrap();
        let amount = amount.unwrap_or(redemption.unanswered());
        self.require_unlocked(who)?;
        require(redemption.unanswered() > 0, "ALREADY_REVERSED")?;
        require(amount <= redemption.unanswered(), "EXCEEDS_REMAINING")?;
        self.restore(of, (0..redemption.draws.len()).rev().collect(), amount)?;
        self.events[of].answered += amount;
        Ok(Event::of(redemption.unit, amount))
    }

    pub(super) fn adjust_up(
        &mut self,
        purse: Purse,
        amount: i64,
        until: Option<i64>,
        condition: Condition,
    ) -> Allowed<Event> {
        self.require_usable(purse)?;
        let unit = self.unit(purse);
        let until = if unit.is_money() { until } else { until.or(self.awarded_lot(purse).until) };
        self.credit(Lot { until, condition, ..self.open_lot(purse) }, amount)?;
        Ok(self.counted_event(unit, amount))
    }

    pub(super) fn adjust_down(
        &mut self,
        purse: Purse,
        amount: i64,
        condition: Condition,
        below_zero: bool,
    ) -> Allowed<Event> {
        self.require_usable(purse)?;
        self.require_unlocked(self.owner(purse))?;
        self.repay_debts_of(|other| other == purse);
        let mut shares = self.plan_under(purse, condition, amount);
        if below_zero {
            let debt = self.add_lot(self.open_lot(purse), 0);
            shares.push(Share { amount: amount - total(&shares), ..debt });
        } else {
            self.require_funds(purse, total(&shares), amount)?;
        }
        self.debit(purse, &shares, 0)?;
        Ok(self.counted_event(self.unit(purse), amount))
    }

    pub(super) fn open_balance(&mut self, purse: Purse, amount: i64, until: Option<i64>) -> Allowed<Event> {
        self.require_usable(purse)?;
        self.credit(Lot { until, ..self.open_lot(purse) }, amount)?;
        Ok(Event::of(self.unit(purse), amount))
    }

    pub(super) fn charge_fee(&mut self, account: usize, amount: i64) -> Allowed<Event> {
        let event = self.adjust_down(Purse::Money { account }, amount, Condition::Open, false)?;
        self.counted.clear();
        Ok(event)
    }

    /// The owner and the unit of an end that is in use.
    fn usable_end(&self, end: End) -> Allowed<(usize, Unit)> {
        let purse = match end {
            End::Wallet(purse) => self.require_usable(purse).map(|()| purse)?,
            End::Account(account) => self.require_active(account).map(|()| Purse::Money { account })?,
        };
        Ok((self.owner(purse), self.unit(purse)))
    }

    pub(super) fn transfer(&mut self, from: End, to: End, amount: i64) -> Allowed<Event> {
        let (sender, unit) = self.usable_end(from)?;
        let (recipient, their_unit) = self.usable_end(to)?;
        require(from != to, "INVALID")?;
        require(unit == their_unit, "UNIT_MISMATCH")?;
        if sender != recipient || matches!((from, to), (End::Wallet(_), End::Account(_))) {
            self.require_unlocked(sender)?;
        }
        match (from, to) {
            (End::Wallet(purse), End::Account(account)) => self.pay_from_wallet(purse, account, amount, amount)?,
            (End::Wallet(from), End::Wallet(to)) => {
                self.repay_debts_of(|other| other == from);
                let shares = self.plan_under(from, Condition::Open, amount);
                self.require_funds(from, total(&shares), amount)?;
                self.debit(from, &shares, amount)?;
                self.admit(to, &[(Covers::Credit, amount)])?;
                for share in shares {
                    let Lot { from, until, awarded, .. } = self.lots[share.lot];
                    self.add_lot(Lot { from, until, awarded, ..self.open_lot(to) }, share.amount);
                }
            }
            (End::Account(from), End::Wallet(to)) => {
                self.charge(from, amount, None)?;
                self.credit(self.open_lot(to), amount)?;
            }
            (End::Account(from), End::Account(to)) => {
                self.charge(from, amount, None)?;
                self.pay(to, amount, &[]);
            }
        }
        Ok(self.counted_event(unit, amount))
    }

    pub(super) fn top_up(&mut self, account: usize, amount: i64, on_account: bool) -> Allowed<Event> {
        let purse = Purse::Money { account };
        self.require_usable(purse)?;
        self.admit(purse, &[(Covers::Credit, amount), (Covers::Topup, amount)])?;
        self.add_lot(self.open_lot(purse), amount);
        if on_account {
            self.charge(account, amount, None)?;
        }
        Ok(self.counted_event(self.unit(purse), amount))
    }

    /// The debit stands whether or not this can follow it.
    pub(super) fn top_up_automatically(&mut self) {
        let Some(account) = self.debited else { return };
        let purse = Purse::Money { account };
        let Some(auto) = self.wallet_mut(account).rules.auto_top_up else { return };
        if self.available(purse) >= auto.threshold {
            return;
        }
        if auto.on_account {
            let mut next = self.clone();
            if let Ok(event) = next.top_up(account, auto.amount, true) {
                next.events.push(event);
                next.repay_debts();
                *self = next;
            }
        } else if !std::mem::replace(&mut self.wallet_mut(account).top_up_is_pending, true) {
            self.events.push(Event { requested_by: Some(account), ..Event::of(self.unit(purse), auto.amount) });
        }
    }

    pub(super) fn answer_request(&mut self, of: usize, confirmed: bool) -> Allowed<Event> {
        let request = self.events[of].clone();
        let asker = request.requested_by.unwrap();
        require(request.answered == 0, "ALREADY_DONE")?;
        self.events[of].answered = request.amount;
        self.wallet_mut(asker).top_up_is_pending = false;
        if !confirmed {
            return Ok(Event::of(request.unit, request.amount));
        }
        let account = self.successor(asker)?;
        if account != asker {
            self.receiving_purse(account)?;
        }
        self.top_up(account, request.amount, false)
    }

    pub(super) fn redeem_pass(&mut self, of: usize, account: usize) -> Allowed<Event> {
        let (pass, purse) = (self.events[of].clone(), Purse::Money { account });
        require(pass.answered == 0, "ALREADY_DONE")?;
        require(pass.unit == self.unit(purse), "UNIT_MISMATCH")?;
        self.require_usable(purse)?;
        self.credit(self.open_lot(purse), pass.amount)?;
        self.events[of].answered = pass.amount;
        Ok(self.counted_event(pass.unit, pass.amount))
    }
}
