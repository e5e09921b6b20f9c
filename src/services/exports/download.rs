//! Sends a list, one page at a time.

use futures::{StreamExt, stream, stream::BoxStream};

use super::{
    List, description, ledgers, records, settings,
    sheet::{PAGE_ROWS, Sheet},
};
use crate::{
    db::deadline,
    domain::Permission,
    error::Result,
    services::{Caller, Order, Sort, Window, history::audit, safe_csv::CsvWriter},
};

pub struct Export {
    pub file_name: String,
    pub chunks: BoxStream<'static, Result<Vec<u8>>>,
}

/// Checks the permission and the filters, and records the export, before anything is sent.
pub async fn start(caller: &Caller, list: List) -> Result<Export> {
    caller.actor.require(Permission::Export)?;
    let first = list.sheet(caller, None).await?;
    let file_name = format!("{list}-{}.csv", caller.today());
    let description = description::of(caller, &list).await?;
    audit::record(caller, "exported", "export", &description).await?;

    let mut download = Download { caller: caller.clone(), list, writer: CsvWriter::new(first.headings), cursor: None };
    let first_chunk = download.write(first);
    let later_chunks = stream::try_unfold(download, Download::next_chunk);
    Ok(Export { file_name, chunks: stream::iter([Ok(first_chunk)]).chain(later_chunks).boxed() })
}

/// An export that is being sent.
struct Download {
    caller: Caller,
    list: List,
    writer: CsvWriter,
    /// Where the next page starts. There is none after the last page.
    cursor: Option<String>,
}

impl Download {
    fn write(&mut self, sheet: Sheet) -> Vec<u8> {
        for row in sheet.page.rows {
            self.writer.row(row);
        }
        self.cursor = sheet.page.next;
        self.writer.take()
    }

    async fn next_chunk(mut self) -> Result<Option<(Vec<u8>, Self)>> {
        let Some(cursor) = self.cursor.take() else { return Ok(None) };
        // The request's own deadline ended when its reply began.
        let sheet = deadline::within(deadline::DEFAULT_LIMIT, self.list.sheet(&self.caller, Some(cursor))).await??;
        let chunk = self.write(sheet);
        Ok(Some((chunk, self)))
    }
}

impl List {
    async fn sheet(&self, caller: &Caller, cursor: Option<String>) -> Result<Sheet> {
        let window = &Window::after(cursor, PAGE_ROWS).sorted(Sort::CreatedDate, Order::Asc);
        match self {
            Self::Contacts(filter) => records::contacts(caller, filter, window).await,
            Self::Groups(search) => records::groups(caller, search.as_deref(), window).await,
            Self::GroupMembers(id) => records::members(caller, *id).await,
            Self::GroupLedger(id, filter) => ledgers::group(caller, *id, filter, window).await,
            Self::Accounts(filter) => records::accounts(caller, filter, window).await,
            Self::Invoices(id) => ledgers::invoices(caller, *id, window).await,
            Self::Lots(id) => ledgers::lots(caller, *id, window).await,
            Self::Events(filter) => ledgers::events(caller, filter, window).await,
            Self::Journals(filter) => ledgers::journals(caller, filter, window).await,
            Self::Statement { book, holder, from, to } => {
                ledgers::statement(caller, *book, *holder, *from, *to, window).await
            }
            Self::Approvals(state) => records::approvals(caller, *state, window).await,
            Self::AuditLog(filter) => records::audit_log(caller, filter, window).await,
            Self::Liability { unit, from, to } => ledgers::liability(caller, unit, *from, *to).await,
            Self::Expiring { unit, days } => ledgers::expiring(caller, unit, *days, window).await,
            Self::Imports => records::imports(caller, window).await,
            Self::ImportProblems(id) => records::import_problems(caller, *id, window).await,
            Self::Identities(kind) => settings::identities(caller, *kind).await,
            Self::Programmes(search) => settings::programmes(caller, search.as_deref(), window).await,
            Self::Promotions(search) => settings::promotions(caller, search.as_deref(), window).await,
            Self::Labels(kind) => settings::labels(caller, *kind, window).await,
            Self::Tills(search) => settings::tills(caller, search.as_deref(), window).await,
            Self::Merchants(search) => settings::merchants(caller, search.as_deref(), window).await,
            Self::Products(search) => settings::products(caller, search.as_deref(), window).await,
            Self::SpendConditions(search) => settings::conditions(caller, search.as_deref(), window).await,
            Self::Periods => settings::periods(caller).await,
            Self::Webhooks => settings::webhooks(caller, window).await,
            Self::Deliveries(id, state) => settings::deliveries(caller, *id, *state, window).await,
        }
    }
}
