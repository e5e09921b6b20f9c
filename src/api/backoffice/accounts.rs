//! Accounts.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{List, Named, PLAIN, Paging, Written, contacts, wallets::WalletItem, written};
use crate::{
    api::{
        extract::{Auth, Body, Changes, Flag, Keys, Query, is_set},
        fault::Reply,
        routes::{Routes, routes},
    },
    domain::*,
    services::{
        Caller,
        contacts::addresses::Address,
        money::accounts::{self, AccountFields, AccountSummary, Filter},
    },
};

pub fn routes(table: &mut Routes) {
    routes!(table, "Accounts", PLAIN.naming(&[("contact_id", "id"), ("account_id", "id")]);
        post "/contacts/{id}/accounts", "Open an account" => open;
        get "/contacts/{id}/accounts", "List a contact's accounts" => list;
        get "/accounts/{id}", "Read an account" => read;
        put "/accounts/{id}", "Change an account" => update;
        get "/accounts/{id}/financials", "Read an account with its financial figures" => financials;
    );
    routes!(table, "Accounts", PLAIN.naming(&[("account_id", "id"), ("amount", "transfer_to_account_id")]);
        post "/accounts/{id}/life_cycle_state", "Activate, suspend or terminate an account" => set_state;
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
        Self {
            id: account.id,
            is_primary: account.is_primary,
            name: account.name(),
            number: account.number.clone(),
            life_cycle_state: account.state,
            currency_code: account.unit.clone(),
            classification: account
                .classification_id
                .zip(account.classification.clone())
                .map(|(id, name)| Named { id: id.0, name }),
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
            wallet: account.wallets.first().map(|it| WalletItem::new(caller, it)),
        }
    }
}

async fn open(Auth(caller): Auth, keys: Keys, Body(fields): Body<AccountFields>) -> Reply<Written> {
    written(accounts::open(&caller, contacts::find(&caller, keys.text()).await?, fields).await?.0)
}

#[derive(Deserialize, JsonSchema)]
struct AccountQuery {
    /// True gives the primary account alone.
    is_primary: Option<Flag>,
}

async fn list(
    Auth(caller): Auth,
    keys: Keys,
    Query(asked): Query<AccountQuery>,
    Query(paging): Query<Paging>,
) -> Reply<List<AccountItem>> {
    let contacts = Some(vec![contacts::find(&caller, keys.text()).await?]);
    let filter = Filter { contacts, only_primary: is_set(asked.is_primary), ..Filter::default() };
    paging.list(
        accounts::list(&caller, &filter, &paging.window()?).await?.map(|account| AccountItem::new(&caller, &account)),
    )
}

async fn read(Auth(caller): Auth, keys: Keys) -> Reply<AccountItem> {
    Ok(Json(AccountItem::new(&caller, &accounts::financials(&caller, keys.id(Thing::Account)?).await?.account)))
}

async fn update(Auth(caller): Auth, keys: Keys, Changes(patch, _): Changes<AccountFields>) -> Reply<Written> {
    written(accounts::update(&caller, keys.id(Thing::Account)?, &patch).await?.0)
}

#[derive(Deserialize, JsonSchema)]
struct StateChange {
    life_cycle_state: AccountState,
    /// On termination, the active account that takes the balance, the unpaid invoices and the wallet's lots.
    #[serde(default, deserialize_with = "blank_as_none")]
    transfer_to_account_id: Option<AccountId>,
}

async fn set_state(Auth(caller): Auth, keys: Keys, Body(asked): Body<StateChange>) -> Reply<Written> {
    written(
        accounts::set_state(&caller, keys.id(Thing::Account)?, asked.life_cycle_state, asked.transfer_to_account_id)
            .await?
            .0,
    )
}

async fn financials(Auth(caller): Auth, keys: Keys) -> Reply<AccountFinancials> {
    let found = accounts::financials(&caller, keys.id(Thing::Account)?).await?;
    Ok(Json(AccountFinancials {
        figures: AccountFigures::new(&caller, &found.account),
        accounting_period_id: found.period.as_ref().map(|period| period.id),
        accounting_period_name: found.period.map(|period| period.name()),
        opening_balance: found.opening_balance,
        wallet: found.account.wallets.iter().map(|wallet| WalletItem::new(&caller, wallet)).collect(),
        billing_address: found.billing_address,
    }))
}
