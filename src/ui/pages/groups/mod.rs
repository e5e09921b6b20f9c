//! Groups: the list, one group with its ledger, and their forms.

pub mod edit;
mod ledger;
pub mod list;
pub mod members;
pub mod pool;
