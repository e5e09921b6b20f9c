//! Wallets: their rules, states and balances.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{PLAIN, Paging, Written, written};
use crate::{
    api::{
        extract::{Auth, Body, Changes, Flag, Keys, Query, is_set},
        fault::Reply,
        routes::{Routes, routes},
    },
    domain::*,
    services::{
        Caller,
        catalogue::{Merchant, labels::Label},
        money::wallets::{self, Balance},
    },
};

pub fn routes(table: &mut Routes) {
    routes!(table, "Wallets", PLAIN.naming(&[("account_id", "id"), ("wallet_id", "id")]);
        post "/accounts/{id}/wallets", "Give an account a wallet" => open;
        get "/wallets/{id}", "Read a wallet" => read;
        put "/wallets/{id}", "Change a wallet's floor, limits or auto top-up" => update;
        post "/wallets/{id}/actions", "Terminate a wallet, or make it effective again" => act;
        get "/wallets/{id}/balances", "List a wallet's balance under each spend condition" => balances;
    );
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
    /// The floor and limits in force: the wallet's own, or else the organisation's.
    #[serde(flatten)]
    rules: WalletRules,
}

impl WalletItem {
    pub fn new(caller: &Caller, wallet: &Wallet) -> Self {
        let (now, settings, mut rules) = (caller.now(), &caller.org.settings, wallet.rules.clone());
        if wallet.unit.is_money() {
            (rules.minimum_balance, rules.limit_rules) = (rules.floor(settings), rules.limits(settings).to_vec());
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

async fn open(Auth(caller): Auth, keys: Keys, Body(new): Body<NewWallet>) -> Reply<Written> {
    let rules = WalletRules {
        minimum_balance: new.minimum_balance,
        limit_rules: new.limit_rules.unwrap_or_default(),
        auto_topup: new.auto_topup,
    };
    written(
        wallets::open(&caller, keys.id(Thing::Account)?, new.code.as_ref().map(|code| code.0.as_str()), rules).await?.0,
    )
}

async fn read(Auth(caller): Auth, keys: Keys) -> Reply<WalletItem> {
    Ok(Json(WalletItem::new(&caller, &wallets::get(&caller, keys.id(Thing::Wallet)?).await?)))
}

async fn update(Auth(caller): Auth, keys: Keys, Changes(patch, _): Changes<WalletRules>) -> Reply<Written> {
    written(wallets::update(&caller, keys.id(Thing::Wallet)?, &patch).await?.0)
}

#[derive(Deserialize, JsonSchema)]
struct WalletAction {
    action: WalletState,
}

async fn act(Auth(caller): Auth, keys: Keys, Body(asked): Body<WalletAction>) -> Reply<Written> {
    written(wallets::set_state(&caller, keys.id(Thing::Wallet)?, asked.action).await?.0)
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

async fn balances(
    Auth(caller): Auth,
    keys: Keys,
    Query(asked): Query<BalanceQuery>,
    Query(paging): Query<Paging>,
) -> Reply<Vec<ConditionBalance>> {
    let found =
        wallets::balances(&caller, keys.id(Thing::Wallet)?, asked.spend_condition_id, &paging.window()?).await?;
    let product = |(id_type, Label { id, name, description, .. })| ConditionProduct { id_type, id, name, description };
    let item =
        |Balance { condition, amount, bands: [zero_to_thirty, thirty_to_sixty, sixty_to_ninety, ninety_plus] }| {
            ConditionBalance {
                id: condition.id,
                name: condition.name,
                amount,
                organisations: condition.merchants,
                products: condition.products.into_iter().map(product).collect(),
                timings: condition.timings,
                expiration: is_set(asked.include_expiration).then_some(Expiration {
                    zero_to_thirty,
                    thirty_to_sixty,
                    sixty_to_ninety,
                    ninety_plus,
                }),
            }
        };
    Ok(Json(found.into_iter().map(item).collect()))
}
