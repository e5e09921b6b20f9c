//! A contact's tier in each programme, as a posting would find it now.

use chrono::NaiveDate;
use sqlx::PgConnection;

use super::{Holdings, balances::load_holdings};
use crate::{domain::*, error::Result, ledger::load, services::Caller};

/// Where a contact stands in one programme.
pub(crate) struct TierStatus {
    pub programme: Programme,
    pub held: HeldTier,
    /// What counts today towards the next tier: the points in the programme's window, or else lifetime points.
    pub qualifying_points: Amount,
}

impl TierStatus {
    pub fn tier(&self) -> &Tier {
        &self.programme.terms.tiers[self.held.index]
    }

    pub fn next_tier(&self) -> Option<&Tier> {
        self.programme.terms.tiers.get(self.held.index + 1)
    }

    /// None if the tier does not lapse.
    pub fn last_day(&self) -> Option<NaiveDate> {
        self.held.last_day
    }
}

/// What a contact holds, with its tiers at the same moment.
pub(crate) struct Membership {
    pub holdings: Holdings,
    /// The default programme's comes first.
    pub tiers: Vec<TierStatus>,
}

pub(crate) async fn membership(caller: &Caller, contact: ContactId) -> Result<Membership> {
    load_membership(&mut *caller.read(Permission::LookUp).await?, caller, contact).await
}

pub(super) async fn load_membership(db: &mut PgConnection, caller: &Caller, contact: ContactId) -> Result<Membership> {
    let holdings = load_holdings(db, caller, contact).await?;
    let today = caller.org.calendar.day(holdings.now);
    let mut earnings = load::earnings(db, &caller.org, &holdings.programmes, &[contact], today).await?;
    let records =
        sqlx::query_scalar!("SELECT tiers FROM contacts WHERE org_id = $1 AND id = $2", caller.org_id(), contact.0)
            .fetch_one(db)
            .await?;
    let basis = TierBasis::new(today, holdings.lifetime(), earnings.remove(&contact).unwrap_or_default(), records);
    let status = |programme: &Programme| TierStatus {
        held: basis.held(programme),
        qualifying_points: basis.qualifying_points(&programme.terms),
        programme: programme.clone(),
    };
    let tiers = holdings.programmes.iter().map(status).collect();
    Ok(Membership { holdings, tiers })
}
