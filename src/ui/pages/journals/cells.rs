//! What every table of journals shows of one.

use crate::{services::history::journals::Journal, ui::pages::prelude::*};

/// A journal's type, which leads to its event, with what tells it from the next.
pub fn description(journal: &Journal) -> AnyView {
    let kind = wording::journal_type(journal.kind, journal.transaction_type, journal.movement);
    let notes = dotted([
        Some(journal.kind.number(journal.event)),
        journal.reference.clone(),
        journal.merchant_name.clone(),
        journal.reason.clone(),
    ]);
    view! { <a href=paths::event(journal.event)>{kind}</a><Note text=notes /> }.into_any()
}

/// The balance of a wallet or of an account.
#[component]
pub fn Balance(book: Book, unit: Unit, balance: Amount) -> impl IntoView {
    if book == Book::Account {
        view! { <Owed unit balance /> }.into_any()
    } else {
        view! { <Quantity unit value=balance /> }.into_any()
    }
}
