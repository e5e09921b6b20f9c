//! The keys that a statement looks up.

use std::collections::BTreeSet;

/// The keys in order and without repeats. A key that was looked up twice would bring its rows twice.
pub(crate) fn distinct<T: Ord + Copy>(keys: &[T]) -> Vec<T> {
    let sorted: BTreeSet<T> = keys.iter().copied().collect();
    sorted.into_iter().collect()
}
