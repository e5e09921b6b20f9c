//! Accounting periods, which are months. Entries are never dated back, so a closed period cannot change.

use chrono::{Months, NaiveDate};
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use crate::{
    domain::{field::Field, *},
    error::Result,
    services::{Begun, Caller, stored_result::Saved},
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AccountingPeriod {
    pub id: PeriodId,
    /// Its first day.
    pub month: NaiveDate,
    pub ends_at: Timestamp,
    pub closed_at: Timestamp,
}

impl AccountingPeriod {
    /// Its month and year, as in `OCTOBER2026`.
    pub fn name(&self) -> String {
        self.month.format("%B%Y").to_string().to_uppercase()
    }
}

pub(crate) async fn closed(db: &mut PgConnection, caller: &Caller) -> Result<Vec<AccountingPeriod>> {
    let query = sqlx::query_as!(
        AccountingPeriod,
        "SELECT id, month, ends_at, closed_at FROM accounting_periods WHERE org_id = $1 ORDER BY month DESC",
        caller.org_id()
    );
    Ok(query.fetch_all(db).await?)
}

/// The closed periods, latest first.
pub async fn list(caller: &Caller) -> Result<Vec<AccountingPeriod>> {
    closed(&mut *caller.read(Permission::Read).await?, caller).await
}

pub(crate) async fn get(caller: &Caller, id: PeriodId) -> Result<AccountingPeriod> {
    let found = list(caller).await?.into_iter().find(|period| period.id == id);
    Ok(found.ok_or(Refusal::not_found_at(Field::Id, Thing::Period))?)
}

/// Closes the month that `day` is in, and with it any earlier month that is not yet closed.
pub async fn close(caller: &Caller, day: NaiveDate) -> Result<AccountingPeriod> {
    let mut write = match caller.write(Permission::Manage).await? {
        Begun::New(write) => write,
        Begun::Repeat(Saved { id }) => return get(caller, id).await,
    };
    let month = first_of_month(day);
    let ends_at = caller.org.calendar.start_of(month + Months::new(1));
    let closed_at = caller.now();
    if closed_at < ends_at {
        return Err(Refusal::invalid_at(Field::Month, "must have ended before it is closed").into());
    }
    let period = AccountingPeriod { id: PeriodId::generate(), month, ends_at, closed_at };
    let query = sqlx::query!(
        "INSERT INTO accounting_periods (org_id, id, month, ends_at, closed_at) SELECT $1, $2, $3, $4, $5
         WHERE NOT EXISTS (SELECT FROM accounting_periods WHERE org_id = $1 AND month > $3) ON CONFLICT DO NOTHING",
        caller.org_id(),
        period.id.0,
        month,
        ends_at,
        closed_at,
    );
    if query.execute(write.db()).await?.rows_affected() == 0 {
        return Err(Refusal::AlreadyDone { what: Thing::Period, state: "closed" }.into());
    }
    write.commit(Saved { id: period.id }).await?;
    Ok(period)
}
