//! The button that downloads a list as CSV.

use super::{Button, Html};
use crate::{
    domain::Permission,
    services::{Caller, exports::List},
    ui::request::{Request, here},
};

/// The parameter that asks a page for one of its lists in place of itself.
const EXPORT: &str = "export";

/// A link to this same page, which then answers with `list`. So an export has the filters of the list on screen.
pub fn export(caller: &Caller, style: Button, list: List) -> Option<Html> {
    let (request, name) = (Request::current()?, list.to_string());
    if request.query.text(EXPORT) == Some(&name) {
        request.answer_with(list);
    }
    caller.may(Permission::Export).then(|| style.verb("Export", &name.replace('-', " "), here(&[(EXPORT, &name)])))
}
