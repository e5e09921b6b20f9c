//! Which scopes open a route. Every route names some, and a credential that has scopes needs one of them. A route
//! that posts an operation takes them from that operation's policy.

use strum::VariantArray;

use crate::domain::ApiScope;

pub type Scopes = &'static [ApiScope];

/// Only a caller without scopes may use the route.
pub const NO_SCOPE: Scopes = &[];
/// The route says nothing about any customer.
pub const ANY_SCOPE: Scopes = ApiScope::VARIANTS;
pub const ENROL: Scopes = &[ApiScope::Enrol];
/// The route reads one customer's records, or one record, by an identifier.
pub const LOOK_UP: Scopes = &[ApiScope::LookUp];
pub const LIST: Scopes = &[ApiScope::List];
/// The route is a list that can be narrowed to one customer. Its handler requires [`LIST`] when it is not.
pub const LOOK_UP_OR_LIST: Scopes = &[ApiScope::LookUp, ApiScope::List];
pub const REDEEM: Scopes = &[ApiScope::Redeem];
pub const LOOK_UP_OR_REDEEM: Scopes = &[ApiScope::LookUp, ApiScope::Redeem];
/// The route posts sales and returns, and each is held to the scopes of its own operation.
pub const SELL_OR_UNDO: Scopes = &[ApiScope::Sell, ApiScope::UndoOwn, ApiScope::UndoAny];
