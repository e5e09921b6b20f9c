//! Wallets: their rules, states and balances.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{paging::Paging, shapes::Written};
use crate::{
    api::{
        extract::{Auth, Body, Changes, Flag, PathParams, Query, is_set},
        fault::Reply,
        scopes::{LOOK_UP, NO_SCOPE},
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{
        AccountId, Amount, AutoTopUp, CatalogueId, ConditionId, LimitRule, ProductScope, Scalar, Thing, Timing, Unit,
        Wallet, WalletId, WalletRules, WalletState, field::Field,
    },
    services::{
        Caller,
        catalogue::{Merchant, labels::Label},
        money::wallets::{self, Balance},
    },
};

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Account, "id"), (Field::Wallet, "id")]);
    let mut section = table.section("Wallets", style);
    section.post(NO_SCOPE, "/accounts/{id}/wallets", "Give an account a wallet", open);
    section.get(LOOK_UP, "/wallets/{id}", "Read a wallet", read);
    section.put(NO_SCOPE, "/wallets/{id}", "Change a wallet's floor, limits or auto top-up", update);
    section.post(NO_SCOPE, "/wallets/{id}/actions", "Terminate a wallet, or make it effective again", set_state);
    section.get(LOOK_UP, "/wallets/{id}/balances", "List a wallet's balance under each spend condition", balances);
}

#[derive(Serialize, JsonSchema)]
pub struct WalletItem {
    id: WalletId,
    code: String,
    account_id: Option<AccountId>,
    currency_code: Unit,
    life_cycle_state: WalletState,
    /// What can be spent now, less any debt.
    balance: Amount,
    commerce_balance: Amount,
    open_balance: Amount,
    /// Credited, but not yet valid.
    promised_balance: Amount,
    /// Set aside by holds, and so not in `balance`.
    held_balance: Amount,
    /// The floor and limits in force: the wallet's own, or else the organisation's.
    #[serde(flatten)]
    rules: WalletRules,
}

impl WalletItem {
    pub fn new(caller: &Caller, wallet: &Wallet) -> Self {
        let now = caller.now();
        let mut rules = wallet.rules.clone();
        if wallet.unit.is_money() {
            rules.minimum_balance = wallet.rules.floor(&caller.org.settings);
            rules.limit_rules = wallet.rules.limits(&caller.org.settings).to_vec();
        }
        Self {
            id: wallet.id,
            code: wallet.code.clone(),
            account_id: wallet.account,
            currency_code: wallet.unit.clone(),
            life_cycle_state: wallet.state,
            balance: wallet.available(now),
            commerce_balance: wallet.commerce(now),
            open_balance: wallet.open(now),
            promised_balance: wallet.promised(now),
            held_balance: wallet.held(now),
            rules,
        }
    }
}

#[derive(Deserialize, JsonSchema)]
struct NewWallet {
    /// Sixteen digits. Generated if left out.
    code: Option<Scalar>,
    minimum_balance: Option<Amount>,
    limit_rules: Option<Vec<LimitRule>>,
    auto_topup: Option<AutoTopUp>,
}

async fn open(Auth(caller): Auth, path: PathParams, Body(new): Body<NewWallet>) -> Reply<Written> {
    let rules = WalletRules {
        minimum_balance: new.minimum_balance,
        limit_rules: new.limit_rules.unwrap_or_default(),
        auto_topup: new.auto_topup,
    };
    let code = new.code.map(|code| code.0);
    let id = wallets::open(&caller, path.id(Thing::Account)?, code.as_deref(), rules).await?;
    Written::reply(id.0)
}

async fn read(Auth(caller): Auth, path: PathParams) -> Reply<WalletItem> {
    let wallet = wallets::get(&caller, path.id(Thing::Wallet)?).await?;
    Ok(Json(WalletItem::new(&caller, &wallet)))
}

async fn update(Auth(caller): Auth, path: PathParams, Changes { patch, .. }: Changes<WalletRules>) -> Reply<Written> {
    let id = wallets::update(&caller, path.id(Thing::Wallet)?, &patch).await?;
    Written::reply(id.0)
}

#[derive(Deserialize, JsonSchema)]
struct WalletAction {
    action: WalletState,
}

async fn set_state(Auth(caller): Auth, path: PathParams, Body(request): Body<WalletAction>) -> Reply<Written> {
    let id = wallets::set_state(&caller, path.id(Thing::Wallet)?, request.action).await?;
    Written::reply(id.0)
}

#[derive(Deserialize, JsonSchema)]
struct BalanceQuery {
    spend_condition_id: Option<ConditionId>,
    include_expiration: Option<Flag>,
}

#[derive(Serialize, JsonSchema)]
struct ConditionBalance {
    /// The spend condition's id.
    id: ConditionId,
    name: String,
    amount: Amount,
    organisations: Vec<Merchant>,
    products: Vec<ConditionProduct>,
    timings: Vec<Timing>,
    /// Only with `include_expiration`. Value that never expires is in no band.
    #[serde(skip_serializing_if = "Option::is_none")]
    expiration: Option<Expiration>,
}

#[derive(Serialize, JsonSchema)]
struct ConditionProduct {
    id_type: ProductScope,
    id: CatalogueId,
    name: String,
    description: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct Expiration {
    zero_to_thirty: Amount,
    thirty_to_sixty: Amount,
    sixty_to_ninety: Amount,
    ninety_plus: Amount,
}

impl From<Balance> for ConditionBalance {
    fn from(Balance { condition, amount, bands }: Balance) -> Self {
        let product =
            |(id_type, Label { id, name, description, .. })| ConditionProduct { id_type, id, name, description };
        let [zero_to_thirty, thirty_to_sixty, sixty_to_ninety, ninety_plus] = bands;
        Self {
            id: condition.id,
            name: condition.name,
            amount,
            organisations: condition.merchants,
            products: condition.products.into_iter().map(product).collect(),
            timings: condition.timings,
            expiration: Some(Expiration { zero_to_thirty, thirty_to_sixty, sixty_to_ninety, ninety_plus }),
        }
    }
}

async fn balances(
    Auth(caller): Auth,
    path: PathParams,
    Query(query): Query<BalanceQuery>,
    Query(paging): Query<Paging>,
) -> Reply<Vec<ConditionBalance>> {
    let wallet = path.id(Thing::Wallet)?;
    let found = wallets::balances(&caller, wallet, query.spend_condition_id, &paging.window()?).await?;
    let mut balances: Vec<ConditionBalance> = found.into_iter().map(ConditionBalance::from).collect();
    if !is_set(query.include_expiration) {
        for balance in &mut balances {
            balance.expiration = None;
        }
    }
    Ok(Json(balances))
}
