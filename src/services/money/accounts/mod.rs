//! Accounts: opening, editing and states.

mod invoices;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

pub use self::invoices::{Invoiced, invoice_parts, invoices};
use super::periods::{self, AccountingPeriod};
use crate::{
    db::column,
    domain::*,
    error::Result,
    input::json::Patch,
    ledger::load,
    services::{
        Begun, Caller, Page, Select, Sort, Window, Write,
        caller::load_organisation,
        catalogue::labels,
        contacts::{
            self,
            addresses::{self, Address},
        },
        history::journals,
        owners,
        postings::{self, Operation},
        write::name_actor,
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
    /// Its own. See [`Self::limit`].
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

const FROM: &str = "accounts t JOIN contacts c ON c.org_id = $1 AND c.id = t.contact_id
    LEFT JOIN labels l ON l.org_id = $1 AND l.id = t.classification_id
    LEFT JOIN account_members m ON m.org_id = $1 AND m.id = t.id";
const COLUMNS: &str = "t.*, c.name AS contact_name, l.name AS classification, m.parent_id";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Financials {
    pub account: AccountSummary,
    pub billing_address: Option<Address>,
    /// The latest closed period, and what the account owed when it ended.
    pub period: Option<AccountingPeriod>,
    pub opening_balance: Amount,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct AccountFields {
    /// Defaults to the organisation's currency. It never changes.
    pub currency_code: Option<String>,
    /// True makes it the primary account in place of the present one.
    pub is_primary: Option<bool>,
    #[serde(deserialize_with = "blank_as_none")]
    pub classification_id: Option<CatalogueId>,
    /// One of the contact's addresses. Defaults to its primary one.
    #[serde(deserialize_with = "blank_as_none")]
    pub billing_address_id: Option<AddressId>,
    /// Null takes the organisation's default.
    pub credit_limit: Option<Amount>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Filter {
    pub contacts: Option<Vec<ContactId>>,
    pub only_primary: bool,
    pub state: Option<AccountState>,
    /// Part of the number or of the contact's name.
    pub search: Option<String>,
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
            state @ AccountState::Terminated => Err(Refusal::AccountNotActive { account: self.number.clone(), state }),
            _ => Ok(()),
        }
    }
}

/// Without its overdue amount or its wallets.
pub(crate) async fn load(db: &mut PgConnection, caller: &Caller, id: AccountId) -> Result<AccountSummary> {
    Ok(Select::new(FROM, caller.org.id)
        .given("t.id = {}", Some(id))
        .first(db, COLUMNS)
        .await?
        .ok_or_else(owners::unknown_account)?)
}

/// Takes the lock that a posting takes, and then reads the account, which must not be terminated.
pub(crate) async fn lock(write: &mut Write<'_>, caller: &Caller, id: AccountId) -> Result<AccountSummary> {
    let contact = owners::of_account(write.db(), caller, id).await?;
    write.lock_contacts(&[contact]).await?;
    let account = load(write.db(), caller, id).await?;
    account.require_live()?;
    Ok(account)
}

async fn complete(db: &mut PgConnection, caller: &Caller, accounts: &mut [AccountSummary]) -> Result<()> {
    let mut wallets = load::wallets(db, caller.org.id, &column(&*accounts, |it| it.contact_id), None, &[]).await?;
    wallets.sort_by_key(|wallet| (wallet.state, std::cmp::Reverse(wallet.id)));
    let overdue = sqlx::query!(
        r#"SELECT account_id, sum(open) AS "amount!" FROM account_items
           WHERE org_id = $1 AND account_id = ANY($2) AND open <> 0 AND amount > 0 AND (due_at IS NULL OR due_at < $3)
           GROUP BY account_id"#,
        caller.org_id(),
        column(&*accounts, |it| it.id) as _,
        caller.now(),
    );
    let overdue = overdue.fetch_all(db).await?;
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
        .given("t.is_primary = {}", filter.only_primary.then_some(true))
        .given("t.state = {}", filter.state)
        .given("strpos(lower(c.name || ' ' || t.number), lower({})) > 0", filter.search.as_deref().map(str::trim));
    let key: &[_] = match window.sort {
        Sort::CreatedDate => &[("t.id", "uuid")],
        Sort::UpdatedDate => &[("t.updated_at", "timestamptz"), ("t.id", "uuid")],
        Sort::Name => &[("lower(c.name)", "text"), ("t.number", "text")],
    };
    let mut page = select.page(&mut db, COLUMNS, key, window).await?;
    complete(&mut db, caller, &mut page.rows).await?;
    Ok(page)
}

pub async fn financials(caller: &Caller, id: AccountId) -> Result<Financials> {
    let mut db = caller.read(Permission::LookUp).await?;
    let mut account = load(&mut db, caller, id).await?;
    complete(&mut db, caller, std::slice::from_mut(&mut account)).await?;
    let mut addresses = addresses::load(&mut db, caller, &[account.contact_id]).await?.into_iter().map(|(_, it)| it);
    let billing_address = addresses.find(|address| Some(address.id) == account.billing_address_id);
    let period = periods::closed(&mut db, caller).await?.into_iter().next();
    let opening_balance = match &period {
        Some(period) => -journals::balance_before(&mut db, caller, id.0, period.ends_at).await?,
        None => Amount::ZERO,
    };
    Ok(Financials { account, billing_address, period, opening_balance })
}

pub async fn open(caller: &Caller, contact: ContactId, mut fields: AccountFields) -> Result<AccountId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    write.lock_contacts(&[contact]).await?;
    contacts::load(write.db(), caller, contact).await?;
    let unit = text::optional("currency_code", fields.currency_code.as_deref(), text::SHORT)?;
    let unit = unit.map_or(Ok(caller.org.currency.clone()), |code| Unit::currency("currency_code", &code))?;
    if fields.billing_address_id.is_none() {
        fields.billing_address_id = addresses::load(write.db(), caller, &[contact]).await?.first().map(|(_, it)| it.id);
    }
    if has_stopped_account(write.db(), caller, contact).await? {
        caller.actor.require_manager("open an account beside a suspended account or a terminated wallet")?;
    }
    let id = AccountId::generate();
    check(write.db(), caller, contact, &unit, &fields, None).await?;
    sqlx::query!(
        "INSERT INTO accounts (org_id, id, contact_id, unit, classification_id, billing_address_id, credit_limit, updated_at, is_primary)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9 OR NOT EXISTS (SELECT FROM accounts WHERE org_id = $1 AND contact_id = $3 AND is_primary))",
        caller.org_id(),
        id.0,
        contact.0,
        unit.as_str(),
        fields.classification_id as _,
        fields.billing_address_id as _,
        fields.credit_limit as _,
        caller.now(),
        fields.is_primary == Some(true),
    )
    .execute(write.db())
    .await?;
    demote_others(write.db(), caller, contact, id, &fields).await?;
    write.commit(id).await
}

/// Changes the [`AccountFields`] that the patch names.
pub async fn update(caller: &Caller, id: AccountId, patch: &Patch) -> Result<AccountId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let old = lock(&mut write, caller, id).await?;
    let fields = patch.apply(&AccountFields {
        currency_code: None,
        is_primary: None,
        classification_id: old.classification_id,
        billing_address_id: old.billing_address_id,
        credit_limit: old.credit_limit,
    })?;
    if fields.currency_code.as_ref().is_some_and(|code| !code.trim().eq_ignore_ascii_case(old.unit.as_str())) {
        return Err(Refusal::invalid("currency_code", "never changes").into());
    }
    if old.is_primary && fields.is_primary == Some(false) {
        return Err(Refusal::invalid("is_primary", "stays true until another account is made primary").into());
    }
    let becomes_primary = !old.is_primary && fields.is_primary == Some(true);
    if becomes_primary && has_stopped_account(write.db(), caller, old.contact_id).await? {
        caller.actor.require_manager("change the primary account beside a suspended account or a terminated wallet")?;
    }
    check(write.db(), caller, old.contact_id, &old.unit, &fields, old.credit_limit).await?;
    sqlx::query!(
        "UPDATE accounts SET classification_id = $3, billing_address_id = $4, credit_limit = $5, updated_at = $6, is_primary = is_primary OR $7
         WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        id.0,
        fields.classification_id as _,
        fields.billing_address_id as _,
        fields.credit_limit as _,
        caller.now(),
        fields.is_primary == Some(true),
    )
    .execute(write.db())
    .await?;
    demote_others(write.db(), caller, old.contact_id, id, &fields).await?;
    write.commit(id).await
}

/// Whether a manager has suspended one of the contact's accounts, or left one with a terminated wallet and no other.
async fn has_stopped_account(db: &mut PgConnection, caller: &Caller, contact: ContactId) -> Result<bool> {
    let found = sqlx::query_scalar!(
        r#"SELECT EXISTS (
               SELECT FROM accounts a WHERE org_id = $1 AND contact_id = $2 AND (state = 'SUSPENDED' OR state = 'ACTIVE' AND (
                   SELECT bool_and(state = 'TERMINATED') FROM wallets WHERE org_id = $1 AND contact_id = $2 AND account_id = a.id))
           ) AS "found!""#,
        caller.org_id(),
        contact.0,
    );
    Ok(found.fetch_one(db).await?)
}

async fn check(
    db: &mut PgConnection,
    caller: &Caller,
    contact: ContactId,
    unit: &Unit,
    new: &AccountFields,
    old_limit: Option<Amount>,
) -> Result<()> {
    if new.credit_limit != old_limit {
        caller.actor.require(Permission::Manage)?;
        if let Some(limit) = new.credit_limit {
            let settings = load_organisation(db, caller.org.id).await?.settings;
            settings.check_credit_limit("credit_limit", limit.check_figure("credit_limit", unit.decimals())?)?;
        }
    }
    labels::require(db, caller, "classification_id", Some(LabelKind::Classification), new.classification_id.as_slice())
        .await?;
    if let Some(id) = new.billing_address_id
        && !addresses::load(db, caller, &[contact]).await?.iter().any(|(_, address)| address.id == id)
    {
        return Err(Refusal::invalid("billing_address_id", "must be one of the contact's addresses").into());
    }
    Ok(())
}

async fn demote_others(
    db: &mut PgConnection,
    caller: &Caller,
    contact: ContactId,
    id: AccountId,
    fields: &AccountFields,
) -> Result<()> {
    if fields.is_primary == Some(true) {
        sqlx::query!(
            "UPDATE accounts SET is_primary = false, updated_at = $4 WHERE org_id = $1 AND contact_id = $2 AND id <> $3 AND is_primary",
            caller.org_id(),
            contact.0,
            id.0,
            caller.now(),
        )
        .execute(db)
        .await?;
    }
    Ok(())
}

/// Termination is final, and goes through the ledger, since it may move a balance.
pub async fn set_state(
    caller: &Caller,
    id: AccountId,
    state: AccountState,
    transfer_to: Option<AccountId>,
) -> Result<AccountId> {
    if state == AccountState::Terminated {
        return postings::post(caller, Operation::Terminate { account: id, transfer_to }.into()).await.map(|_| id);
    }
    let mut write = match caller.write(Permission::Manage).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    if transfer_to.is_some() {
        return Err(Refusal::invalid("transfer_to_account_id", "applies to termination only").into());
    }
    lock(&mut write, caller, id).await?;
    sqlx::query!(
        "UPDATE accounts SET state = $3, updated_at = $4 WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        id.0,
        state as _,
        caller.now()
    )
    .execute(write.db())
    .await?;
    write.commit(id).await
}

/// Opens an account, on the organisation's default terms, for each contact that has no live one in the currency.
pub(crate) async fn open_missing(caller: &Caller, wanted: &[(ContactId, &Unit)]) -> Result<()> {
    if wanted.is_empty() {
        return Ok(());
    }
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    // The import is audited as a whole: a record of each account would take longer than all the rest.
    name_actor(write.db(), "", caller.now()).await?;
    let contacts = column(wanted, |it| it.0);
    write.lock_contacts(&contacts).await?;
    sqlx::query!(
        "INSERT INTO accounts (org_id, updated_at, id, contact_id, unit, billing_address_id, is_primary)
         SELECT $1, $2, id, contact, currency,
                (SELECT id FROM addresses WHERE org_id = $1 AND contact_id = contact AND is_primary),
                row_number() OVER (PARTITION BY contact ORDER BY id) = 1
                    AND (SELECT id FROM accounts WHERE org_id = $1 AND contact_id = contact AND is_primary) IS NULL
         FROM (SELECT DISTINCT ON (contact, currency) * FROM unnest($3::uuid[], $4::int8[], $5::text[]) AS new (id, contact, currency)
               ORDER BY contact, currency, id) wanted
         WHERE (SELECT count(*) FROM accounts
                WHERE org_id = $1 AND contact_id = contact AND unit = currency AND state <> 'TERMINATED') = 0",
        caller.org_id(),
        caller.now(),
        column(wanted, |_| AccountId::generate()) as _,
        contacts as _,
        column(wanted, |it| it.1.as_str()) as _,
    )
    .execute(write.db())
    .await?;
    write.commit(()).await
}
