//! What a contact holds, and when it expires.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use crate::{
    domain::*,
    error::Result,
    ledger::load,
    services::{
        Caller,
        contacts::{self, Contact},
    },
};

/// What expires at the end of one day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Expiring {
    pub day: NaiveDate,
    pub programme: Option<ProgrammeId>,
    pub amount: Amount,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Holdings {
    pub contact: Contact,
    /// Loyalty and money wallets, oldest first, with their live lots.
    pub wallets: Vec<Wallet>,
    /// The default first.
    pub programmes: Vec<Programme>,
    /// The moment to give to [`Wallet::available`] and the like.
    pub now: Timestamp,
}

impl Holdings {
    pub fn points(&self) -> Option<&Wallet> {
        self.wallets.iter().find(|wallet| wallet.unit == Unit::Points)
    }

    /// All the points that were awarded, less what was undone.
    pub fn lifetime(&self) -> Amount {
        self.points().map_or(Amount::ZERO, |wallet| wallet.lifetime)
    }
}

pub async fn holdings(caller: &Caller, contact: ContactId) -> Result<Holdings> {
    load_holdings(&mut *caller.read(Permission::LookUp).await?, caller, contact).await
}

pub(super) async fn load_holdings(db: &mut PgConnection, caller: &Caller, contact: ContactId) -> Result<Holdings> {
    Ok(Holdings {
        contact: contacts::load(db, caller, contact).await?,
        wallets: load::wallets(db, caller.org.id, &[contact], None, &[]).await?,
        programmes: load::programmes(db, caller.org.id).await?,
        now: caller.now(),
    })
}

/// When the value in these wallets of one unit will expire, soonest first.
pub fn schedule<'a>(
    wallets: impl IntoIterator<Item = &'a Wallet>,
    calendar: Calendar,
    now: Timestamp,
) -> Vec<Expiring> {
    let mut days: BTreeMap<(NaiveDate, Option<ProgrammeId>), Amount> = BTreeMap::new();
    for lot in wallets.into_iter().flat_map(|wallet| &wallet.lots) {
        if let Some(expiry) = lot.terms.expiry
            && lot.remaining.is_positive()
            && !lot.terms.has_expired(now)
        {
            *days.entry((calendar.last_day(expiry), lot.terms.programme)).or_default() += lot.remaining;
        }
    }
    days.into_iter().map(|((day, programme), amount)| Expiring { day, programme, amount }).collect()
}
