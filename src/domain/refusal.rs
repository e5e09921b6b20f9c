//! Every reason for which Purser declines a request. A refusal posts nothing.

use std::fmt::Display;

use super::{AccountState, Amount, Period, Permission, Role, Unit, text::label};

/// A variant's name, in capitals, is the stable `error` of the back-office API.
#[derive(Clone, Debug, PartialEq, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
pub enum Refusal {
    #[error("{field} {problem}")]
    Invalid { field: String, problem: String },
    #[error("{field} is required")]
    Required { field: String },
    #[error("{field} {problem}")]
    InvalidAmount { field: String, problem: String },
    #[error("{field} must have at most {decimals} decimals")]
    TooPrecise { field: String, decimals: u32 },
    #[error("{field} matches no {what}")]
    NotFound { field: String, what: Thing },
    #[error("{field} matches {count} contacts; use an identifier that only one has")]
    Ambiguous { field: String, count: usize },
    #[error("{field} is already used by another {what}")]
    Duplicate { field: String, what: Thing },
    #[error("{field} must not be before the start")]
    BackwardsRange { field: String },
    #[error("{problem}")]
    TooLarge { problem: String },
    #[error("this path does not take this method")]
    MethodNotAllowed,

    #[error("the credentials are missing, wrong, expired or revoked")]
    Unauthenticated,
    #[error("the {} role may not {permission}", .role.to_string().to_lowercase())]
    Forbidden { role: Role, permission: Permission },
    /// The role may do this elsewhere, so programs see it as any other `FORBIDDEN`.
    #[error("only a manager may {action}")]
    #[strum(serialize = "FORBIDDEN")]
    ManagerNeeded { action: &'static str },
    #[error("too many attempts; try again in {seconds} seconds")]
    TooManyRequests { seconds: u64 },
    #[error("this Idempotency-Key was used for a different request")]
    IdempotencyKeyReused,
    #[error("reference {reference} was already used for a different operation")]
    ReferenceConflict { reference: String },
    #[error("reference {reference} was already used, and that operation has since been reversed or cancelled")]
    ReferenceReversed { reference: String },
    /// What the batch locked no longer covers the command; the queue tries it again.
    #[error("the records changed while this was being posted; try again")]
    Moved,

    #[error("not enough {}: {} available, {} asked{}", .unit.label(), .unit.figure(*.available), .unit.figure(*.asked),
        if *.own_only { " (this member may not redeem from the group's pool)" } else { "" })]
    InsufficientBalance { unit: Unit, available: Amount, asked: Amount, own_only: bool },
    #[error("minimum balance {}, and this would leave {}", .unit.figure(*.minimum), .unit.figure(*.left))]
    MinimumBalance { unit: Unit, minimum: Amount, left: Amount },
    #[error("{} {movement} limit {}, {} used", label(.period).to_lowercase(), .unit.figure(*.limit), .unit.figure(*.used))]
    LimitExceeded { unit: Unit, period: Period, movement: String, limit: Amount, used: Amount },
    #[error("the least {movement} is {}, and this is {}", .unit.figure(*.minimum), .unit.figure(*.asked))]
    BelowMinimumAmount { unit: Unit, movement: String, minimum: Amount, asked: Amount },
    #[error("credit limit {} on account {account}, {} owed", .unit.figure(*.limit), .unit.figure(*.owed))]
    CreditLimitExceeded { account: String, unit: Unit, limit: Amount, owed: Amount },
    #[error("a refund may not exceed the account's credit of {}", .unit.quantity(*.credit))]
    RefundExceedsCredit { unit: Unit, credit: Amount },
    #[error("only {} can go to the account: value that expires may pay its invoices, and nothing else", .unit.quantity(*.most))]
    ValueExpires { unit: Unit, most: Amount },
    #[error("this needs {expected}, not {found}")]
    UnitMismatch { field: String, expected: Unit, found: Unit },

    #[error("the contact is locked")]
    ContactLocked,
    #[error("account {account} is {}", label(.state).to_lowercase())]
    AccountNotActive { account: String, state: AccountState },
    #[error("wallet {wallet} is terminated")]
    WalletTerminated { wallet: String },
    #[error("the contact has no account with an effective wallet for this purchase")]
    NoWallet,
    #[error("the account already has an effective wallet")]
    WalletExists,
    #[error("the account owes {} and its wallet holds {}; name an account to transfer them to", .unit.figure(*.owed), .unit.figure(*.held))]
    BalanceRemains { unit: Unit, owed: Amount, held: Amount },

    #[error("reversals are switched off for this organisation")]
    ReversalsOff,
    #[error("the customer has reached the limit of {limit} reversals a day")]
    ReversalLimit { limit: u32 },
    #[error("the identifier is not the customer who redeemed")]
    NotTheRedeemer,
    #[error("this redemption is already fully reversed")]
    AlreadyReversed,
    #[error("only {} can still be returned, {} asked", .unit.quantity(*.remaining), .unit.figure(*.asked))]
    ExceedsRemaining { unit: Unit, remaining: Amount, asked: Amount },
    #[error("this {what} is already {state}")]
    AlreadyDone { what: Thing, state: &'static str },
    #[error("nobody may decide their own request")]
    OwnRequest,

    #[error("the customer is not a member of the group")]
    NotAMember,
    #[error("cross-member redemption is switched off for this organisation")]
    PoolingOff,
    #[error("the customer is already in a group")]
    AlreadyInGroup,
    #[error("the group already has a primary member")]
    HasPrimaryMember,
    #[error("the group is full: it takes {most} members")]
    GroupFull { most: i32 },
}

/// What a refusal is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Thing {
    Account,
    Address,
    #[strum(to_string = "alternate currency")]
    AlternateCurrency,
    Award,
    Classification,
    Contact,
    Delivery,
    Event,
    Group,
    Import,
    Invoice,
    Journal,
    Member,
    Merchant,
    #[strum(to_string = "operator or credential")]
    Identity,
    Organisation,
    Pass,
    Payment,
    #[strum(to_string = "payment method")]
    PaymentMethod,
    Period,
    Product,
    Programme,
    Purchase,
    Record,
    Redemption,
    Request,
    Route,
    #[strum(to_string = "spend condition")]
    SpendCondition,
    Till,
    #[strum(to_string = "top-up")]
    TopUp,
    Wallet,
    Webhook,
}

impl Refusal {
    pub fn invalid(field: &str, problem: impl Display) -> Self {
        Self::Invalid { field: field.into(), problem: problem.to_string() }
    }

    pub fn required(field: &str) -> Self {
        Self::Required { field: field.into() }
    }

    pub fn bad_amount(field: &str, problem: impl Display) -> Self {
        Self::InvalidAmount { field: field.into(), problem: problem.to_string() }
    }

    pub fn not_found(field: &str, what: Thing) -> Self {
        Self::NotFound { field: field.into(), what }
    }

    pub fn code(&self) -> &'static str {
        self.into()
    }

    /// The field that the message begins with, if it begins with one.
    fn named_field(&mut self) -> Option<&mut String> {
        match self {
            Self::Invalid { field, .. }
            | Self::Required { field }
            | Self::InvalidAmount { field, .. }
            | Self::TooPrecise { field, .. }
            | Self::NotFound { field, .. }
            | Self::Ambiguous { field, .. }
            | Self::Duplicate { field, .. }
            | Self::BackwardsRange { field }
            | Self::UnitMismatch { field, .. } => Some(field),
            _ => None,
        }
    }

    /// Renames the field, for a caller that knows it by another name.
    pub fn renamed(mut self, names: &[(&str, &str)]) -> Self {
        if let Some(field) = self.named_field()
            && let Some((_, name)) = names.iter().find(|(ours, _)| ours == field)
        {
            *field = (*name).to_owned();
        }
        self
    }

    /// The request's field that caused the refusal.
    pub fn field(&self) -> Option<String> {
        let implied = match self {
            Self::InsufficientBalance { .. }
            | Self::MinimumBalance { .. }
            | Self::LimitExceeded { .. }
            | Self::BelowMinimumAmount { .. }
            | Self::CreditLimitExceeded { .. }
            | Self::RefundExceedsCredit { .. }
            | Self::ValueExpires { .. }
            | Self::ExceedsRemaining { .. } => "amount",
            Self::ReferenceConflict { .. } | Self::ReferenceReversed { .. } => "reference_number",
            Self::IdempotencyKeyReused => "Idempotency-Key",
            Self::ContactLocked | Self::NoWallet | Self::AlreadyInGroup => "contact_id",
            Self::AccountNotActive { .. } => "account_id",
            Self::WalletTerminated { .. } => "wallet_id",
            Self::BalanceRemains { .. } => "transfer_to_account_id",
            Self::AlreadyDone { what: Thing::Pass, .. } => "code",
            Self::AlreadyDone { what: Thing::Period, .. } => "month",
            Self::AlreadyDone { .. } | Self::WalletExists => "id",
            _ => return self.clone().named_field().cloned(),
        };
        Some(implied.to_owned())
    }

    /// The HTTP status that fits.
    pub fn status(&self) -> u16 {
        match self {
            Self::Unauthenticated => 401,
            Self::Forbidden { .. } | Self::ManagerNeeded { .. } | Self::OwnRequest => 403,
            Self::NotFound { .. } => 404,
            Self::Duplicate { .. }
            | Self::Ambiguous { .. }
            | Self::IdempotencyKeyReused
            | Self::ReferenceConflict { .. }
            | Self::ReferenceReversed { .. }
            | Self::AlreadyReversed
            | Self::AlreadyDone { .. }
            | Self::AlreadyInGroup
            | Self::WalletExists => 409,
            Self::MethodNotAllowed => 405,
            Self::TooLarge { .. } => 413,
            Self::TooManyRequests { .. } => 429,
            Self::Moved => 503,
            _ => 400,
        }
    }
}
