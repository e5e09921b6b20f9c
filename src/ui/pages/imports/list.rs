//! The imports so far, and the form that begins one.

use super::{holds, path, status};
use crate::{
    services::imports::{self, ImportKind},
    ui::{pages::prelude::*, upload},
};

fn upload_form() -> Html {
    let kinds = [ImportKind::Contacts, ImportKind::Balances].map(|kind| (kind.to_string(), holds(kind).to_owned()));
    let columns =
        "Contacts: code, first name, last name, e-mail, phone. Balances: code, unit, amount, expires, reference.";
    let limits =
        format!("CSV or xlsx, up to {} MB. Nothing is imported before you see a preview.", imports::MOST_BYTES >> 20);
    Form::new(ImportsPage::PATH)
        .uploading(upload::ROUTE)
        .title("New import")
        .field(Field::select("kind", "What it holds", kinds.into()).hint(columns))
        .field(Field::typed("file", "file", "File").hint(limits))
        .submit(Button::Primary, "Upload and preview")
        .view()
}

#[server(input = Json)]
pub async fn imports_page(input: Input) -> Answer {
    let caller = caller()?;
    let page = imports::list(&caller, &Window::after(input.string("after"), PAGE_SIZE)).await?;
    let columns = vec![
        column("File"),
        column("Uploaded").minor(),
        column("Status"),
        column("Rows").right().minor(),
        column("Added").right(),
        column("Left out").right().minor(),
    ];
    let mut table = Table::new("Imports", columns);
    for import in &page.rows {
        let once_started = |number: u32| or_dash(import.state.has_started().then(|| text(grouped(number))));
        table.row(html![
            noted(link(&import.file_name, path(import.id)), holds(import.kind)),
            noted(text(time(caller.org.calendar, import.created_at)), &import.actor),
            status(import),
            grouped(import.layout.rows),
            once_started(import.findings.added),
            once_started(import.findings.left_out()),
        ]);
    }
    let table = table.or_empty("No imports yet", "A manager can upload contacts first, and then their balances.", None);
    let list = Card::new("Files")
        .action(export(&caller, Button::Quiet, List::Imports))
        .flush(table.view())
        .flush(pager(&page, None));
    Page::new(Section::Imports, "Imports")
        .lead("Bring contacts and their opening balances over from another system.")
        .part(caller.may(Permission::Manage).then(upload_form))
        .part(list.view())
        .reply()
}
