//! The arrays that one statement takes in order to read or write many rows.

/// One column of `rows`, for an array statement.
pub fn column<'a, T: 'a, U>(rows: impl IntoIterator<Item = &'a T>, field: impl Fn(&'a T) -> U) -> Vec<U> {
    rows.into_iter().map(field).collect()
}
