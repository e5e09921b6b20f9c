//! Events and their entries: the record from which every ledger is read.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{
    AccountId, Amount, CatalogueId, ContactId, EventId, EventKind, Expiry, GroupId, HeldLot, Hold, IdentityId, LotId,
    MerchantId, PaymentKind, PaymentMethodId, ProgrammeId, ReturnRecord, SaleRecord, Standing, TierGrant, TillId,
    Timestamp, Unit, WalletId, draw::Share, stored_as_json, words,
};

words!(
    /// Where an entry is booked: on a wallet, an account, or one of the system accounts.
    Book in "book" { Wallet, Account, Issued, Redeemed, Expired, Adjusted, Cash, Fees, Sales }
);

words!(
    /// What an entry does to its lot.
    Movement in "movement" {
        /// Fills a new lot.
        Credit,
        Draw,
        /// Gives back an earlier draw.
        Restore,
        Expire,
        /// Undoes an earlier credit.
        TakeBack,
        /// Pays a debt from another lot of the same wallet. These come in pairs, and are in no journal.
        Repay,
        /// Moves the lot itself to another wallet.
        HandOver,
        /// An entry with no lot.
        Book,
        /// Undoes a back-end release, beside the `Restore` that gives the conditioned value back.
        Recall,
    }
);

words!(TransactionType in "transaction_type" {
    System, Invoice, Payment, PaymentCancellation, CreditNote, Refund, TopUp, Transfer, PassRedemption, AdHocReturn,
    Spend, Award, PurchaseCancellation, BackendSpend, WalletFee, UseWalletFunds, AchievementCancellation,
});

words!(Direction { Credit, Debit });
words!(
    /// Whether the wallet pays at the till, or is reimbursed after a purchase paid in full.
    ReductionMethod { FrontEnd, BackEnd }
);

/// One business operation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    pub id: EventId,
    pub kind: EventKind,
    pub posted_at: Timestamp,
    /// It is None only for the issue of a pass.
    pub contact: Option<ContactId>,
    /// The wallet or account that the operation named.
    pub holder: Option<Uuid>,
    /// The group whose pool it drew on or returned to.
    pub group: Option<GroupId>,
    pub unit: Unit,
    pub amount: Amount,
    pub reference: Option<String>,
    /// The earlier event that it reverses, returns, cancels, confirms, declines, redeems, captures or releases.
    pub answers: Option<EventId>,
    pub reason: Option<String>,
    pub actor: String,
    /// The operator or credential that `actor` names. Purser's own events have none, nor do those of release 0.1.0.
    #[serde(default)]
    pub posted_by: Option<IdentityId>,
    /// The CSR towards whose daily limit it counts.
    pub limited_by: Option<IdentityId>,
    pub request_id: Uuid,
    pub till: Option<TillId>,
    pub merchant: Option<MerchantId>,
    pub programme: Option<ProgrammeId>,
    pub details: Details,
    pub entries: Vec<Entry>,
}

/// What only some kinds of event record.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Details {
    /// What the named wallet could spend afterwards, so that a repeat reports the same balance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub balance: Option<Amount>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group_balance: Option<Amount>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transaction_number: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// The contact's tiers just before the event.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tiers: Vec<Standing>,
    /// The tiers that the event moved the contact to.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub new_tiers: Vec<Standing>,
    /// For a transfer of an alternate currency, the tiers of the contact who received it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub recipient_tiers: Vec<Standing>,
    /// The tier that a manager granted, in the event's programme.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tier_grant: Option<TierGrant>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lines: Vec<Line>,
    /// For a purchase, what paid for each line and what each earned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sale: Option<SaleRecord>,
    /// For a return or a cancellation, what it undid of its purchase.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub returned: Option<ReturnRecord>,
    /// For a reversal that was posted with a return or a cancellation, the purchase.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub for_return_of: Option<EventId>,
    /// What a redemption was worth in the organisation's currency, or a reversal's share of that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Amount>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub due_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub created_on: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payment_method: Option<PaymentKind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payment_method_id: Option<PaymentMethodId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reduction_method: Option<ReductionMethod>,
    /// For a reversal, how much of the redemption was reversed once it was posted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reversed_to_date: Option<Amount>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub approved_by: Option<String>,
    /// For a hold, what it set aside and until when.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hold: Option<Hold>,
    /// The customer agreed to it with a one-time code.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub confirmed_by_code: bool,
    /// For a return or a capture, that its reference is unique among its kind and is not merely shown.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_own_reference: bool,
    /// What was undone of awards that had expired unspent. It moves no value, but no longer counts towards a tier.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub undone_after_expiry: Vec<Share>,
    /// What it used of a CSR's daily limit, by unit. Where 0.1.0 stored none, that is the event's own amount.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub towards_limit: BTreeMap<String, Amount>,
    /// What it gave, by unit, if its credential had a daily limit.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub given: BTreeMap<String, Amount>,
    /// What the caller should know, such as that a rule prevented cashback or an auto top-up.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

stored_as_json!(Details);

impl Details {
    /// The lots that a hold set aside. Any other event has none.
    pub fn held_lots(&self) -> &[HeldLot] {
        self.hold.as_ref().map_or(&[], |hold| &hold.lots)
    }
}

/// A line of an invoice or a purchase.
#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Line {
    #[serde(default, deserialize_with = "super::blank_as_none")]
    pub product_id: Option<CatalogueId>,
    pub description: Option<String>,
    pub amount: Amount,
    /// The parent account that was billed for it. Set by Purser.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub funded_by: Option<AccountId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    /// Its place in the event, counted from 1.
    pub line: i32,
    pub book: Book,
    pub movement: Movement,
    pub transaction_type: TransactionType,
    pub holder: Option<Uuid>,
    pub contact: Option<ContactId>,
    pub lot: Option<LotId>,
    /// The expiry of its lot.
    pub expiry: Option<Expiry>,
    pub unit: Unit,
    /// Credits are positive.
    pub amount: Amount,
    pub balance_after: Option<Amount>,
    /// The total of the journal that ends with this entry.
    pub journal: Option<Amount>,
}

impl Direction {
    pub fn of(amount: Amount) -> Self {
        if amount.is_negative() { Self::Debit } else { Self::Credit }
    }
}

impl Event {
    pub fn guid(&self) -> Uuid {
        self.id.guid(self.posted_at, 0)
    }

    /// The reference that its caller gave it. An event that answers another otherwise shows that one's.
    pub(crate) fn own_reference(&self) -> Option<&str> {
        let is_own = self.answers.is_none() || self.details.has_own_reference;
        if is_own { self.reference.as_deref() } else { None }
    }

    pub fn moved(&self, movement: Movement) -> impl DoubleEndedIterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.movement == movement)
    }

    /// The unsigned total of one movement.
    pub fn total(&self, movement: Movement) -> Amount {
        self.moved(movement).map(|entry| entry.amount.abs()).sum()
    }

    /// Its draws, in draw order.
    pub fn draws(&self) -> Vec<Share> {
        self.moved(Movement::Draw).filter_map(Entry::share).collect()
    }

    /// The last entry of each journal, with the journal's total.
    pub fn journals(&self) -> impl Iterator<Item = (&Entry, Amount)> {
        self.entries.iter().filter_map(|entry| Some((entry, entry.journal?)))
    }

    /// The entries of the journal that ends at `last`, in order.
    pub fn run(&self, last: &Entry) -> Vec<&Entry> {
        let mut run = Vec::new();
        for entry in self.entries.iter().rev() {
            if entry.line > last.line || entry.holder != last.holder || entry.movement == Movement::Repay {
                continue;
            }
            let ends_an_earlier_journal = entry.line < last.line && entry.journal.is_some();
            if ends_an_earlier_journal {
                break;
            }
            run.push(entry);
        }
        run.reverse();
        run
    }
}

impl Entry {
    /// The lot that it moves, with its unsigned amount. Only an entry on a wallet has one.
    pub fn share(&self) -> Option<Share> {
        Some(Share { wallet: WalletId(self.holder?), lot: self.lot?, amount: self.amount.abs() })
    }
}
