//! The operations, and what each is given.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::sale::Sale;
use crate::domain::*;

/// A wallet, named by its id or by whose it is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Purse {
    Wallet(WalletId),
    /// The contact's loyalty wallet, or the wallet of its account in that currency. Made on first use.
    Of(ContactId, Unit),
}

/// One end of a transfer.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Holder {
    Wallet(Purse),
    Account(AccountId),
}

/// The terms asked for a new lot. On a debit, `condition` names the lots to draw.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Validity {
    pub valid_from: Option<When>,
    pub expires: Option<When>,
    pub condition: Option<ConditionId>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, schemars::JsonSchema)]
pub struct SpendRequest {
    /// Defaults to the purchase's total, less what its redemptions paid.
    pub amount: Option<Amount>,
    /// Refuse the purchase unless the wallet can pay all of `amount`. Otherwise it pays what it can.
    #[serde(default)]
    pub restrict_fully_covered: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Purchase {
    pub contact: ContactId,
    pub total: Amount,
    pub lines: Vec<Line>,
    pub method: ReductionMethod,
    pub spend: Option<SpendRequest>,
}

/// A payment, a credit note or a refund.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Remittance {
    pub account: AccountId,
    pub amount: Amount,
    pub invoices: Vec<EventId>,
    pub method: Option<PaymentKind>,
}

/// One thing that the ledger can be asked to do. The compiler names each place that must decide about a new variant,
/// beginning with its policy.
#[derive(Clone, Debug, Serialize, Deserialize, strum::EnumDiscriminants)]
#[strum_discriminants(name(OperationKind), vis(pub(crate)), derive(Hash, strum::VariantArray))]
pub enum Operation {
    Award {
        purse: Purse,
        amount: Amount,
        validity: Validity,
    },
    CancelAward {
        award: EventId,
    },
    Redeem {
        contact: ContactId,
        unit: Unit,
        amount: Amount,
    },
    /// With no amount, all that is still unreversed.
    Reverse {
        redemption: EventId,
        redeemer: ContactId,
        amount: Option<Amount>,
    },
    /// A manual adjustment of points, or a manual journal of money.
    Adjust {
        purse: Purse,
        direction: Direction,
        amount: Amount,
        validity: Validity,
        allow_below_zero: bool,
    },
    OpeningBalance {
        purse: Purse,
        amount: Amount,
        validity: Validity,
    },
    Transfer {
        from: Holder,
        to: Holder,
        amount: Amount,
    },
    TopUp {
        wallet: WalletId,
        amount: Amount,
        method: PaymentKind,
        condition: Option<ConditionId>,
    },
    ConfirmTopUp {
        request: EventId,
    },
    DeclineTopUp {
        request: EventId,
    },
    IssuePass {
        unit: Unit,
        amount: Amount,
    },
    RedeemPass {
        code: String,
        wallet: WalletId,
    },
    Fee {
        wallet: WalletId,
        amount: Amount,
    },
    UseFunds {
        account: AccountId,
        amount: Amount,
    },
    /// With no due date, it is due at the end of the day.
    Invoice {
        account: AccountId,
        due: Option<When>,
        lines: Vec<Line>,
    },
    Payment(Remittance),
    CreditNote(Remittance),
    Refund(Remittance),
    CancelPayment {
        payment: EventId,
    },
    Purchase(Purchase),
    Sale(Sale),
    CancelPurchase {
        purchase: EventId,
    },
    Return {
        purchase: EventId,
        amount: Amount,
    },
    /// If `amount` is given, it must be what the lines come to.
    ReturnLines {
        purchase: EventId,
        lines: Vec<ReturnLine>,
        amount: Option<Amount>,
    },
    /// A return of all that is left. Unlike a cancellation, it can have a reference of its own.
    ReturnRest {
        purchase: EventId,
    },
    /// Gives the contact at least this tier of the note's programme, in place of any earlier grant there.
    GrantTier {
        contact: ContactId,
        tier: String,
        last_day: NaiveDate,
    },
    /// Announces any change of the contact's tiers that no event has reported, such as a lapse.
    ReviewTiers {
        contact: ContactId,
    },
    Terminate {
        account: AccountId,
        transfer_to: Option<AccountId>,
    },
    Expire {
        wallet: WalletId,
    },
    /// Sets aside the lots that a redemption would draw. With no `until`, it lasts 15 minutes.
    Hold {
        contact: ContactId,
        unit: Unit,
        amount: Amount,
        until: Option<When>,
    },
    /// Redeems what a hold set aside, and releases the rest. With no amount, it redeems all of it.
    CaptureHold {
        hold: EventId,
        amount: Option<Amount>,
    },
    ReleaseHold {
        hold: EventId,
    },
    /// Records that a hold's time ran out.
    LapseHold {
        hold: EventId,
    },
}

impl Operation {
    /// Which operation this is, without its data. `OperationKind::VARIANTS` lists them all.
    pub(crate) fn kind(&self) -> OperationKind {
        self.into()
    }
}
