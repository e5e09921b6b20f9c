//! Lists and reports as CSV. Each is read a page at a time through the service that the screens use,
//! so an export holds neither the whole list nor a connection while it is sent.

mod description;
mod ledgers;
mod records;
mod settings;

use chrono::NaiveDate;
use futures::{StreamExt, stream, stream::BoxStream};
use serde::Serialize;
use uuid::Uuid;

pub use super::safe_csv::{CsvWriter, Value, unguard};
use super::{
    Caller, Order, Page, Sort, Window, contacts,
    history::{audit, events, journals},
    loyalty::groups,
    money::accounts,
    webhooks::DeliveryState,
};
use crate::{db::deadline, domain::*, error::Result};

const PAGE_ROWS: i64 = 2000;

/// A list, with its filters.
#[derive(Clone, Debug, Serialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "kebab-case")]
pub enum List {
    Contacts(contacts::Filter),
    Groups(Option<String>),
    GroupMembers(GroupId),
    GroupLedger(GroupId, groups::LedgerFilter),
    Accounts(accounts::Filter),
    Invoices(AccountId),
    Lots(WalletId),
    Events(events::Filter),
    Journals(journals::Filter),
    Statement { book: Book, holder: Uuid, from: NaiveDate, to: NaiveDate },
    Approvals(Option<ApprovalState>),
    AuditLog(audit::Filter),
    Liability { unit: Unit, from: NaiveDate, to: NaiveDate },
    Expiring { unit: Unit, days: u32 },
    Imports,
    ImportProblems(ImportId),
    Identities(IdentityKind),
    Programmes(Option<String>),
    Labels(LabelKind),
    Tills(Option<String>),
    Merchants(Option<String>),
    Products(Option<String>),
    SpendConditions(Option<String>),
    Periods,
    Webhooks,
    Deliveries(WebhookId, Option<DeliveryState>),
}

pub struct Export {
    pub file_name: String,
    pub chunks: BoxStream<'static, Result<Vec<u8>>>,
}

/// One page of an export.
struct Sheet {
    headings: &'static [&'static str],
    page: Page<Vec<Value>>,
}

/// A [`Sheet`] of a page, from each heading and the expression for its cell.
macro_rules! sheet {
    ($page:expr, |$row:pat_param| { $($heading:literal: $cell:expr),+ $(,)? }) => {
        Ok(Sheet { headings: &[$($heading),+], page: $page.map(|$row| vec![$($crate::services::exports::Value::from($cell)),+]) })
    };
}
use sheet;

/// Checks the permission and the filters, and records the export, before anything is sent.
pub async fn start(caller: &Caller, list: List) -> Result<Export> {
    caller.actor.require(Permission::Export)?;
    let first = list.sheet(caller, None).await?;
    let file_name = format!("{list}-{}.csv", caller.today());
    audit::record(caller, "exported", "export", &description::of(caller, &list).await?).await?;

    let mut writer = CsvWriter::new(first.headings);
    let start = write(&mut writer, first.page);
    let rest =
        stream::try_unfold((caller.clone(), list, writer, start.1), async |(caller, list, mut writer, cursor)| {
            let Some(cursor) = cursor else { return Ok(None) };
            // The request's own deadline ended when its reply began.
            let sheet = deadline::within(deadline::USUAL, list.sheet(&caller, Some(cursor))).await??;
            let (chunk, next) = write(&mut writer, sheet.page);
            Ok(Some((chunk, (caller, list, writer, next))))
        });
    Ok(Export { file_name, chunks: stream::iter([Ok(start.0)]).chain(rest).boxed() })
}

fn write(writer: &mut CsvWriter, page: Page<Vec<Value>>) -> (Vec<u8>, Option<String>) {
    page.rows.into_iter().for_each(|row| writer.row(row));
    (writer.take(), page.next)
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

/// A list that is read all at once.
fn whole<T>(rows: Vec<T>) -> Page<T> {
    Page { rows, total: 0, next: None }
}

/// In the organisation's zone, as a spreadsheet reads it.
fn time(caller: &Caller, at: Timestamp) -> String {
    caller.org.calendar.local(at).format("%Y-%m-%d %H:%M:%S").to_string()
}

fn joined(parts: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(parts.into_iter().map(|part| part.to_string())).join("; ")
}
