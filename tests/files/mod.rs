//! Imports and exports.

mod balances;
mod command;
mod contacts;
mod exports;

use std::io::Write;

use purser::{
    domain::Unit,
    services::{
        Order, Sort, Window,
        contacts::{Identifier, find},
        imports::{self, Import, ImportKind, work},
        loyalty,
    },
};

use crate::common::TestApp;

const NOW: &str = "2027-01-10T12:00:00Z";

async fn upload(app: &TestApp, kind: ImportKind, content: impl AsRef<[u8]>) -> Import {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(content.as_ref()).unwrap();
    imports::upload(&app.caller().await, kind, "file.csv", file).await.unwrap()
}

/// The import once the jobs have nothing more to do.
async fn settled(app: &TestApp, import: &Import) -> Import {
    work::finish(&app.services).await.unwrap();
    imports::get(&app.caller().await, import.id).await.unwrap()
}

async fn preview(app: &TestApp, kind: ImportKind, content: impl AsRef<[u8]>) -> Import {
    settled(app, &upload(app, kind, content).await).await
}

async fn run(app: &TestApp, previewed: &Import) -> Import {
    imports::start(&app.caller().await, previewed.id, previewed.revision).await.unwrap();
    settled(app, previewed).await
}

async fn import(app: &TestApp, kind: ImportKind, content: impl AsRef<[u8]>) -> Import {
    run(app, &preview(app, kind, content).await).await
}

/// New, already there, bad and added.
fn counts(import: &Import) -> [u32; 4] {
    [import.findings.new, import.findings.known, import.findings.bad, import.findings.added]
}

async fn problems(app: &TestApp, import: &Import) -> Vec<String> {
    let window = Window::after(None, 100).sorted(Sort::CreatedDate, Order::Asc);
    let page = imports::problems(&app.caller().await, import.id, &window).await.unwrap();
    page.rows.into_iter().map(|problem| format!("{}: {}", problem.line, problem.cause)).collect()
}

/// Each lot of a contact, as "12.50 EUR until 2027-04-03".
async fn lots(app: &TestApp, code: &str) -> Vec<String> {
    let caller = app.caller().await;
    let contact = find(&caller, &Identifier::Key(code.into())).await.unwrap();
    let wallets = loyalty::holdings(&caller, contact.id).await.unwrap().wallets;
    let lots = wallets.iter().flat_map(|wallet| wallet.lots.iter().map(move |lot| (&wallet.unit, lot)));
    let describe = |(unit, lot): (&Unit, &purser::domain::Lot)| match lot.terms.expiry {
        Some(expiry) => format!("{} until {}", unit.quantity(lot.remaining), expiry.day.unwrap()),
        None => unit.quantity(lot.remaining),
    };
    lots.map(describe).collect()
}

/// `headings`, and then `row` for each number below `count`, with the number in place of `#`.
fn numbered(headings: &str, row: &str, count: usize) -> String {
    (0..count).fold(format!("{headings}\n"), |file, number| file + &row.replace('#', &number.to_string()) + "\n")
}
