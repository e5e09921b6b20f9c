//! What accounts were invoiced, and what of it is unpaid.

use serde::{Deserialize, Serialize};

use crate::{
    domain::*,
    error::Result,
    services::{Caller, Page, Select, Window},
};

/// What one account was billed on one invoice.
#[derive(Clone, Debug, Serialize, Deserialize, sqlx::FromRow)]
pub struct Invoiced {
    pub event_id: EventId,
    pub account_id: AccountId,
    pub posted_at: Timestamp,
    pub reference: Option<String>,
    pub amount: Amount,
    /// The part that is still unpaid.
    pub open: Amount,
    pub due_at: Timestamp,
}

/// Of an account's items, only invoices have a due date.
fn select_invoices(caller: &Caller) -> Select {
    Select::new("account_items t JOIN events v ON v.org_id = $1 AND v.id = t.event_id", caller.org.id)
        .and("due_at IS NOT NULL")
}

const COLUMNS: &str = "t.*, v.posted_at, v.reference";

/// The invoices that an account was billed on, its members' included.
pub async fn invoices(caller: &Caller, id: AccountId, only_unpaid: bool, window: &Window) -> Result<Page<Invoiced>> {
    let mut db = caller.read(Permission::LookUp).await?;
    let select = select_invoices(caller).matching("account_id = {}", id).and_if(only_unpaid, "open <> 0");
    select.page(&mut db, COLUMNS, &[("t.event_id", "int8"), ("t.id", "uuid")], window).await
}

/// Each payer's part of these invoices.
pub async fn invoice_parts(caller: &Caller, invoices: &[EventId]) -> Result<Vec<Invoiced>> {
    let mut db = caller.read(Permission::LookUp).await?;
    let select = select_invoices(caller).matching("event_id = ANY({})", invoices);
    // An invoice has at most two payers: its account, and the account that funds it.
    let window = Window::after(None, 2 * invoices.len() as i64);
    Ok(select.page(&mut db, COLUMNS, &[("t.id", "uuid")], &window).await?.rows)
}
