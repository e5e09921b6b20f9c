//! Both sides of an event's entries, as an accountant reads them.

use super::details::holder_link;
use crate::{services::history::names::Names, ui::pages::prelude::*};

pub fn card(event: &Event, names: &Names) -> Option<AnyView> {
    if event.entries.is_empty() {
        return None;
    }
    let rows = event.entries.iter().map(|entry| row(event.kind, entry, names)).collect();
    let card = view! {
        <Card title="Ledger entries">
            <Table label="Ledger entries" rows>
                <Column label="Book" />
                <Column label="Type" class="minor" />
                <Column label="Debit" class="right" />
                <Column label="Credit" class="right" />
            </Table>
        </Card>
    };
    Some(card.into_any())
}

fn row(event_kind: EventKind, entry: &Entry, names: &Names) -> AnyView {
    let (book, owner) = match entry.holder {
        Some(id) => (holder_link(names, entry.book, id), wording::contact_name(names, entry.contact)),
        None => (text::label(entry.book).into_any(), "System account"),
    };
    let entry_type = match entry.book {
        Book::Expired => "Expiry".to_owned(),
        _ => wording::journal_type(event_kind, entry.transaction_type, entry.movement),
    };
    view! {
        <tr>
            <td>{book}<Note text=owner /></td>
            <td class="minor"><span class="muted">{entry_type}</span></td>
            <td class="right">{quantity_if_positive(&entry.unit, -entry.amount)}</td>
            <td class="right">{quantity_if_positive(&entry.unit, entry.amount)}</td>
        </tr>
    }
    .into_any()
}
