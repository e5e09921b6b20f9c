//! Recomputes every stored figure from the entries, and checks each invariant.

use chrono::NaiveDate;
use sqlx::{AssertSqlSafe, PgConnection, PgPool};

use super::read::load;
use crate::domain::{OrgId, Timestamp};

/// The most faults listed for each check.
const MOST_FAULTS: usize = 20;

/// Each check is a line of `-- check: ` and its name, followed by a query that describes every fault it finds. A query
/// that has parameters is given the [`Days`].
const CHECKS: &str = include_str!("verify.sql");

#[derive(Debug)]
pub struct Report {
    pub checks: usize,
    pub events: i64,
    pub faults: Vec<String>,
}

/// Checks every organisation, on one snapshot, so it can run beside a busy server.
pub async fn run(pool: &PgPool) -> sqlx::Result<Report> {
    let mut snapshot = load::snapshot(pool).await?;
    sqlx::query!("SET LOCAL statement_timeout = 0").execute(&mut *snapshot).await?;
    let events = sqlx::query_scalar!(r#"SELECT count(*) AS "count!" FROM events"#).fetch_one(&mut *snapshot).await?;
    let days = Days::read(&mut snapshot).await?;

    let mut report = Report { checks: 0, events, faults: Vec::new() };
    for check in Check::all() {
        report.faults.extend(check.faults(&mut snapshot, &days).await?);
        report.checks += 1;
    }
    Ok(report)
}

struct Check {
    name: &'static str,
    sql: &'static str,
}

impl Check {
    fn all() -> impl Iterator<Item = Self> {
        // What comes before the first check is the file's own heading.
        let sections = CHECKS.split("-- check: ").skip(1);
        sections.filter_map(|section| {
            let (name, sql) = section.split_once('\n')?;
            Some(Self { name, sql: sql.trim().trim_end_matches(';') })
        })
    }

    async fn faults(&self, db: &mut PgConnection, days: &Days) -> sqlx::Result<Vec<String>> {
        let mut query = sqlx::query_as(AssertSqlSafe(format!("{} LIMIT {MOST_FAULTS}", self.sql)));
        if self.sql.contains("$1") {
            query = query.bind(&days.organisations).bind(&days.days).bind(&days.starts);
        }
        let rows: Vec<(i64, String)> = query.fetch_all(db).await?;
        Ok(rows.into_iter().map(|(org, fault)| format!("{}: organisation {org}, {fault}", self.name)).collect())
    }
}

/// When each day began, from each organisation's first journal to its last, as three columns. PostgreSQL could work
/// that out, but its zone database may differ from ours or lack a zone.
#[derive(Default)]
struct Days {
    organisations: Vec<OrgId>,
    days: Vec<NaiveDate>,
    starts: Vec<Timestamp>,
}

impl Days {
    async fn read(db: &mut PgConnection) -> sqlx::Result<Self> {
        let spans = sqlx::query!(
            "SELECT id, timezone, first, last FROM organisations o, LATERAL (
             SELECT min(posted_at) AS first, max(posted_at) AS last FROM entries WHERE org_id = o.id AND journal IS NOT NULL) span"
        );
        let mut all = Self::default();
        for span in spans.fetch_all(db).await? {
            let (Some(first), Some(last)) = (span.first, span.last) else { continue };
            let calendar = span.timezone;
            for day in calendar.day(first).iter_days().take_while(|day| *day <= calendar.day(last)) {
                all.organisations.push(span.id);
                all.days.push(day);
                all.starts.push(calendar.start_of(day));
            }
        }
        Ok(all)
    }
}

#[cfg(test)]
mod tests {
    use strum::VariantArray;

    use super::CHECKS;
    use crate::domain::EventKind::{self, *};

    const MOVES_ITS_AMOUNT: &str = "a redemption or a reversal moves the amount that it states";
    const CREDITS_ITS_AMOUNT: &str = "a simple event credits its own amount";

    /// The check that compares an event of this kind with its entries.
    fn check_of_amount(kind: EventKind) -> Option<&'static str> {
        match kind {
            Redemption | Reversal => Some(MOVES_ITS_AMOUNT),
            Award | Expiry | Adjustment | OpeningBalance | Transfer | TopUp | PassRedemption | Fee | UseOfFunds
            | Invoice | Payment | PaymentCancellation | CreditNote | Refund => Some(CREDITS_ITS_AMOUNT),
            // What these credit to wallets and accounts need not be their amount.
            AwardCancellation | TopUpRequest | TopUpDecline | PassIssue | Purchase | PurchaseCancellation | Return
            | Termination | Hold | HoldRelease | HoldLapse => None,
            // These have no entries.
            TierGrant | TierChange => None,
        }
    }

    #[test]
    fn the_checks_of_amounts_list_every_kind_that_they_can_check() {
        for name in [MOVES_ITS_AMOUNT, CREDITS_ITS_AMOUNT] {
            let query = CHECKS.split("-- check: ").find(|check| check.starts_with(name)).unwrap();
            for &kind in EventKind::VARIANTS {
                assert_eq!(query.contains(&format!("'{kind}'")), check_of_amount(kind) == Some(name), "{kind}");
            }
        }
    }
}
