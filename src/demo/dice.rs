//! Draws the demo's commands at random. Nothing here does I/O.

use chrono::{Datelike, Days, Months, NaiveDate, TimeDelta};
use rand::{RngExt, rngs::StdRng};

use super::{
    people::People,
    shop::{Item, Shop},
};
use crate::{
    domain::*,
    services::postings::{Command, Holder, Note, Operation, Purse, Remittance, Sale, SaleLine, SpendRequest, Validity},
};

pub(super) const REASONS: [&str; 4] = [
    "Missing points from a receipt",
    "Goodwill after a late delivery",
    "Damaged item",
    "Card was not scanned at the till",
];
/// How many recent events may still be returned, reversed or paid.
const REMEMBERED: usize = 120;

pub(super) struct Dice<'a> {
    shop: &'a Shop,
    people: &'a People,
    random: StdRng,
    recent: Vec<Event>,
    last_order_number: u32,
}

/// Who and what one turn of the office's work is about.
struct Cast {
    contact: ContactId,
    wallet: WalletId,
    other_contact: ContactId,
    other_wallet: WalletId,
    company: AccountId,
    reason: &'static str,
}

pub(super) fn because(reason: &str) -> Note {
    Note { reason: Some(reason.into()), ..Note::default() }
}

pub(super) fn adjustment(purse: Purse, direction: Direction, amount: Amount) -> Operation {
    Operation::Adjust { purse, direction, amount, validity: Validity::default(), allow_below_zero: false }
}

pub(super) fn points(contact: ContactId) -> Purse {
    Purse::Of(contact, Unit::Points)
}

fn bank_transfer(account: AccountId, amount: Amount) -> Remittance {
    Remittance { account, amount, invoices: Vec::new(), method: Some(PaymentKind::BankTransfer) }
}

fn invoiced(line: SaleLine) -> Line {
    Line { product_id: line.product, description: None, amount: line.amount, funded_by: None }
}

fn transfer(from: Purse, to: Purse, amount: Amount) -> Command {
    Operation::Transfer { from: Holder::Wallet(from), to: Holder::Wallet(to), amount }.into()
}

impl<'a> Dice<'a> {
    pub fn new(shop: &'a Shop, people: &'a People, random: StdRng) -> Self {
        Self { shop, people, random, recent: Vec::new(), last_order_number: 10_000 }
    }

    /// Lets later commands answer this event, for as long as it is recent.
    pub fn remember(&mut self, event: Event) {
        if self.recent.len() == REMEMBERED {
            self.recent.remove(0);
        }
        self.recent.push(event);
    }

    /// How long after midnight the day's trade takes place.
    pub fn time_of_trade(&mut self) -> TimeDelta {
        TimeDelta::seconds(self.random.random_range(8 * 3600..18 * 3600))
    }

    pub fn wait_for_office(&mut self) -> TimeDelta {
        TimeDelta::minutes(self.random.random_range(5..90))
    }

    /// Earlier items come up more often, as regular customers do.
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        let skewed = self.random.random::<f64>().powf(1.7);
        items[(skewed * items.len() as f64) as usize].clone()
    }

    /// A recent event of this kind. The latest are the likeliest.
    pub fn earlier(&mut self, kind: EventKind) -> Option<Event> {
        let found: Vec<Event> = self.recent.iter().rev().filter(|event| event.kind == kind).cloned().collect();
        if found.is_empty() {
            return None;
        }
        Some(self.pick(&found))
    }

    fn order_at(&mut self, counter: usize) -> Note {
        self.last_order_number += self.random.random_range(1..9);
        let counter = self.shop.counters[counter];
        Note {
            reference: Some(format!("ORD-{}", self.last_order_number)),
            till: Some(counter.till),
            merchant: Some(counter.merchant),
            ..Note::default()
        }
    }

    /// From one to four lines, each for one or two of an item.
    fn lines(&mut self, items: &[Item]) -> Vec<SaleLine> {
        let mut lines = Vec::new();
        for _ in 0..4 {
            let item = &items[self.random.random_range(0..items.len())];
            lines.push(item.line(self.random.random_range(1..=2)));
        }
        lines.truncate(self.random.random_range(1..=4));
        lines
    }

    /// What the tills post on a day that is `days_in` days after the first.
    pub fn trade(&mut self, day: NaiveDate, days_in: usize) -> Vec<Command> {
        let is_busy = day.month() == 12 || day.weekday().number_from_monday() > 5;
        let most_purchases = if is_busy { 9 } else { 6 };
        // Customers redeem more often as their points build up.
        let most_redemptions = 2 + days_in / 120;
        let mut commands = Vec::new();
        for _ in 0..self.random.random_range(3..=most_purchases) {
            commands.push(self.purchase());
        }
        for _ in 0..self.random.random_range(0..=most_redemptions) {
            commands.push(self.redemption());
        }
        commands.push(self.top_up());
        commands.extend(self.change_of_mind().map(Command::from));
        commands
    }

    /// The sale that the latest redemption of points was for, if there has been one `since` this moment.
    pub fn sale_paid_with_points(&mut self, since: Timestamp) -> Option<Command> {
        let is_fresh = |event: &&Event| {
            event.kind == EventKind::Redemption && event.unit == Unit::Points && event.posted_at >= since
        };
        let redemption = self.recent.iter().rev().find(is_fresh)?.clone();
        let lines = self.lines(&self.shop.items);
        let total = lines.iter().map(|line| line.amount).sum();
        let sale = Sale { lines, redemptions: vec![redemption.id], ..Sale::new(redemption.contact?, total) };
        let Event { reference, till, merchant, .. } = redemption;
        Some(Operation::Sale(sale).noted(Note { reference, till, merchant, ..Note::default() }))
    }

    fn purchase(&mut self) -> Command {
        let counter = self.random.random_range(0..self.shop.counters.len());
        let lines = self.lines(self.shop.items_at(counter));
        let total = lines.iter().map(|line| line.amount).sum();
        // Of twenty purchases, one is reimbursed from a wallet and three are paid from one at the till.
        let (contact, spend, method) = match self.random.random_range(0..20) {
            0 => (self.pick(&self.people.holders).contact, None, ReductionMethod::BackEnd),
            1..4 => (self.pick(&self.people.holders).contact, Some(SpendRequest::default()), ReductionMethod::FrontEnd),
            _ => (self.pick(&self.people.contacts), None, ReductionMethod::FrontEnd),
        };
        Operation::Sale(Sale { lines, method, spend, ..Sale::new(contact, total) }).noted(self.order_at(counter))
    }

    fn redemption(&mut self) -> Command {
        let (unit, step) = if self.random.random_bool(0.1) { (Unit::named("Stars"), 2) } else { (Unit::Points, 50) };
        let amount = (step * self.random.random_range(2..=12)).into();
        let store_counter = self.random.random_range(0..self.shop.cafe());
        let contact = self.pick(&self.people.contacts);
        Operation::Redeem { contact, unit, amount }.noted(self.order_at(store_counter))
    }

    fn top_up(&mut self) -> Command {
        let wallet = self.pick(&self.people.holders).wallet;
        let method = self.pick(&[PaymentKind::Card, PaymentKind::Cash]);
        let amount = self.pick(&[20, 50, 30, 100]).into();
        Operation::TopUp { wallet, amount, method, condition: None }.into()
    }

    /// On some days, a reversal, a return or a cancellation of something recent.
    fn change_of_mind(&mut self) -> Option<Operation> {
        let is_heads = self.random.random_bool(0.5);
        match self.random.random_range(0..12) {
            0 | 1 => {
                let redemption = self.earlier(EventKind::Redemption)?;
                let half = redemption.amount.share(1.into(), 2.into(), 0);
                Some(Operation::Reverse {
                    redemption: redemption.id,
                    redeemer: redemption.contact.unwrap_or_default(),
                    amount: if is_heads { Some(half) } else { None },
                })
            }
            2 if is_heads => {
                let purchase = self.earlier(EventKind::Purchase)?;
                Some(Operation::Return { purchase: purchase.id, amount: purchase.details.lines[0].amount })
            }
            4 | 5 => {
                let purchase = self.earlier(EventKind::Purchase)?.id;
                let one_item = ReturnLine::new(Goods::Line(1), Some(Amount::ONE));
                Some(Operation::ReturnLines { purchase, lines: vec![one_item], amount: None })
            }
            3 if is_heads => Some(Operation::CancelPurchase { purchase: self.earlier(EventKind::Purchase)?.id }),
            _ => None,
        }
    }

    /// What the office posts: billing and awards on each turn, and the rarer operations in rotation.
    pub fn office(&mut self, day: NaiveDate, turn: usize) -> Vec<Command> {
        let holder = self.pick(&self.people.holders);
        let other = self.pick(&self.people.holders);
        let cast = Cast {
            wallet: holder.wallet,
            other_contact: other.contact,
            other_wallet: other.wallet,
            company: self.pick(&self.people.companies).account,
            contact: self.pick(&self.people.contacts),
            reason: self.pick(&REASONS),
        };
        let mut commands = self.billing(day, &cast);
        commands.extend(self.awards(day, &cast));
        commands.extend(self.rarity(turn, &cast));
        commands
    }

    /// Each payer of a recent invoice pays its part, and two more invoices go out.
    fn billing(&mut self, day: NaiveDate, cast: &Cast) -> Vec<Command> {
        let mut commands = Vec::new();
        if let Some(invoice) = self.earlier(EventKind::Invoice) {
            for entry in invoice.entries {
                if let Some(account) = entry.holder {
                    commands.push(Operation::Payment(bank_transfer(AccountId(account), -entry.amount)).into());
                }
            }
        }
        let due = Some(When::Day(day + Days::new(14)));
        for account in [self.pick(&self.people.funded), cast.company] {
            let lines = self.lines(&self.shop.items).into_iter().map(invoiced).collect();
            commands.push(Operation::Invoice { account, due, lines }.into());
        }
        commands
    }

    fn awards(&mut self, day: NaiveDate, cast: &Cast) -> [Command; 2] {
        let validity = Validity { expires: Some(When::Day(day + Months::new(4))), ..Validity::default() };
        let conditioned = Validity { condition: Some(self.pick(&self.shop.conditions)), ..validity };
        let voucher = Operation::Award { purse: Purse::Wallet(cast.wallet), amount: 10.into(), validity: conditioned };
        let bonus = Operation::Award { purse: points(cast.contact), amount: 250.into(), validity };
        [voucher.noted(because("Thank-you voucher")), bonus.noted(because("Birthday bonus"))]
    }

    fn rarity(&mut self, turn: usize, cast: &Cast) -> Option<Command> {
        let &Cast { contact, wallet, reason, .. } = cast;
        let miles = Purse::Of(contact, Unit::named("Miles"));
        Some(match turn % 10 {
            0 => adjustment(points(contact), Direction::Credit, 100.into()).noted(because(reason)),
            1 => adjustment(points(contact), Direction::Debit, 40.into()).noted(because("Points were awarded twice")),
            2 => adjustment(miles, Direction::Credit, 500.into()).noted(because(reason)),
            3 => transfer(points(contact), points(cast.other_contact), 100.into()),
            4 => transfer(Purse::Wallet(wallet), Purse::Wallet(cast.other_wallet), 15.into()),
            5 => Operation::Fee { wallet, amount: Amount::new(150, 2) }.noted(because("Replacement card")),
            6 => Operation::CreditNote(bank_transfer(cast.company, 12.into())).noted(because("Damaged item")),
            7 => Operation::UseFunds { account: self.people.holders[0].account, amount: 10.into() }.into(),
            8 => {
                let payment = self.earlier(EventKind::Payment)?.id;
                Operation::CancelPayment { payment }.noted(because("Returned by the bank"))
            }
            _ => {
                let award = self.earlier(EventKind::Award)?.id;
                Operation::CancelAward { award }.noted(because("Given to the wrong customer"))
            }
        })
    }
}
