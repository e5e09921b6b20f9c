//! Accounts: what a contact owes, item by item.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    AccountId, Amount, CatalogueId, ContactId, EventId, ItemId, Refusal, Settings, Timestamp, Unit, stored_as_json,
    words,
};

words!(AccountState in "account_state" { Active, Suspended, Terminated });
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
    pub transferred_to: Option<AccountId>,
    pub funded_by: Option<(AccountId, Funding)>,
    /// At least every item that is still open.
    pub items: Vec<Item>,
}

/// A charge (positive) or a credit (negative). An account's open items add up to its balance.
#[derive(Clone, Debug)]
pub struct Item {
    pub id: ItemId,
    pub event: EventId,
    pub amount: Amount,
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

    /// Active or suspended.
    pub fn require_live(&self) -> Result<(), Refusal> {
        if self.state == AccountState::Suspended { Ok(()) } else { self.require_active() }
    }

    /// Refuses a charge that would pass the credit limit.
    pub fn admit_charge(&self, amount: Amount, settings: &Settings) -> Result<(), Refusal> {
        match self.credit_limit.or(settings.default_credit_limit) {
            Some(limit) if amount.is_positive() && self.balance + amount > limit => {
                let (account, unit) = (self.number.clone(), self.unit.clone());
                Err(Refusal::CreditLimitExceeded { account, unit, limit, owed: self.balance })
            }
            _ => Ok(()),
        }
    }

    /// The invoices that are not paid in full, oldest first.
    pub(crate) fn unpaid_invoices(&self) -> Vec<&Item> {
        let mut unpaid =
            Vec::from_iter(self.items.iter().filter(|item| item.due_at.is_some() && item.open.is_positive()));
        unpaid.sort_by_key(|item| item.event);
        unpaid
    }

    /// Sets open credits against open charges: the named invoices, then the oldest charges.
    pub fn settle(&mut self, named: &[EventId]) {
        let open = |wanted: fn(Amount) -> bool| -> Vec<usize> {
            (0..self.items.len()).filter(|&index| wanted(self.items[index].open)).collect()
        };
        let (mut charges, mut credits) = (open(Amount::is_positive), open(Amount::is_negative));
        credits.sort_by_key(|&index| (self.items[index].event, self.items[index].id));
        charges.sort_by_key(|&index| {
            let item = &self.items[index];
            let place = named.iter().position(|event| *event == item.event).unwrap_or(named.len());
            (place, item.event, item.id)
        });
        for credit in credits {
            for &charge in &charges {
                let amount = self.items[charge].open.min(-self.items[credit].open);
                if amount.is_positive() {
                    let item = self.items[charge].id;
                    self.items[charge].open -= amount;
                    self.items[credit].open += amount;
                    self.items[credit].settles.push(Settlement { item, amount });
                }
            }
        }
    }

    /// Makes what `payment` paid unpaid again, and sets the whole payment against the newest item,
    /// which is its cancellation. None if an item that it paid is not here.
    pub fn unsettle(&mut self, payment: EventId) -> Option<()> {
        let cancellation = self.items.last_mut()?;
        cancellation.open = Amount::ZERO;
        let cancelled = Settlement { item: cancellation.id, amount: cancellation.amount };
        let credit = self.items.iter_mut().find(|item| item.event == payment)?;
        credit.open = Amount::ZERO;
        for paid in std::mem::replace(&mut credit.settles, vec![cancelled]) {
            self.items.iter_mut().find(|item| item.id == paid.item)?.open += paid.amount;
        }
        Some(())
    }
}
