//! What has left `ledger`.

pub use crate::{
    clock::Clock,
    db::column::column,
    error::{Error, Result},
};
