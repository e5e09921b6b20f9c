//! What can be asked of the ledger, and what it answers.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::daily_limit::Counted;
use crate::domain::*;

#[derive(Clone, Debug)]
pub struct Request {
    pub actor: Actor,
    pub request_id: Uuid,
    pub retry: Option<Retry>,
    pub command: Command,
    /// The waiting request that the actor approves by posting its command.
    pub approves: Option<ApprovalId>,
}

/// An idempotency key, with a digest of the request that carried it.
#[derive(Clone, Debug)]
pub struct Retry {
    pub key: String,
    pub fingerprint: Vec<u8>,
}

#[derive(Clone, Debug)]
pub enum Outcome {
    Posted(Event),
    /// The reference or the idempotency key was known: this is the first answer.
    Repeated(Event),
    /// Past the CSR's limit, so it waits for a manager.
    Waiting(ApprovalId),
}

/// What a command would post now.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Preview {
    pub event: Event,
    pub needs_approval: bool,
    /// The reference is known, so `event` is the earlier one and nothing would be posted.
    pub repeated: bool,
}

/// Stored with a waiting request, so a change to its shape needs a migration.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Command {
    pub operation: Operation,
    pub note: Note,
}

stored_as_json!(Command);

/// What any operation may record about itself.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Note {
    pub reference: Option<String>,
    pub reason: Option<String>,
    pub till: Option<TillId>,
    pub merchant: Option<MerchantId>,
    /// Defaults to the till's programme, and then to the organisation's.
    pub programme: Option<ProgrammeId>,
    /// A purchase's currency. Defaults to that of the contact's primary account.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub currency: Option<Unit>,
    pub transaction_number: Option<String>,
    pub source: Option<String>,
    pub created_on: Option<Timestamp>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Purse {
    Wallet(WalletId),
    /// The contact's loyalty wallet, or the wallet of its account in that currency. Made on first use.
    Of(ContactId, Unit),
}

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
    /// Defaults to the purchase's total.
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

#[derive(Clone, Debug, Serialize, Deserialize)]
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
    CancelPurchase {
        purchase: EventId,
    },
    Return {
        purchase: EventId,
        amount: Amount,
    },
    Terminate {
        account: AccountId,
        transfer_to: Option<AccountId>,
    },
    Expire {
        wallet: WalletId,
    },
}

impl From<Operation> for Command {
    fn from(operation: Operation) -> Self {
        operation.noted(Note::default())
    }
}

impl Command {
    /// Trims its text, and refuses what is past a limit.
    pub fn tidy(&mut self) -> Result<(), Refusal> {
        text::tidy("reference_number", &mut self.note.reference, text::SHORT)?;
        text::tidy("reason", &mut self.note.reason, text::LONG)?;
        text::tidy("transaction_number", &mut self.note.transaction_number, text::SHORT)?;
        text::tidy("source", &mut self.note.source, text::SHORT)?;
        match &mut self.operation {
            Operation::Invoice { lines, .. } | Operation::Purchase(Purchase { lines, .. }) => {
                text::list("lines", lines, text::MOST_ITEMS)?;
                for (index, line) in lines.iter_mut().enumerate() {
                    text::tidy(&format!("lines[{index}].description"), &mut line.description, text::LONG)?;
                    line.funded_by = None;
                }
            }
            Operation::Payment(paid) | Operation::CreditNote(paid) | Operation::Refund(paid) => {
                text::list("invoice_ids", &paid.invoices, text::MOST_ITEMS)?;
            }
            Operation::RedeemPass { code, .. } => {
                *code = text::required("code", Some(code), text::SHORT)?.replace(['-', ' '], "").to_uppercase();
            }
            _ => {}
        }
        Ok(())
    }
}

impl Operation {
    pub fn noted(self, note: Note) -> Command {
        Command { operation: self, note }
    }

    pub fn permission(&self) -> Permission {
        use Operation::*;
        match self {
            Adjust { allow_below_zero: true, .. } | OpeningBalance { .. } | Terminate { .. } | Expire { .. } => {
                Permission::Manage
            }
            Award { .. }
            | CancelAward { .. }
            | Redeem { .. }
            | Reverse { .. }
            | TopUp { .. }
            | ConfirmTopUp { .. }
            | DeclineTopUp { .. }
            | RedeemPass { .. }
            | Purchase(_)
            | CancelPurchase { .. }
            | Return { .. } => Permission::Trade,
            _ => Permission::Post,
        }
    }

    /// Which of what it posts counts towards a CSR's daily limit.
    pub(super) fn counted(&self) -> Counted {
        use Operation::*;
        match self {
            Award { .. }
            | Adjust { .. }
            | Transfer { .. }
            | TopUp { .. }
            | ConfirmTopUp { .. }
            | IssuePass { .. }
            | RedeemPass { .. }
            | Payment(_)
            | CreditNote(_)
            | Refund(_) => Counted::Amount,
            Purchase(_) => Counted::AmountAndEarnings,
            Return { .. } | CancelPurchase { .. } => Counted::MoneyGivenBack,
            UseFunds { .. } => Counted::TransferredPart,
            Redeem { .. }
            | Reverse { .. }
            | CancelAward { .. }
            | DeclineTopUp { .. }
            | Fee { .. }
            | Invoice { .. }
            | CancelPayment { .. }
            | OpeningBalance { .. }
            | Terminate { .. }
            | Expire { .. } => Counted::Nothing,
        }
    }

    /// The kind of event among which its reference is looked for, if callers can give it one.
    pub(super) fn referenced_kind(&self) -> Option<EventKind> {
        use Operation::*;
        match self {
            Award { .. } => Some(EventKind::Award),
            Redeem { .. } => Some(EventKind::Redemption),
            Adjust { .. } => Some(EventKind::Adjustment),
            OpeningBalance { .. } => Some(EventKind::OpeningBalance),
            Transfer { .. } => Some(EventKind::Transfer),
            TopUp { .. } => Some(EventKind::TopUp),
            Invoice { .. } => Some(EventKind::Invoice),
            Payment(_) => Some(EventKind::Payment),
            CreditNote(_) => Some(EventKind::CreditNote),
            Refund(_) => Some(EventKind::Refund),
            Purchase(_) => Some(EventKind::Purchase),
            Return { .. } => Some(EventKind::Return),
            CancelAward { .. }
            | Reverse { .. }
            | ConfirmTopUp { .. }
            | DeclineTopUp { .. }
            | IssuePass { .. }
            | RedeemPass { .. }
            | Fee { .. }
            | UseFunds { .. }
            | CancelPayment { .. }
            | CancelPurchase { .. }
            | Terminate { .. }
            | Expire { .. } => None,
        }
    }

    /// The earlier event that it answers.
    pub(super) fn answers(&self) -> Option<EventId> {
        use Operation::*;
        match self {
            CancelAward { award: event }
            | Reverse { redemption: event, .. }
            | ConfirmTopUp { request: event }
            | DeclineTopUp { request: event }
            | CancelPayment { payment: event }
            | CancelPurchase { purchase: event }
            | Return { purchase: event, .. } => Some(*event),
            _ => None,
        }
    }

    /// The wallets and accounts that it names.
    pub(super) fn holders(&self) -> Vec<Holder> {
        use Operation::*;
        let of = |contact: &ContactId| Holder::Wallet(Purse::Of(*contact, Unit::Points));
        match self {
            Award { purse, .. } | Adjust { purse, .. } | OpeningBalance { purse, .. } => {
                vec![Holder::Wallet(purse.clone())]
            }
            Redeem { contact, .. } => vec![of(contact)],
            Purchase(purchase) => vec![of(&purchase.contact)],
            Transfer { from, to, .. } => vec![from.clone(), to.clone()],
            TopUp { wallet, .. } | RedeemPass { wallet, .. } | Fee { wallet, .. } | Expire { wallet } => {
                vec![Holder::Wallet(Purse::Wallet(*wallet))]
            }
            UseFunds { account, .. } | Invoice { account, .. } => vec![Holder::Account(*account)],
            Payment(paid) | CreditNote(paid) | Refund(paid) => vec![Holder::Account(paid.account)],
            Terminate { account, transfer_to } => {
                [Some(*account), *transfer_to].into_iter().flatten().map(Holder::Account).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The contact whose group's pool it may draw on.
    pub(super) fn pool_of(&self) -> Option<ContactId> {
        match self {
            Self::Redeem { contact, unit: Unit::Points, .. } => Some(*contact),
            _ => None,
        }
    }

    pub(super) fn lines(&self) -> &[Line] {
        match self {
            Self::Invoice { lines, .. } | Self::Purchase(Purchase { lines, .. }) => lines,
            _ => &[],
        }
    }

    pub(super) fn invoices(&self) -> &[EventId] {
        match self {
            Self::Payment(paid) | Self::CreditNote(paid) | Self::Refund(paid) => &paid.invoices,
            _ => &[],
        }
    }
}
