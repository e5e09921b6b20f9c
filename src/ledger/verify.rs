//! Recomputes every stored figure from the entries, and checks each invariant.

use chrono::NaiveDate;
use sqlx::{AssertSqlSafe, PgConnection, PgPool};

use crate::domain::{OrgId, Timestamp};

/// The most faults listed for each check.
const MOST_FAULTS: usize = 20;

/// Each check is a query in `verify.sql`, after a `-- check:` line, that describes every fault it finds. One that
/// has parameters is given the [`Days`].
const CHECKS: &str = include_str!("verify.sql");

#[derive(Debug)]
pub struct Report {
    pub checks: usize,
    pub events: i64,
    pub faults: Vec<String>,
}

/// When each day began, from each organisation's first journal to its last. PostgreSQL could work that out, but its
/// zone database may differ from ours or lack a zone.
#[derive(Default)]
struct Days {
    organisations: Vec<OrgId>,
    days: Vec<NaiveDate>,
    starts: Vec<Timestamp>,
}

async fn days(db: &mut PgConnection) -> sqlx::Result<Days> {
    let spans = sqlx::query!(
        "SELECT id, timezone, first, last FROM organisations o, LATERAL (
             SELECT min(posted_at) AS first, max(posted_at) AS last FROM entries WHERE org_id = o.id AND journal IS NOT NULL) span"
    );
    let mut all = Days::default();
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

/// Checks every organisation, on one snapshot, so it can run beside a busy server.
pub async fn run(pool: &PgPool) -> sqlx::Result<Report> {
    let mut snapshot = super::load::snapshot(pool).await?;
    sqlx::query!("SET LOCAL statement_timeout = 0").execute(&mut *snapshot).await?;
    let events = sqlx::query_scalar!(r#"SELECT count(*) AS "count!" FROM events"#).fetch_one(&mut *snapshot).await?;
    let mut report = Report { checks: 0, events, faults: Vec::new() };
    let days = days(&mut snapshot).await?;
    for (name, query) in CHECKS.split("-- check: ").skip(1).filter_map(|check| check.split_once('\n')) {
        let has_parameters = query.contains("$1");
        let mut query =
            sqlx::query_as(AssertSqlSafe(format!("{} LIMIT {MOST_FAULTS}", query.trim().trim_end_matches(';'))));
        if has_parameters {
            query = query.bind(&days.organisations).bind(&days.days).bind(&days.starts);
        }
        let faults: Vec<(i64, String)> = query.fetch_all(&mut *snapshot).await?;
        report.faults.extend(faults.into_iter().map(|(org, fault)| format!("{name}: organisation {org}, {fault}")));
        report.checks += 1;
    }
    Ok(report)
}
