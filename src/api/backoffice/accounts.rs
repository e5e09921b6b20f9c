//! Accounts.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    lookup::find_contact,
    paging::{List, Paging},
    shapes::{Named, Written},
    wallets::WalletItem,
};
use crate::{
    api::{
        extract::{Auth, Body, Changes, Flag, PathParams, Query, is_set},
        fault::Reply,
        scopes::{LOOK_UP, NO_SCOPE},
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{AccountId, AccountState, AddressId, Amount, PeriodId, Thing, Unit, blank_as_none, field::Field},
    ledger::OperationKind,
    services::{
        Caller,
        contacts::addresses::Address,
        money::accounts::{self, AccountFields, AccountSummary, Filter},
    },
};

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Contact, "id"), (Field::Account, "id")]);
    let mut section = table.section("Accounts", style);
    section.post(NO_SCOPE, "/contacts/{id}/accounts", "Open an account", open);
    section.get(LOOK_UP, "/contacts/{id}/accounts", "List a contact's accounts", list);
    section.get(LOOK_UP, "/accounts/{id}", "Read an account", read);
    section.put(NO_SCOPE, "/accounts/{id}", "Change an account", update);
    section.get(LOOK_UP, "/accounts/{id}/financials", "Read an account with its financial figures", financials);

    let style =
        RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Account, "id"), (Field::Amount, "transfer_to_account_id")]);
    let mut section = table.section("Accounts", style);
    section.post_operation(
        OperationKind::Terminate,
        "/accounts/{id}/life_cycle_state",
        "Activate, suspend or terminate an account",
        set_state,
    );
}

#[derive(Serialize, JsonSchema)]
struct AccountFigures {
    id: AccountId,
    is_primary: bool,
    name: String,
    number: String,
    life_cycle_state: AccountState,
    currency_code: Unit,
    classification: Option<Named>,
    /// Positive when the contact owes.
    balance: Amount,
    /// Its own or the organisation's default. Null is no limit.
    credit_limit: Option<Amount>,
    overdue_amount: Amount,
    billing_address_id: Option<AddressId>,
}

#[derive(Serialize, JsonSchema)]
pub struct AccountItem {
    #[serde(flatten)]
    figures: AccountFigures,
    /// The effective wallet, or else the latest.
    wallet: Option<WalletItem>,
}

#[derive(Serialize, JsonSchema)]
struct AccountFinancials {
    #[serde(flatten)]
    figures: AccountFigures,
    /// The latest closed period.
    accounting_period_id: Option<PeriodId>,
    accounting_period_name: Option<String>,
    /// What the account owed when that period ended.
    opening_balance: Amount,
    /// The effective wallet first.
    wallet: Vec<WalletItem>,
    billing_address: Option<Address>,
}

impl AccountFigures {
    fn new(caller: &Caller, account: &AccountSummary) -> Self {
        let classification = account.classification_id.zip(account.classification.clone());
        Self {
            id: account.id,
            is_primary: account.is_primary,
            name: account.name(),
            number: account.number.clone(),
            life_cycle_state: account.state,
            currency_code: account.unit.clone(),
            classification: classification.map(|(id, name)| Named { id: id.0, name }),
            balance: account.balance,
            credit_limit: account.limit(&caller.org.settings),
            overdue_amount: account.overdue,
            billing_address_id: account.billing_address_id,
        }
    }
}

impl AccountItem {
    pub fn new(caller: &Caller, account: &AccountSummary) -> Self {
        Self {
            figures: AccountFigures::new(caller, account),
            wallet: account.wallets.first().map(|wallet| WalletItem::new(caller, wallet)),
        }
    }
}

async fn open(Auth(caller): Auth, path: PathParams, Body(fields): Body<AccountFields>) -> Reply<Written> {
    let contact = find_contact(&caller, path.text()).await?;
    let id = accounts::open(&caller, contact, fields).await?;
    Written::reply(id.0)
}

#[derive(Deserialize, JsonSchema)]
struct AccountQuery {
    /// True gives the primary account alone.
    is_primary: Option<Flag>,
}

async fn list(
    Auth(caller): Auth,
    path: PathParams,
    Query(query): Query<AccountQuery>,
    Query(paging): Query<Paging>,
) -> Reply<List<AccountItem>> {
    let contact = find_contact(&caller, path.text()).await?;
    let filter = Filter { contacts: Some(vec![contact]), only_primary: is_set(query.is_primary), ..Filter::default() };
    let page = accounts::list(&caller, &filter, &paging.window()?).await?;
    Ok(Json(paging.list(page.map(|account| AccountItem::new(&caller, &account)))))
}

async fn read(Auth(caller): Auth, path: PathParams) -> Reply<AccountItem> {
    let found = accounts::financials(&caller, path.id(Thing::Account)?).await?;
    Ok(Json(AccountItem::new(&caller, &found.account)))
}

async fn update(Auth(caller): Auth, path: PathParams, Changes { patch, .. }: Changes<AccountFields>) -> Reply<Written> {
    let id = accounts::update(&caller, path.id(Thing::Account)?, &patch).await?;
    Written::reply(id.0)
}

#[derive(Deserialize, JsonSchema)]
struct StateChange {
    life_cycle_state: AccountState,
    /// On termination, the active account that takes the balance, the unpaid invoices and the wallet's lots.
    #[serde(default, deserialize_with = "blank_as_none")]
    transfer_to_account_id: Option<AccountId>,
}

async fn set_state(Auth(caller): Auth, path: PathParams, Body(change): Body<StateChange>) -> Reply<Written> {
    let id = path.id(Thing::Account)?;
    let id = accounts::set_state(&caller, id, change.life_cycle_state, change.transfer_to_account_id).await?;
    Written::reply(id.0)
}

async fn financials(Auth(caller): Auth, path: PathParams) -> Reply<AccountFinancials> {
    let found = accounts::financials(&caller, path.id(Thing::Account)?).await?;
    Ok(Json(AccountFinancials {
        figures: AccountFigures::new(&caller, &found.account),
        accounting_period_id: found.period.as_ref().map(|period| period.id),
        accounting_period_name: found.period.map(|period| period.name()),
        opening_balance: found.opening_balance,
        wallet: found.account.wallets.iter().map(|wallet| WalletItem::new(&caller, wallet)).collect(),
        billing_address: found.billing_address,
    }))
}
