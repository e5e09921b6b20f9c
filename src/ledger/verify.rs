//! Recomputes every stored figure from the entries, and checks each invariant.

use sqlx::{AssertSqlSafe, PgPool};

/// The most faults listed for each check.
const MOST_FAULTS: usize = 20;

/// Each check is a query in `verify.sql`, after a `-- check:` line, that describes every fault it finds.
const CHECKS: &str = include_str!("verify.sql");

#[derive(Debug)]
pub struct Report {
    pub checks: usize,
    pub events: i64,
    pub faults: Vec<String>,
}

/// Checks every organisation, on one snapshot, so it can run beside a busy server.
pub async fn run(pool: &PgPool) -> sqlx::Result<Report> {
    let mut snapshot = super::load::snapshot(pool).await?;
    sqlx::query!("SET LOCAL statement_timeout = 0").execute(&mut *snapshot).await?;
    let events = sqlx::query_scalar!(r#"SELECT count(*) AS "count!" FROM events"#).fetch_one(&mut *snapshot).await?;
    let mut report = Report { checks: 0, events, faults: Vec::new() };
    for (name, query) in CHECKS.split("-- check: ").skip(1).filter_map(|check| check.split_once('\n')) {
        let query = format!("{} LIMIT {MOST_FAULTS}", query.trim().trim_end_matches(';'));
        let faults: Vec<(i64, String)> = sqlx::query_as(AssertSqlSafe(query)).fetch_all(&mut *snapshot).await?;
        report.faults.extend(faults.into_iter().map(|(org, fault)| format!("{name}: organisation {org}, {fault}")));
        report.checks += 1;
    }
    Ok(report)
}
