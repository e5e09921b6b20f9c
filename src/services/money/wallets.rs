//! Wallets: their rules, their states, and their lots.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::accounts;
use crate::{
    db::column,
    domain::*,
    error::Result,
    input::json::Patch,
    ledger::load,
    services::{
        Begun, Caller, Order, Page, Select, Sort, Window, Write,
        catalogue::{self, ConditionDetail},
        contacts::payment_methods,
        history::events::{self, Record},
        owners,
    },
};

/// What a wallet can spend under one condition.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Balance {
    pub condition: ConditionDetail,
    pub amount: Amount,
    pub bands: ExpiryBands,
}

async fn load(db: &mut PgConnection, caller: &Caller, id: WalletId) -> Result<Wallet> {
    let contact = owners::of_wallet(db, caller, id).await?;
    let wallets = load::wallets(db, caller.org.id, &[contact], None, &[]).await?;
    Ok(wallets.into_iter().find(|wallet| wallet.id == id).ok_or_else(owners::unknown_wallet)?)
}

/// With its live lots, and how much of its limits it has used.
pub async fn get(caller: &Caller, id: WalletId) -> Result<Wallet> {
    let mut db = caller.read(Permission::LookUp).await?;
    let mut wallet = load(&mut db, caller, id).await?;
    load::usage(&mut db, &caller.org, std::slice::from_mut(&mut wallet), caller.now()).await?;
    Ok(wallet)
}

/// Every wallet of these contacts, with its live lots.
pub async fn of(caller: &Caller, contacts: &[ContactId]) -> Result<Vec<Wallet>> {
    Ok(load::wallets(&mut *caller.read(Permission::LookUp).await?, caller.org.id, contacts, None, &[]).await?)
}

/// The commerce balance, one item for each spend condition that has value to spend now.
pub async fn balances(
    caller: &Caller,
    id: WalletId,
    only: Option<ConditionId>,
    window: &Window,
) -> Result<Vec<Balance>> {
    let (mut db, now) = (caller.read(Permission::LookUp).await?, caller.now());
    let wallet = load(&mut db, caller, id).await?;
    let held = wallet.lots.iter().filter(|lot| lot.is_spendable(now)).filter_map(|lot| lot.terms.condition);
    let ids: Vec<ConditionId> = held.filter(|id| only.is_none_or(|only| only == *id)).collect();
    let balance = |condition: ConditionDetail| {
        let id = Some(condition.id);
        let bands = wallet.expiry_bands(|lot| lot.terms.condition == id, caller.org.calendar, now);
        Balance { condition, amount: wallet.under(id, now), bands }
    };
    Ok(catalogue::condition_details(&mut db, caller, &ids, window).await?.into_iter().map(balance).collect())
}

/// The wallet's lots, spent ones too.
pub async fn lots(caller: &Caller, id: WalletId, window: &Window) -> Result<Page<Lot>> {
    let mut db = caller.read(Permission::LookUp).await?;
    let select = Select::new("lots t", caller.org.id).given("wallet_id = {}", Some(id));
    let page = select.page::<(LotId,)>(&mut db, "id", &[("event_id", "int8"), ("id", "uuid")], window).await?;
    let ids = column(&page.rows, |row| row.0);
    let mut lots = load::lots(&mut db, caller.org.id, &ids).await?;
    lots.sort_by_key(|(_, lot)| ids.iter().position(|id| *id == lot.id));
    Ok(page.with(lots.into_iter().map(|(_, lot)| lot).collect()))
}

/// A lot, its wallet, and the events that moved it, oldest first: where it came from and where each part went.
pub async fn lot_history(caller: &Caller, id: LotId, window: &Window) -> Result<(Wallet, Lot, Page<Record>)> {
    let mut db = caller.read(Permission::LookUp).await?;
    let (wallet, lot) =
        load::lots(&mut db, caller.org.id, &[id]).await?.pop().ok_or(Refusal::not_found("id", Thing::Record))?;
    let select = Select::new("events t", caller.org.id)
        .given("id IN (SELECT event_id FROM entries WHERE org_id = $1 AND lot_id = {})", Some(id));
    let window = window.clone().sorted(Sort::CreatedDate, Order::Asc);
    let history = events::page(&mut db, caller, select, events::BY_TIME, &window).await?;
    Ok((load(&mut db, caller, wallet).await?, lot, history))
}

/// `code` is sixteen digits, generated if there is none.
pub async fn open(caller: &Caller, account: AccountId, code: Option<&str>, rules: WalletRules) -> Result<WalletId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let account = accounts::lock(&mut write, caller, account).await?;
    if account.state != AccountState::Active {
        return Err(Refusal::AccountNotActive { account: account.number, state: account.state }.into());
    }
    let mut wallet = Wallet::new(account.contact_id, Some(account.id), account.unit);
    if let Some(code) = text::optional("code", code, text::SHORT)? {
        wallet.code = Some(code)
            .filter(|code| code.len() == 16 && code.bytes().all(|byte| byte.is_ascii_digit()))
            .ok_or(Refusal::invalid("code", "must be 16 digits"))?;
    }
    require_vacancy(write.db(), caller, &wallet).await?;
    let terminated = sqlx::query!(
        "SELECT id FROM wallets WHERE org_id = $1 AND contact_id = $2 AND account_id = $3 LIMIT 1",
        caller.org_id(),
        wallet.contact.0,
        account.id.0,
    );
    if terminated.fetch_optional(write.db()).await?.is_some() {
        caller.actor.require_manager("open a wallet in place of a terminated one")?;
    }
    let rules = check(write.db(), caller, &wallet, rules).await?;
    sqlx::query!(
        "INSERT INTO wallets (org_id, id, contact_id, account_id, code, unit, rules) VALUES ($1, $2, $3, $4, $5, $6, $7)",
        caller.org_id(),
        wallet.id.0,
        wallet.contact.0,
        account.id.0,
        wallet.code,
        wallet.unit.as_str(),
        rules as _,
    )
    .execute(write.db())
    .await?;
    write.commit(wallet.id).await
}

async fn lock(write: &mut Write<'_>, caller: &Caller, id: WalletId) -> Result<Wallet> {
    let contact = owners::of_wallet(write.db(), caller, id).await?;
    write.lock_contacts(&[contact]).await?;
    let wallet = load(write.db(), caller, id).await?;
    if let Some(account) = wallet.account {
        accounts::load(write.db(), caller, account).await?.require_live()?;
    }
    Ok(wallet)
}

/// Changes the [`WalletRules`] that the patch names.
pub async fn update(caller: &Caller, id: WalletId, patch: &Patch) -> Result<WalletId> {
    let mut write = match caller.write(Permission::Manage).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let wallet = lock(&mut write, caller, id).await?;
    if wallet.state == WalletState::Terminated {
        return Err(Refusal::WalletTerminated { wallet: wallet.code }.into());
    }
    if !wallet.unit.is_money() {
        return Err(Refusal::invalid("wallet_id", "must be a money wallet").into());
    }
    let rules = check(write.db(), caller, &wallet, patch.apply(&wallet.rules)?).await?;
    sqlx::query!("UPDATE wallets SET rules = $3 WHERE org_id = $1 AND id = $2", caller.org_id(), id.0, rules as _)
        .execute(write.db())
        .await?;
    write.commit(id).await
}

pub async fn set_state(caller: &Caller, id: WalletId, state: WalletState) -> Result<WalletId> {
    let mut write = match caller.write(Permission::Manage).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let wallet = lock(&mut write, caller, id).await?;
    if state == WalletState::Effective {
        require_vacancy(write.db(), caller, &wallet).await?;
    }
    sqlx::query!("UPDATE wallets SET state = $3 WHERE org_id = $1 AND id = $2", caller.org_id(), id.0, state as _)
        .execute(write.db())
        .await?;
    write.commit(id).await
}

async fn require_vacancy(db: &mut PgConnection, caller: &Caller, wallet: &Wallet) -> Result<()> {
    let other = sqlx::query!(
        "SELECT id FROM wallets WHERE org_id = $1 AND account_id = $2 AND state = 'EFFECTIVE' AND id <> $3",
        caller.org_id(),
        wallet.account as _,
        wallet.id.0,
    );
    other.fetch_optional(db).await?.map_or(Ok(()), |_| Err(Refusal::WalletExists.into()))
}

/// Refuses rules that cannot be applied, and gives an auto top-up its default payment method.
async fn check(db: &mut PgConnection, caller: &Caller, wallet: &Wallet, mut rules: WalletRules) -> Result<WalletRules> {
    if rules.minimum_balance.is_some() || !rules.limit_rules.is_empty() || rules.auto_topup.is_some() {
        caller.actor.require(Permission::Manage)?;
    }
    rules.check(&wallet.unit)?;
    let Some(auto) = &mut rules.auto_topup else { return Ok(rules) };
    let (field, methods) = ("auto_topup.payment_method_id", payment_methods::load(db, caller, wallet.contact).await?);
    if auto.payment_method_id.is_some_and(|id| !methods.iter().any(|method| method.id == id)) {
        return Err(Refusal::not_found(field, Thing::PaymentMethod).into());
    }
    if matches!(auto.payment_method, PaymentKind::Card | PaymentKind::Wallet | PaymentKind::Paypal) {
        let id = auto.payment_method_id.or(methods.first().map(|method| method.id));
        auto.payment_method_id =
            Some(id.ok_or(Refusal::invalid(field, "is required, and the contact has no payment method"))?);
    }
    Ok(rules)
}
