//! How a route speaks: its dialect, its names for fields and its codes for refusals.

use crate::{domain::field::Field, error::Error};

/// The shape of a route's refusals and warnings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    BackOffice,
    Loyalty,
    /// The envelope in which Capillary's version 1.1 lists customers.
    V1Customers,
    /// The envelope in which Capillary's version 1.1 lists sales and returns.
    V1Transactions,
    /// The envelope in which Capillary's version 1.1 replies to a redemption.
    V1Redeem,
    /// The envelope in which Capillary's version 1.1 says whether points can be redeemed.
    V1Redeemable,
    /// The envelope in which Capillary's version 1.1 says that it has issued a one-time code.
    V1ValidationCode,
}

impl Dialect {
    /// Whether it is one of version 1.1's envelopes.
    pub const fn is_version_1(self) -> bool {
        !matches!(self, Self::BackOffice | Self::Loyalty)
    }

    /// What comes before the path of each of its routes.
    pub const fn path_prefix(self) -> &'static str {
        match self {
            Self::BackOffice => "/backoffice/v1",
            Self::Loyalty
            | Self::V1Customers
            | Self::V1Transactions
            | Self::V1Redeem
            | Self::V1Redeemable
            | Self::V1ValidationCode => "",
        }
    }
}

/// The back office's routes are served under this prefix too, which CRM.COM's newer clients call.
pub const BACK_OFFICE_V2: &str = "/backoffice/v2";

/// A route's own name for each field that it does not spell as [`Field::spelling`] does.
pub type Spellings = &'static [(Field, &'static str)];

#[derive(Clone, Copy)]
pub struct RouteStyle {
    pub dialect: Dialect,
    pub needs_credentials: bool,
    pub spellings: Spellings,
    /// The route's own loyalty code for an error. Where it has none, the code that all routes share is used.
    pub own_code: fn(&Error) -> Option<u32>,
}

impl RouteStyle {
    pub const BACK_OFFICE: Self = Self::of(Dialect::BackOffice);
    pub const LOYALTY: Self = Self::of(Dialect::Loyalty);

    pub const fn of(dialect: Dialect) -> Self {
        Self { dialect, needs_credentials: true, spellings: &[], own_code: |_| None }
    }

    pub const fn without_credentials(self) -> Self {
        Self { needs_credentials: false, ..self }
    }

    pub const fn with_spellings(self, spellings: Spellings) -> Self {
        Self { spellings, ..self }
    }

    pub const fn with_own_codes(self, own_code: fn(&Error) -> Option<u32>) -> Self {
        Self { own_code, ..self }
    }
}
