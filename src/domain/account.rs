//! Accounts: what a contact owes, item by item.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    AccountId, AccountState, Amount, CatalogueId, ContactId, EventId, ItemId, Refusal, Settings, Timestamp, Unit,
    stored_as_json, words,
};

words!(FundingScope { Fully, Partially });

#[derive(Clone, Debug)]
pub struct Account {
    pub id: AccountId,
    pub contact: ContactId,
    pub number: String,
    pub unit: Unit,
    pub state: AccountState,
    pub is_primary: bool,
    pub credit_limit: Option<Amount>,
    /// Positive when the contact owes.
    pub balance: Amount,
    pub posted_at: Option<Timestamp>,
    /// The account that took over when this one was terminated.
    pub transferred_to: Option<AccountId>,
    /// Its parent account, and which invoice lines that pays.
    pub funded_by: Option<(AccountId, Funding)>,
    /// It holds at least every item that is not fully settled.
    pub items: Vec<Item>,
}

/// A charge (positive) or a credit (negative). The unsettled parts of an account's items add up to its balance.
#[derive(Clone, Debug)]
pub struct Item {
    pub id: ItemId,
    pub event: EventId,
    pub amount: Amount,
    /// The part that is not yet settled, with the same sign as `amount`.
    pub open: Amount,
    /// An invoice's due date. Any other charge is due at once.
    pub due_at: Option<Timestamp>,
    /// For a credit, the charges that it paid.
    pub settles: Vec<Settlement>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Settlement {
    pub item: ItemId,
    pub amount: Amount,
}

/// Which of a member's invoice lines its parent pays.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Funding {
    pub funding_scope: FundingScope,
    #[serde(default)]
    pub products: Vec<CatalogueId>,
    #[serde(default)]
    pub product_types: Vec<CatalogueId>,
    #[serde(default)]
    pub product_families: Vec<CatalogueId>,
}

stored_as_json!(Funding);

impl Funding {
    /// `ids` is the line's product with its labels.
    pub fn covers(&self, ids: &[CatalogueId]) -> bool {
        self.funding_scope == FundingScope::Fully || self.listed().any(|id| ids.contains(id))
    }

    pub fn listed(&self) -> impl Iterator<Item = &CatalogueId> {
        self.products.iter().chain(&self.product_types).chain(&self.product_families)
    }
}

impl Item {
    pub(crate) fn is_invoice(&self) -> bool {
        self.due_at.is_some()
    }
}

impl Account {
    /// Whether it is active or suspended.
    pub(crate) fn is_live(&self) -> bool {
        self.state != AccountState::Terminated
    }

    /// The account that funds some or all of its invoice lines.
    pub(crate) fn parent(&self) -> Option<AccountId> {
        self.funded_by.as_ref().map(|(parent, _)| *parent)
    }

    pub fn require_active(&self) -> Result<(), Refusal> {
        match self.state {
            AccountState::Active => Ok(()),
            state => Err(Refusal::AccountNotActive { account: self.number.clone(), state }),
        }
    }

    /// Refuses an account that is terminated.
    pub fn require_live(&self) -> Result<(), Refusal> {
        if self.is_live() { Ok(()) } else { self.require_active() }
    }

    /// Refuses a charge that would pass the credit limit.
    pub fn admit_charge(&self, amount: Amount, settings: &Settings) -> Result<(), Refusal> {
        let Some(limit) = self.credit_limit.or(settings.default_credit_limit) else { return Ok(()) };
        if amount.is_positive() && self.balance + amount > limit {
            return Err(Refusal::CreditLimitExceeded {
                account: self.number.clone(),
                unit: self.unit.clone(),
                limit,
                owed: self.balance,
            });
        }
        Ok(())
    }

    /// The invoices that are not paid in full, oldest first.
    pub(crate) fn unpaid_invoices(&self) -> Vec<&Item> {
        let mut unpaid: Vec<&Item> =
            self.items.iter().filter(|item| item.is_invoice() && item.open.is_positive()).collect();
        unpaid.sort_by_key(|item| item.event);
        unpaid
    }

    /// Sets unsettled credits, oldest first, against unsettled charges: the named invoices, and then the oldest.
    pub fn settle(&mut self, named: &[EventId]) {
        let unsettled = self.items.iter_mut().filter(|item| !item.open.is_zero());
        let (mut charges, mut credits): (Vec<&mut Item>, Vec<&mut Item>) =
            unsettled.partition(|item| item.open.is_positive());
        credits.sort_by_key(|credit| (credit.event, credit.id));
        charges.sort_by_key(|charge| {
            let place_among_named = named.iter().position(|event| *event == charge.event).unwrap_or(named.len());
            (place_among_named, charge.event, charge.id)
        });
        for credit in credits {
            for charge in &mut charges {
                let amount = charge.open.min(-credit.open);
                if amount.is_positive() {
                    charge.open -= amount;
                    credit.open += amount;
                    credit.settles.push(Settlement { item: charge.id, amount });
                }
            }
        }
    }

    /// Makes what `payment` paid unpaid again, and sets the whole payment against the newest item, which must be its
    /// cancellation. It gives None if the payment, or an item that it paid, is not among the account's items.
    pub fn unsettle(&mut self, payment: EventId) -> Option<()> {
        let cancellation = self.items.last_mut()?;
        cancellation.open = Amount::ZERO;
        let against_cancellation = Settlement { item: cancellation.id, amount: cancellation.amount };

        let credit = self.items.iter_mut().find(|item| item.event == payment)?;
        credit.open = Amount::ZERO;
        let undone = std::mem::replace(&mut credit.settles, vec![against_cancellation]);
        for settlement in undone {
            let charge = self.items.iter_mut().find(|item| item.id == settlement.item)?;
            charge.open += settlement.amount;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Its items are those of events 1, 2, 3 and so on.
    fn account(amounts: &[i64]) -> Account {
        let mut account = Account {
            id: AccountId::generate(),
            contact: ContactId(1),
            number: "A1".into(),
            unit: Unit::named("EUR"),
            state: AccountState::Active,
            is_primary: true,
            credit_limit: Some(100.into()),
            balance: Amount::ZERO,
            posted_at: None,
            transferred_to: None,
            funded_by: None,
            items: Vec::new(),
        };
        for amount in amounts {
            add_item(&mut account, Amount::from(*amount));
        }
        account
    }

    fn add_item(account: &mut Account, amount: Amount) {
        let event = EventId(account.items.len() as i64 + 1);
        account.items.push(Item {
            id: ItemId::generate(),
            event,
            amount,
            open: amount,
            due_at: None,
            settles: Vec::new(),
        });
        account.balance += amount;
    }

    fn unsettled(account: &Account) -> Vec<String> {
        account.items.iter().map(|item| item.open.to_string()).collect()
    }

    #[test]
    fn a_payment_settles_the_named_charge_and_then_the_oldest() {
        let mut account = account(&[10, 20, 30, -45]);
        account.settle(&[EventId(3)]);
        assert_eq!(unsettled(&account), ["0", "15", "0", "0"]);
    }

    #[test]
    fn cancelling_a_payment_makes_its_charges_unpaid_again() {
        let mut account = account(&[10, -25]);
        account.settle(&[]);
        assert_eq!(unsettled(&account), ["0", "-15"]);
        add_item(&mut account, 25.into());
        assert_eq!(account.unsettle(EventId(2)), Some(()));
        assert_eq!(unsettled(&account), ["10", "0", "0"]);
    }

    #[test]
    fn a_charge_may_reach_the_credit_limit_but_not_pass_it() {
        let admit = |owed: i64, amount: i64| account(&[owed]).admit_charge(amount.into(), &Settings::default());
        assert_eq!(admit(60, 40), Ok(()));
        assert!(admit(60, 41).is_err());
        assert_eq!(admit(150, -10), Ok(()), "a credit is admitted even above the limit");
    }
}
