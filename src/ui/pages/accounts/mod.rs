//! Accounts: the list, one account, and their forms.

pub mod edit;
pub mod funding;
pub mod list;
pub mod overview;
