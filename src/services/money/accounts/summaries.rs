//! Reads accounts, with what they owe and the wallets that they hold.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use crate::{
    db::column,
    domain::*,
    error::Result,
    ledger::load,
    services::{
        Caller, Page, Select, Sort, Window, Write,
        contacts::addresses::{self, Address},
        history::journals::{self, JournalHolder},
        listing::SortKey,
        money::periods::{self, AccountingPeriod},
        owners,
    },
};

#[derive(Clone, Debug, Serialize, Deserialize, sqlx::FromRow)]
pub struct AccountSummary {
    pub id: AccountId,
    pub contact_id: ContactId,
    pub contact_name: String,
    pub number: String,
    pub unit: Unit,
    pub state: AccountState,
    pub is_primary: bool,
    pub classification_id: Option<CatalogueId>,
    pub classification: Option<String>,
    pub billing_address_id: Option<AddressId>,
    /// The limit that was set for this account alone. [`Self::limit`] gives the one in force.
    pub credit_limit: Option<Amount>,
    /// Positive when the contact owes.
    pub balance: Amount,
    pub transferred_to: Option<AccountId>,
    /// The account that funds it.
    pub parent_id: Option<AccountId>,
    /// What is unpaid of invoices past their due dates, and of other charges, which are due at once.
    #[sqlx(skip)]
    pub overdue: Amount,
    /// The effective one first.
    #[sqlx(skip)]
    pub wallets: Vec<Wallet>,
}

impl AccountSummary {
    pub fn name(&self) -> String {
        format!("{} {}", self.contact_name, self.number)
    }

    /// The credit limit in force. None is no limit.
    pub fn limit(&self, settings: &Settings) -> Option<Amount> {
        self.credit_limit.or(settings.default_credit_limit)
    }

    pub(crate) fn require_live(&self) -> Result<(), Refusal> {
        match self.state {
            AccountState::Active | AccountState::Suspended => Ok(()),
            AccountState::Terminated => {
                Err(Refusal::AccountNotActive { account: self.number.clone(), state: self.state })
            }
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Financials {
    pub account: AccountSummary,
    pub billing_address: Option<Address>,
    /// The latest closed period, and what the account owed when it ended.
    pub period: Option<AccountingPeriod>,
    pub opening_balance: Amount,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Filter {
    pub contacts: Option<Vec<ContactId>>,
    pub only_primary: bool,
    pub state: Option<AccountState>,
    /// Part of the number or of the contact's name.
    pub search: Option<String>,
}

const FROM: &str = "accounts t JOIN contacts c ON c.org_id = $1 AND c.id = t.contact_id
    LEFT JOIN labels l ON l.org_id = $1 AND l.id = t.classification_id
    LEFT JOIN account_members m ON m.org_id = $1 AND m.id = t.id";
const COLUMNS: &str = "t.*, c.name AS contact_name, l.name AS classification, m.parent_id";

/// Reads an account without its overdue amount or its wallets.
pub(crate) async fn load(db: &mut PgConnection, caller: &Caller, id: AccountId) -> Result<AccountSummary> {
    let select = Select::new(FROM, caller.org.id).matching("t.id = {}", id);
    Ok(select.first(db, COLUMNS).await?.ok_or_else(owners::unknown_account)?)
}

/// Takes the lock that a posting takes, and then reads the account, which must not be terminated.
pub(crate) async fn lock(write: &mut Write<'_>, caller: &Caller, id: AccountId) -> Result<AccountSummary> {
    let contact = owners::of_account(write.db(), caller, id).await?;
    write.lock_contacts(&[contact]).await?;
    let account = load(write.db(), caller, id).await?;
    account.require_live()?;
    Ok(account)
}

async fn add_overdue_and_wallets(
    db: &mut PgConnection,
    caller: &Caller,
    accounts: &mut [AccountSummary],
) -> Result<()> {
    let contacts = column(&*accounts, |account| account.contact_id);
    let mut wallets = load::wallets(db, caller.org.id, &contacts, None, &[]).await?;
    wallets.sort_by_key(|wallet| (wallet.state, std::cmp::Reverse(wallet.id)));
    let overdue = sqlx::query!(
        r#"SELECT account_id, sum(open) AS "amount!" FROM account_items
           WHERE org_id = $1 AND account_id = ANY($2) AND open <> 0 AND amount > 0 AND (due_at IS NULL OR due_at < $3)
           GROUP BY account_id"#,
        caller.org_id(),
        column(&*accounts, |account| account.id) as _,
        caller.now(),
    )
    .fetch_all(db)
    .await?;
    for account in accounts {
        account.overdue = overdue.iter().filter(|row| row.account_id == account.id).map(|row| row.amount).sum();
        account.wallets = wallets.extract_if(.., |wallet| wallet.account == Some(account.id)).collect();
    }
    Ok(())
}

pub async fn list(caller: &Caller, filter: &Filter, window: &Window) -> Result<Page<AccountSummary>> {
    let mut db = caller.read(Permission::LookUp).await?;
    let select = Select::new(FROM, caller.org.id)
        .given("t.contact_id = ANY({})", filter.contacts.as_ref())
        .and_if(filter.only_primary, "t.is_primary")
        .given("t.state = {}", filter.state)
        .given("strpos(lower(c.name || ' ' || t.number), lower({})) > 0", filter.search.as_deref().map(str::trim));
    let key: SortKey = match window.sort {
        Sort::CreatedDate => &[("t.id", "uuid")],
        Sort::UpdatedDate => &[("t.updated_at", "timestamptz"), ("t.id", "uuid")],
        Sort::Name => &[("lower(c.name)", "text"), ("t.number", "text")],
    };
    let mut page = select.page(&mut db, COLUMNS, key, window).await?;
    add_overdue_and_wallets(&mut db, caller, &mut page.rows).await?;
    Ok(page)
}

pub async fn financials(caller: &Caller, id: AccountId) -> Result<Financials> {
    let mut db = caller.read(Permission::LookUp).await?;
    let mut account = load(&mut db, caller, id).await?;
    add_overdue_and_wallets(&mut db, caller, std::slice::from_mut(&mut account)).await?;
    let addresses = addresses::load_for(&mut db, caller, account.contact_id).await?;
    let billing_address = addresses.into_iter().find(|address| Some(address.id) == account.billing_address_id);
    let period = periods::closed(&mut db, caller).await?.into_iter().next();
    let opening_balance = match &period {
        Some(period) => journals::balance_before(&mut db, caller, JournalHolder::Account(id), period.ends_at).await?,
        None => Amount::ZERO,
    };
    Ok(Financials { account, billing_address, period, opening_balance })
}
