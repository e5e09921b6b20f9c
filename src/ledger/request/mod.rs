//! What can be asked of the ledger, and what comes of asking.

mod command;
mod envelope;
mod operation;
mod sale;
mod targets;

pub use command::{Command, Note};
pub use envelope::{Outcome, Preview, Request, Retry};
pub(crate) use operation::OperationKind;
pub use operation::{Holder, Operation, Purchase, Purse, Remittance, SpendRequest, Validity};
pub use sale::{Sale, SaleLine};
pub(super) use targets::{Party, PoolDraw, Targets};
