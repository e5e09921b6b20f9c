//! Reads wallets, their balances and their lots.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use crate::{
    db::column,
    domain::{field::Field, *},
    error::Result,
    ledger::load,
    services::{
        Caller, Order, Page, Select, Sort, Window,
        catalogue::{self, ConditionDetail},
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

pub(super) async fn load(db: &mut PgConnection, caller: &Caller, id: WalletId) -> Result<Wallet> {
    let contact = owners::of_wallet(db, caller, id).await?;
    let wallets = load::wallets(db, caller.org.id, &[contact], None, &[]).await?;
    Ok(wallets.into_iter().find(|wallet| wallet.id == id).ok_or_else(owners::unknown_wallet)?)
}

/// The wallet with its live lots, and how much of its limits it has used.
pub async fn get(caller: &Caller, id: WalletId) -> Result<Wallet> {
    let mut db = caller.read(Permission::LookUp).await?;
    let mut wallet = load(&mut db, caller, id).await?;
    load::usage(&mut db, &caller.org, std::slice::from_mut(&mut wallet), caller.now()).await?;
    Ok(wallet)
}

/// Every wallet of these contacts, with its live lots.
pub async fn of(caller: &Caller, contacts: &[ContactId]) -> Result<Vec<Wallet>> {
    let mut db = caller.read(Permission::LookUp).await?;
    Ok(load::wallets(&mut db, caller.org.id, contacts, None, &[]).await?)
}

/// The commerce balance, one item for each spend condition that has value to spend now.
pub async fn balances(
    caller: &Caller,
    id: WalletId,
    only: Option<ConditionId>,
    window: &Window,
) -> Result<Vec<Balance>> {
    let mut db = caller.read(Permission::LookUp).await?;
    let now = caller.now();
    let wallet = load(&mut db, caller, id).await?;
    let held = wallet.lots.iter().filter(|lot| lot.is_spendable(now)).filter_map(|lot| lot.terms.condition);
    let ids: Vec<ConditionId> = held.filter(|id| only.is_none_or(|only| only == *id)).collect();
    let balance = |condition: ConditionDetail| {
        let id = Some(condition.id);
        let bands = wallet.expiry_bands(|lot| lot.terms.condition == id, caller.org.calendar, now);
        Balance { condition, amount: wallet.under(id, now), bands }
    };
    let conditions = catalogue::condition_details(&mut db, caller, &ids, window).await?;
    Ok(conditions.into_iter().map(balance).collect())
}

/// The wallet's lots, spent ones too.
pub async fn lots(caller: &Caller, id: WalletId, window: &Window) -> Result<Page<Lot>> {
    let mut db = caller.read(Permission::LookUp).await?;
    let select = Select::new("lots t", caller.org.id).matching("wallet_id = {}", id);
    let page = select.page::<(LotId,)>(&mut db, "id", &[("event_id", "int8"), ("id", "uuid")], window).await?;
    let ids = column(&page.rows, |(id,)| *id);
    let mut lots = load::lots(&mut db, caller.org.id, &ids).await?;
    lots.sort_by_key(|(_, lot)| ids.iter().position(|id| *id == lot.id));
    Ok(page.with(lots.into_iter().map(|(_, lot)| lot).collect()))
}

/// A lot, its wallet, and the events that moved it, oldest first: where it came from and where each part went.
pub async fn lot_history(caller: &Caller, id: LotId, window: &Window) -> Result<(Wallet, Lot, Page<Record>)> {
    let mut db = caller.read(Permission::LookUp).await?;
    let mut found = load::lots(&mut db, caller.org.id, &[id]).await?;
    let (wallet, lot) = found.pop().ok_or(Refusal::not_found_at(Field::Id, Thing::Record))?;
    let select = Select::new("events t", caller.org.id)
        .matching("id IN (SELECT event_id FROM entries WHERE org_id = $1 AND lot_id = {})", id);
    let window = window.clone().sorted(Sort::CreatedDate, Order::Asc);
    let history = events::page(&mut db, caller, select, events::BY_TIME, &window).await?;
    Ok((load(&mut db, caller, wallet).await?, lot, history))
}
