//! What has left `services`, or moved within it.

pub use crate::{
    clock::Clock,
    error::{Error, Result},
};

/// The former names of what is still in `catalogue`, which re-exports them.
pub(crate) mod renamed_in_catalogue {
    #[deprecated(note = "renamed to `ProgrammeRecord`")]
    pub type Program = crate::services::catalogue::ProgrammeRecord;
}

pub mod accounts {
    pub use crate::services::money::accounts::*;
}

pub mod addresses {
    pub use crate::services::contacts::addresses::*;
}

pub mod approvals {
    pub use crate::services::postings::approvals::*;
}

pub mod audit {
    pub use crate::services::history::audit::*;
}

pub mod auth {
    pub use crate::services::access::authentication::*;
}

pub mod demo {
    pub use crate::demo::*;
}

pub mod events {
    pub use crate::services::history::events::*;
}

pub mod funding {
    pub use crate::services::money::funding::*;
}

pub mod groups {
    pub use crate::services::loyalty::groups::*;
}

pub mod identities {
    pub use crate::services::access::identities::*;
}

pub mod jobs {
    pub use crate::jobs::*;
}

pub mod journals {
    pub use crate::services::history::journals::*;
}

pub mod names {
    pub use crate::services::history::names::*;
}

pub mod organisations {
    pub use crate::services::access::organisations::*;
}

pub mod payment_methods {
    pub use crate::services::contacts::payment_methods::*;
}

pub mod periods {
    pub use crate::services::money::periods::*;
}

pub mod reports {
    pub use crate::services::history::reports::*;
}

pub mod search {
    pub use crate::services::contacts::search::*;
}

pub mod tokens {
    pub use crate::services::access::tokens::*;
}

pub mod wallets {
    pub use crate::services::money::wallets::*;
}
