//! Reads whatever can be used once, or up to a total: reversals in a day, daily limits, codes, passes and approvals.

use std::collections::HashMap;

use chrono::NaiveDate;
use sqlx::PgConnection;

use super::{load, named};
use crate::{
    domain::*,
    ledger::{
        request::Request,
        state::{Approval, History, Pass},
    },
};

pub(super) async fn read(
    db: &mut PgConnection,
    org: &Organisation,
    requests: &[&Request],
    now: Timestamp,
    history: &mut History,
) -> sqlx::Result<()> {
    let start_of_day = org.calendar.start_of_period(Period::Daily, now);
    if org.settings.daily_reversal_limit.is_some() {
        history.reversals_today = reversals_since(db, org.id, requests, start_of_day).await?;
    }
    history.limit_used = limit_used_since(db, org.id, requests, start_of_day).await?;
    history.given_today = given_on(db, org.id, requests, org.calendar.day(now)).await?;
    if org.settings.redemption_codes {
        history.codes = load::issued_codes(db, org.id, &named::code_owners(requests)).await?;
    }
    history.passes = passes(db, org.id, requests).await?;
    history.approvals = approvals(db, org.id, requests).await?;
    Ok(())
}

async fn reversals_since(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
    start: Timestamp,
) -> sqlx::Result<HashMap<ContactId, u32>> {
    let reversers: Vec<ContactId> = named::targets(requests).filter_map(|targets| targets.reverser).collect();
    if reversers.is_empty() {
        return Ok(HashMap::new());
    }
    let rows = sqlx::query!(
        r#"SELECT contact AS "contact!: ContactId", (
                   SELECT count(*) FROM events WHERE org_id = $1 AND contact_id = contact AND posted_at >= $3 AND kind = 'REVERSAL'
                     AND NOT details ? 'for_return_of'
               ) AS "count!" FROM unnest($2::int8[]) AS asked (contact)"#,
        org.0,
        load::distinct(&reversers) as _,
        start,
    )
    .fetch_all(db)
    .await?;
    Ok(rows.into_iter().map(|row| (row.contact, row.count as u32)).collect())
}

async fn limit_used_since(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
    start: Timestamp,
) -> sqlx::Result<HashMap<(IdentityId, String), Amount>> {
    let csrs = named::limited_actors(requests);
    if csrs.is_empty() {
        return Ok(HashMap::new());
    }
    // An event of release 0.1.0 has no `towards_limit`, and counts as its own amount.
    let rows = sqlx::query!(
        r#"SELECT who AS "actor!: IdentityId", used.key AS "unit!", sum(used.value::numeric) AS "amount!"
               FROM unnest($2::uuid[]) AS asked (who),
                    LATERAL (SELECT unit, amount, details FROM events
                             WHERE org_id = $1 AND limited_by = who AND posted_at >= $3 OFFSET 0) found,
                    jsonb_each_text(coalesce(details->'towards_limit', jsonb_build_object(unit, amount))) used
               GROUP BY who, used.key"#,
        org.0,
        load::distinct(&csrs) as _,
        start,
    )
    .fetch_all(db)
    .await?;
    Ok(rows.into_iter().map(|row| ((row.actor, row.unit), row.amount)).collect())
}

async fn given_on(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
    day: NaiveDate,
) -> sqlx::Result<HashMap<(IdentityId, String), Amount>> {
    let credentials = named::limited_credentials(requests);
    if credentials.is_empty() {
        return Ok(HashMap::new());
    }
    let rows = sqlx::query!(
        r#"SELECT who AS "credential!: IdentityId", unit, amount FROM unnest($2::uuid[]) AS asked (who),
               LATERAL (SELECT * FROM given_totals WHERE org_id = $1 AND identity_id = who AND day = $3 OFFSET 0) found"#,
        org.0,
        load::distinct(&credentials) as _,
        day,
    )
    .fetch_all(db)
    .await?;
    Ok(rows.into_iter().map(|row| ((row.credential, row.unit), row.amount)).collect())
}

async fn passes(db: &mut PgConnection, org: OrgId, requests: &[&Request]) -> sqlx::Result<HashMap<String, Pass>> {
    let codes = named::pass_codes(requests);
    if codes.is_empty() {
        return Ok(HashMap::new());
    }
    let passes = sqlx::query_as!(
        Pass,
        "SELECT code, event_id AS event, unit, value, redeemed_by FROM unnest($2::text[]) AS asked (text),
                 LATERAL (SELECT * FROM passes WHERE org_id = $1 AND code = text OFFSET 0) found",
        org.0,
        codes as _,
    )
    .fetch_all(db)
    .await?;
    Ok(passes.into_iter().map(|pass| (pass.code.clone(), pass)).collect())
}

async fn approvals(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
) -> sqlx::Result<HashMap<ApprovalId, Approval>> {
    let ids = named::approvals(requests);
    if ids.is_empty() {
        return Ok(HashMap::new());
    }
    let approvals = sqlx::query_as!(
        Approval,
        "SELECT a.id, state, requested_by, i.name AS requester, unit
             FROM unnest($2::uuid[]) AS asked (approval),
                  LATERAL (SELECT * FROM approvals WHERE org_id = $1 AND id = approval OFFSET 0) a,
                  LATERAL (SELECT name FROM identities WHERE org_id = $1 AND id = requested_by OFFSET 0) i",
        org.0,
        ids as _,
    )
    .fetch_all(db)
    .await?;
    Ok(approvals.into_iter().map(|approval| (approval.id, approval)).collect())
}
