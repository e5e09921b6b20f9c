//! The names under which a form's values are sent.

/// The hidden field that names a form's server function.
pub const ACTION: &str = "_action";
/// The hidden field that makes a form safe to send twice.
pub const KEY: &str = "_key";
/// The hidden field that holds the values that a form was opened with.
pub const SEEN: &str = "_seen";

/// The name of a field of the struct that reads a form. It does not compile unless the struct has that field.
///
/// `field!(ContactForm.phones[row].number)` is `"phones[2].number"` when `row` is 2.
macro_rules! field {
    ($form:ident . $field:ident $([$row:expr])? $(. $inner:ident)*) => {{
        let _must_exist = |form: &$form| {
            let _ = &form.$field $([$row])? $(.$inner)*;
        };
        let parts: &[&str] = &[
            stringify!($field).trim_start_matches("r#"),
            $(&format!("[{}]", $row),)?
            $(".", stringify!($inner),)*
        ];
        parts.concat()
    }};
}

pub(in crate::ui) use field;
