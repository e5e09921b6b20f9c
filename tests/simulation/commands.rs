//! Puts a script's postings in the engine's terms.

use purser::domain::*;
use purser::services::postings::{self, Command, Holder, Note, Operation, Remittance, SpendRequest, Validity};

use super::step::{self, End, Operation as Simulated, Paying, Posting};
use super::world::{World, amount, time, unit};

/// Each of the engine's operations, with the simulated ones that exercise it. A new operation does not compile here
/// until the simulation has a step for it.
fn simulated_as(operation: &Operation) -> &'static str {
    match operation {
        Operation::Award { .. } => "Award",
        Operation::CancelAward { .. } => "CancelAward",
        Operation::Redeem { .. } => "Redeem",
        Operation::Reverse { .. } => "Reverse",
        Operation::Adjust { direction: Direction::Credit, .. } => "Credit",
        Operation::Adjust { direction: Direction::Debit, .. } => "Debit",
        Operation::OpeningBalance { .. } => "OpeningBalance",
        Operation::Transfer { .. } => "Transfer",
        Operation::TopUp { .. } => "TopUp",
        Operation::ConfirmTopUp { .. } => "ConfirmTopUp",
        Operation::DeclineTopUp { .. } => "DeclineTopUp",
        Operation::IssuePass { .. } => "IssuePass",
        Operation::RedeemPass { .. } => "RedeemPass",
        Operation::Fee { .. } => "Fee",
        Operation::UseFunds { .. } => "UseFunds",
        Operation::Invoice { .. } => "Invoice",
        Operation::Payment(_) => "Payment",
        Operation::CreditNote(_) => "CreditNote",
        Operation::Refund(_) => "Refund",
        Operation::CancelPayment { .. } => "CancelPayment",
        Operation::Purchase(_) => "Purchase",
        Operation::CancelPurchase { .. } => "CancelPurchase",
        Operation::Return { .. } => "Return",
        Operation::Sale(_) | Operation::ReturnLines { .. } | Operation::ReturnRest { .. } => "the runs in `sales`",
        Operation::Terminate { .. } => "Terminate",
        Operation::GrantTier { .. } | Operation::ReviewTiers { .. } => "a run in tiers.rs",
        Operation::Expire { .. } => "Expire",
        Operation::Hold { .. } => "Hold",
        Operation::CaptureHold { .. } => "CaptureHold",
        Operation::ReleaseHold { .. } => "ReleaseHold",
        Operation::LapseHold { .. } => "LapseHold",
    }
}

impl World {
    /// None if it names an event or a wallet that is not there yet.
    pub fn command(&self, posting: Posting) -> Option<Command> {
        let operation = self.operation(posting.operation)?;
        assert_eq!(simulated_as(&operation), <&str>::from(posting.operation));
        let reference = Some(format!("R{}", posting.reference));
        let mut note = Note { reference, reason: Some("Simulated".into()), ..Note::default() };
        if let Simulated::Purchase { currency, .. } = posting.operation {
            note.currency = currency.map(unit);
        }
        Some(operation.noted(note))
    }

    fn purse(&self, purse: step::Purse) -> Option<postings::Purse> {
        Some(match purse {
            step::Purse::Loyalty { who, unit: held } => postings::Purse::Of(self.contacts[who], unit(held)),
            step::Purse::Money { account } => postings::Purse::Wallet(self.wallet(account)?),
        })
    }

    fn holder(&self, end: End) -> Option<Holder> {
        Some(match end {
            End::Wallet(purse) => Holder::Wallet(self.purse(purse)?),
            End::Account(account) => Holder::Account(self.accounts[account]),
        })
    }

    fn wallet_of(&self, purse: step::Purse) -> Option<WalletId> {
        match purse {
            step::Purse::Money { account } => self.wallet(account),
            step::Purse::Loyalty { who, unit: held } => {
                let mut entries = self.events.iter().flat_map(|event| &event.entries);
                let entry =
                    entries.find(|entry| entry.contact == Some(self.contacts[who]) && entry.unit == unit(held))?;
                entry.holder.map(WalletId)
            }
        }
    }

    fn validity(&self, until: Option<i64>, condition: step::Condition) -> Validity {
        let condition = match condition {
            step::Condition::TeaOnly => Some(self.tea_only),
            step::Condition::Anywhere => Some(self.anywhere),
            step::Condition::Open => None,
        };
        Validity { valid_from: None, expires: until.map(|until| When::Moment(time(until))), condition }
    }

    fn line(product_id: Option<CatalogueId>, price: i64) -> Line {
        Line { product_id, description: None, amount: amount(price), funded_by: None }
    }

    fn remittance(&self, account: usize, sum: i64, invoices: Vec<EventId>) -> Remittance {
        Remittance { account: self.accounts[account], amount: amount(sum), invoices, method: None }
    }

    fn operation(&self, operation: Simulated) -> Option<Operation> {
        let event = |of: usize| self.events.get(of).map(|event| event.id);
        Some(match operation {
            Simulated::Award { purse, amount: sum, until, tea_only } => {
                let condition = if tea_only { step::Condition::TeaOnly } else { step::Condition::Open };
                let valid_from = until.map(|_| When::Moment(time(0)));
                let validity = Validity { valid_from, ..self.validity(until, condition) };
                Operation::Award { purse: self.purse(purse)?, amount: amount(sum), validity }
            }
            Simulated::CancelAward { of } => Operation::CancelAward { award: event(of)? },
            Simulated::Redeem { who, unit: spent, amount: sum } => {
                Operation::Redeem { contact: self.contacts[who], unit: unit(spent), amount: amount(sum) }
            }
            Simulated::Reverse { of, amount: sum } => {
                let redeemer = self.events.get(of)?.contact?;
                Operation::Reverse { redemption: event(of)?, redeemer, amount: sum.map(amount) }
            }
            Simulated::Credit { purse, amount: sum, until, condition } => Operation::Adjust {
                purse: self.purse(purse)?,
                direction: Direction::Credit,
                amount: amount(sum),
                validity: self.validity(until, condition),
                allow_below_zero: false,
            },
            Simulated::Debit { purse, amount: sum, condition, below_zero } => Operation::Adjust {
                purse: self.purse(purse)?,
                direction: Direction::Debit,
                amount: amount(sum),
                validity: self.validity(None, condition),
                allow_below_zero: below_zero,
            },
            Simulated::OpeningBalance { purse, amount: sum, until } => {
                let validity = self.validity(until, step::Condition::Open);
                Operation::OpeningBalance { purse: self.purse(purse)?, amount: amount(sum), validity }
            }
            Simulated::Transfer { from, to, amount: sum } => {
                Operation::Transfer { from: self.holder(from)?, to: self.holder(to)?, amount: amount(sum) }
            }
            Simulated::TopUp { account, amount: sum, on_account } => {
                let method = if on_account { PaymentKind::Account } else { PaymentKind::Cash };
                Operation::TopUp { wallet: self.wallet(account)?, amount: amount(sum), method, condition: None }
            }
            Simulated::ConfirmTopUp { of } => Operation::ConfirmTopUp { request: event(of)? },
            Simulated::DeclineTopUp { of } => Operation::DeclineTopUp { request: event(of)? },
            Simulated::IssuePass { unit: currency, amount: sum } => {
                Operation::IssuePass { unit: unit(currency), amount: amount(sum) }
            }
            Simulated::RedeemPass { of, account } => {
                Operation::RedeemPass { code: self.pass_codes.get(&event(of)?)?.clone(), wallet: self.wallet(account)? }
            }
            Simulated::Fee { account, amount: sum } => {
                Operation::Fee { wallet: self.wallet(account)?, amount: amount(sum) }
            }
            Simulated::UseFunds { account, amount: sum } => {
                Operation::UseFunds { account: self.accounts[account], amount: amount(sum) }
            }
            Simulated::Invoice { account, tea, other, due } => Operation::Invoice {
                account: self.accounts[account],
                due: Some(When::Moment(time(due))),
                lines: vec![Self::line(Some(self.tea), tea), Self::line(None, other)],
            },
            Simulated::Payment { account, amount: sum, invoice } => Operation::Payment(self.remittance(
                account,
                sum,
                invoice.into_iter().map(event).collect::<Option<_>>()?,
            )),
            Simulated::CreditNote { account, amount: sum } => {
                Operation::CreditNote(self.remittance(account, sum, Vec::new()))
            }
            Simulated::Refund { account, amount: sum } => Operation::Refund(self.remittance(account, sum, Vec::new())),
            Simulated::CancelPayment { of } => Operation::CancelPayment { payment: event(of)? },
            Simulated::Purchase { who, total, tea, paying, .. } => {
                let spend = SpendRequest { amount: None, restrict_fully_covered: paying == Paying::InFull };
                Operation::Purchase(postings::Purchase {
                    contact: self.contacts[who],
                    total: amount(total),
                    lines: vec![Self::line(Some(self.tea), tea)],
                    method: if paying == Paying::BackEnd {
                        ReductionMethod::BackEnd
                    } else {
                        ReductionMethod::FrontEnd
                    },
                    spend: (paying != Paying::AtTheTill).then_some(spend),
                })
            }
            Simulated::CancelPurchase { of } => Operation::CancelPurchase { purchase: event(of)? },
            Simulated::Return { of, amount: sum } => Operation::Return { purchase: event(of)?, amount: amount(sum) },
            Simulated::Terminate { account, heir } => Operation::Terminate {
                account: self.accounts[account],
                transfer_to: heir.map(|heir| self.accounts[heir]),
            },
            Simulated::Expire { purse } => Operation::Expire { wallet: self.wallet_of(purse)? },
            Simulated::Hold { who, unit: held, amount: sum, until } => Operation::Hold {
                contact: self.contacts[who],
                unit: unit(held),
                amount: amount(sum),
                until: until.map(|until| When::Moment(time(until))),
            },
            Simulated::CaptureHold { of, amount: sum } => {
                Operation::CaptureHold { hold: event(of)?, amount: sum.map(amount) }
            }
            Simulated::ReleaseHold { of } => Operation::ReleaseHold { hold: event(of)? },
            Simulated::LapseHold { of } => Operation::LapseHold { hold: event(of)? },
        })
    }
}
