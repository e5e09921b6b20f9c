//! The records that an operation names, from which a batch works out what to lock and to read.

use super::{
    operation::{Holder, Operation, Purse},
    sale::Sale,
};
use crate::domain::*;

/// A contact, or one of its wallets or accounts. Naming any of them locks the contact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Party {
    Contact(ContactId),
    Wallet(WalletId),
    Account(AccountId),
}

/// Points that are to be redeemed or held, which may come from the pool of the contact's group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PoolDraw {
    pub redeemer: ContactId,
    pub amount: Amount,
}

/// All that one operation names. What is not named here is neither locked nor read, so `decide` cannot find it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Targets<'a> {
    first_party: Option<Party>,
    second_party: Option<Party>,
    /// The earlier event that it answers. The parties of that event are locked too, and so are those of the
    /// redemptions that paid for it.
    pub answers: Option<EventId>,
    /// If this is set, the redeemer's pool is locked and only its first lots of points are read. The redeemer must
    /// then be the only party, since any other would be neither locked nor read.
    pub pool_draw: Option<PoolDraw>,
    /// The contact against whose daily number of reversals it counts.
    pub reverser: Option<ContactId>,
    /// The contact who may earn from promotions.
    pub buyer: Option<ContactId>,
    /// Its products and its redemptions are read.
    pub sale: Option<&'a Sale>,
    /// The contact whose one-time code it may need.
    pub code_of: Option<ContactId>,
    pub lines: &'a [Line],
    /// The invoices that it settles first.
    pub invoices: &'a [EventId],
    pub pass_code: Option<&'a str>,
}

impl Targets<'_> {
    fn party(party: Party) -> Self {
        Self { first_party: Some(party), ..Self::default() }
    }

    fn buyer(contact: ContactId) -> Self {
        Self { buyer: Some(contact), ..Self::party(Party::Contact(contact)) }
    }

    fn answering(event: EventId) -> Self {
        Self { answers: Some(event), ..Self::default() }
    }

    pub fn parties(self) -> impl Iterator<Item = Party> + use<> {
        self.first_party.into_iter().chain(self.second_party)
    }
}

impl Operation {
    pub(in crate::ledger) fn targets(&self) -> Targets<'_> {
        match self {
            Self::Award { purse, .. } | Self::Adjust { purse, .. } | Self::OpeningBalance { purse, .. } => {
                Targets::party(purse.into())
            }
            Self::Redeem { contact, unit, amount } | Self::Hold { contact, unit, amount, .. } => {
                let pool_draw = match unit {
                    Unit::Points => Some(PoolDraw { redeemer: *contact, amount: *amount }),
                    Unit::Money(_) | Unit::Alternate(_) => None,
                };
                Targets { pool_draw, code_of: Some(*contact), ..Targets::party(Party::Contact(*contact)) }
            }
            Self::Reverse { redemption, redeemer, .. } => {
                Targets { reverser: Some(*redeemer), ..Targets::answering(*redemption) }
            }
            Self::Transfer { from, to, .. } => Targets { second_party: Some(to.into()), ..Targets::party(from.into()) },
            Self::TopUp { wallet, .. } | Self::Fee { wallet, .. } | Self::Expire { wallet } => {
                Targets::party(Party::Wallet(*wallet))
            }
            Self::GrantTier { contact, .. } | Self::ReviewTiers { contact } => Targets::party(Party::Contact(*contact)),
            Self::IssuePass { .. } => Targets::default(),
            Self::RedeemPass { code, wallet } => {
                Targets { pass_code: Some(code), ..Targets::party(Party::Wallet(*wallet)) }
            }
            Self::UseFunds { account, .. } => Targets::party(Party::Account(*account)),
            Self::Invoice { account, lines, .. } => Targets { lines, ..Targets::party(Party::Account(*account)) },
            Self::Payment(paid) | Self::CreditNote(paid) | Self::Refund(paid) => {
                Targets { invoices: &paid.invoices, ..Targets::party(Party::Account(paid.account)) }
            }
            Self::Purchase(purchase) => Targets { lines: &purchase.lines, ..Targets::buyer(purchase.contact) },
            Self::Sale(sale) => Targets { sale: Some(sale), ..Targets::buyer(sale.contact) },
            Self::Terminate { account, transfer_to } => {
                Targets { second_party: transfer_to.map(Party::Account), ..Targets::party(Party::Account(*account)) }
            }
            Self::CancelAward { award: event }
            | Self::ConfirmTopUp { request: event }
            | Self::DeclineTopUp { request: event }
            | Self::CancelPayment { payment: event }
            | Self::CaptureHold { hold: event, .. }
            | Self::ReleaseHold { hold: event }
            | Self::LapseHold { hold: event }
            | Self::CancelPurchase { purchase: event }
            | Self::ReturnLines { purchase: event, .. }
            | Self::ReturnRest { purchase: event }
            | Self::Return { purchase: event, .. } => Targets::answering(*event),
        }
    }
}

impl From<&Purse> for Party {
    fn from(purse: &Purse) -> Self {
        match purse {
            Purse::Wallet(wallet) => Self::Wallet(*wallet),
            Purse::Of(contact, _) => Self::Contact(*contact),
        }
    }
}

impl From<&Holder> for Party {
    fn from(holder: &Holder) -> Self {
        match holder {
            Holder::Wallet(purse) => purse.into(),
            Holder::Account(account) => Self::Account(*account),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_points_are_drawn_from_a_pool() {
        let redeem = |unit| Operation::Redeem { contact: ContactId(7), unit, amount: Amount::ONE };
        let draw = PoolDraw { redeemer: ContactId(7), amount: Amount::ONE };
        assert_eq!(redeem(Unit::Points).targets().pool_draw, Some(draw));
        assert_eq!(redeem(Unit::named("Stars")).targets().pool_draw, None);
    }

    #[test]
    fn a_transfer_names_both_of_its_ends() {
        let account = AccountId::generate();
        let from = Holder::Wallet(Purse::Of(ContactId(7), Unit::Points));
        let transfer = Operation::Transfer { from, to: Holder::Account(account), amount: Amount::ONE };
        let parties: Vec<Party> = transfer.targets().parties().collect();
        assert_eq!(parties, [Party::Contact(ContactId(7)), Party::Account(account)]);
    }
}
