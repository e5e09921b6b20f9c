//! Lets a handler say which of the fields that it was sent had no effect.

use std::{cell::RefCell, collections::BTreeSet};

/// The paths of fields, such as `from_date` and `products[].colour`.
pub type Ignored = BTreeSet<String>;

tokio::task_local! {
    static IGNORED_BY_HANDLER: RefCell<Ignored>;
}

/// Says that the request gave this known field, and that it has no effect here. Only a handler may call it.
pub fn ignore(field: &str) {
    IGNORED_BY_HANDLER.with(|ignored| ignored.borrow_mut().insert(field.to_owned()));
}

pub fn ignore_if(condition: bool, field: &str) {
    if condition {
        ignore(field);
    }
}

/// Runs a handler, and also gives what it ignored.
pub async fn collect_ignored<T>(handler: impl Future<Output = T>) -> (T, Ignored) {
    let run = async {
        let output = handler.await;
        (output, IGNORED_BY_HANDLER.with(RefCell::take))
    };
    IGNORED_BY_HANDLER.scope(RefCell::default(), run).await
}
