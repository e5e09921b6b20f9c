//! Every reason for which Purser declines a request. A refusal posts nothing.

use std::fmt::Display;

use super::{AccountState, Amount, ApiScope, Period, Permission, Role, Unit, field::Field, spelling::label};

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
    #[error("this needs {}", match .needed {
        [] => "a credential without scopes".to_owned(),
        scopes => format!("the scope {}", ApiScope::either_of(scopes)),
    })]
    #[strum(serialize = "FORBIDDEN")]
    OutOfScope { needed: &'static [ApiScope] },
    #[error("this needs the scope undo_any: someone else posted it, or a redemption that paid for it")]
    #[strum(serialize = "FORBIDDEN")]
    PostedByAnother,
    #[error("this credential may give {} a day: {} given, {} asked", .unit.quantity(*.limit), .unit.figure(*.given), .unit.figure(*.asked))]
    CredentialLimitExceeded { field: String, unit: Unit, limit: Amount, given: Amount, asked: Amount },
    #[error("too many attempts; try again in {seconds} seconds")]
    TooManyRequests { seconds: u64 },
    #[error("this Idempotency-Key was used for a different request")]
    IdempotencyKeyReused,
    #[error("reference {reference} was already used for a different operation")]
    ReferenceConflict { reference: String },
    #[error("reference {reference} was already used, and that operation has since been reversed or cancelled")]
    ReferenceReversed { reference: String },
    /// What the batch locked no longer covers the command, so the queue tries it again.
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

    #[error("{field} must be at least {minimum}, and is {asked}")]
    RedemptionTooSmall { field: String, minimum: Amount, asked: Amount },
    #[error("{field} must be at most {maximum}, and is {asked}")]
    RedemptionTooLarge { field: String, maximum: Amount, asked: Amount },
    #[error("{field} must be a multiple of {multiple}, and is {asked}")]
    NotAMultiple { field: String, multiple: Amount, asked: Amount },
    #[error("{field} {problem}")]
    BadValidationCode { field: String, problem: String },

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
    #[error("{field} is more than is left to return of {goods}, which is {left}")]
    ExceedsQuantity { field: String, goods: String, left: Amount },
    #[error("part of this purchase was returned by amount, so the rest must be too")]
    ReturnedByAmount,
    #[error("this purchase was posted before Purser kept each line's share, so it must be returned by amount")]
    PurchaseHasNoLines,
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
    Hold,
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
    Promotion,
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

    pub(crate) fn invalid_at(field: Field, problem: impl Display) -> Self {
        Self::invalid(&field.spelling(), problem)
    }

    pub(crate) fn required_at(field: Field) -> Self {
        Self::required(&field.spelling())
    }

    pub(crate) fn bad_amount_at(field: Field, problem: impl Display) -> Self {
        Self::bad_amount(&field.spelling(), problem)
    }

    pub(crate) fn not_found_at(field: Field, what: Thing) -> Self {
        Self::not_found(&field.spelling(), what)
    }

    pub(crate) fn duplicate_at(field: Field, what: Thing) -> Self {
        Self::Duplicate { field: field.spelling().into_owned(), what }
    }

    pub(crate) fn unit_mismatch_at(field: Field, expected: &Unit, found: &Unit) -> Self {
        Self::UnitMismatch { field: field.spelling().into_owned(), expected: expected.clone(), found: found.clone() }
    }

    pub fn code(&self) -> &'static str {
        self.into()
    }

    /// The field that the refusal holds as text, if it holds one.
    fn held_field(&mut self) -> Option<&mut String> {
        match self {
            Self::Invalid { field, .. }
            | Self::Required { field }
            | Self::InvalidAmount { field, .. }
            | Self::TooPrecise { field, .. }
            | Self::NotFound { field, .. }
            | Self::Ambiguous { field, .. }
            | Self::Duplicate { field, .. }
            | Self::BackwardsRange { field }
            | Self::ExceedsQuantity { field, .. }
            | Self::CredentialLimitExceeded { field, .. }
            | Self::RedemptionTooSmall { field, .. }
            | Self::RedemptionTooLarge { field, .. }
            | Self::NotAMultiple { field, .. }
            | Self::BadValidationCode { field, .. }
            | Self::UnitMismatch { field, .. } => Some(field),
            _ => None,
        }
    }

    /// The field that a refusal of this kind is always about, though it holds none.
    fn implied_field(&self) -> Option<Field> {
        match self {
            Self::InsufficientBalance { .. }
            | Self::MinimumBalance { .. }
            | Self::LimitExceeded { .. }
            | Self::BelowMinimumAmount { .. }
            | Self::CreditLimitExceeded { .. }
            | Self::RefundExceedsCredit { .. }
            | Self::ValueExpires { .. }
            | Self::ExceedsRemaining { .. } => Some(Field::Amount),
            Self::ReferenceConflict { .. } | Self::ReferenceReversed { .. } => Some(Field::Reference),
            Self::ReturnedByAmount | Self::PurchaseHasNoLines => Some(Field::Basket),
            Self::IdempotencyKeyReused => Some(Field::IdempotencyKey),
            Self::ContactLocked | Self::NoWallet | Self::AlreadyInGroup => Some(Field::Contact),
            Self::AccountNotActive { .. } => Some(Field::Account),
            Self::WalletTerminated { .. } => Some(Field::Wallet),
            Self::BalanceRemains { .. } => Some(Field::Heir),
            Self::AlreadyDone { what: Thing::Pass, .. } => Some(Field::Code),
            Self::AlreadyDone { what: Thing::Period, .. } => Some(Field::Month),
            Self::AlreadyDone { .. } | Self::WalletExists => Some(Field::Id),
            _ => None,
        }
    }

    /// The request's field that caused the refusal.
    pub fn field(&self) -> Option<String> {
        match self.implied_field() {
            Some(field) => Some(field.spelling().into_owned()),
            None => self.clone().held_field().map(std::mem::take),
        }
    }

    /// [`Self::field`] as a type. It is None for a name that only one client has, so ask before respelling.
    pub(crate) fn subject(&self) -> Option<Field> {
        Field::from_spelling(&self.field()?)
    }

    /// Whether the request was refused for leaving this field out.
    pub(crate) fn is_missing(&self, field: Field) -> bool {
        matches!(self, Self::Required { .. }) && self.subject() == Some(field)
    }

    /// Renames the field, for a caller that knows it by another name.
    pub fn renamed(mut self, names: &[(&str, &str)]) -> Self {
        if let Some(field) = self.held_field()
            && let Some((_, name)) = names.iter().find(|(ours, _)| ours == field)
        {
            *field = (*name).to_owned();
        }
        self
    }

    /// Gives the field that the refusal holds the name that a client has for it. An implied field is not in the
    /// message, and stays as it is.
    pub(crate) fn respelt(mut self, names: &[(Field, &str)]) -> Self {
        if let Some(held) = self.held_field()
            && let Some(name) = name_for(held, names)
        {
            *held = name.to_owned();
        }
        self
    }

    /// [`Self::field`] under the name that a client has for it, whether it is held or implied.
    pub(crate) fn field_spelt(&self, names: &[(Field, &str)]) -> Option<String> {
        let field = self.field()?;
        Some(name_for(&field, names).map_or(field, str::to_owned))
    }

    /// The HTTP status that fits.
    pub fn status(&self) -> u16 {
        match self {
            Self::Unauthenticated => 401,
            Self::Forbidden { .. }
            | Self::ManagerNeeded { .. }
            | Self::OutOfScope { .. }
            | Self::PostedByAnother
            | Self::OwnRequest => 403,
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

fn name_for<'a>(spelling: &str, names: &[(Field, &'a str)]) -> Option<&'a str> {
    let (_, name) = names.iter().find(|(field, _)| field.spelling() == spelling)?;
    Some(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    const NAMES: &[(Field, &str)] = &[(Field::Amount, "points"), (Field::Contact, "userId")];

    #[test]
    fn a_held_field_is_respelt_in_the_message() {
        let refusal = Refusal::required_at(Field::Amount);
        assert_eq!(refusal.subject(), Some(Field::Amount));
        assert!(refusal.is_missing(Field::Amount) && !refusal.is_missing(Field::Reason));
        assert_eq!(refusal.respelt(NAMES).to_string(), "points is required");
        assert_eq!(Refusal::required_at(Field::Reason).respelt(NAMES).to_string(), "reason is required");
    }

    #[test]
    fn an_implied_field_is_spelt_only_when_asked_for() {
        assert_eq!(Refusal::ContactLocked.respelt(NAMES).subject(), Some(Field::Contact));
        assert_eq!(Refusal::ContactLocked.field_spelt(NAMES).as_deref(), Some("userId"));
        assert_eq!(Refusal::ReversalsOff.field_spelt(NAMES), None);
    }
}
