//! Keeps a database that has been taken back in time from giving out the ids of the work that it lost.
//!
//! What was lost is unknown, so each sequence skips all that it could have given out since: the time that has passed,
//! at a rate that no installation keeps up. A later restore of the same backup skips further, by the same rate, and so
//! passes what the earlier one gave out too.

use chrono::{DateTime, TimeDelta, Utc};
use sqlx::{PgConnection, PgPool};

use super::error::Error;
use super::schema;
use super::transaction::BEGIN_UNLIMITED;

/// Two cores draw about 10,000 event ids a second during an import. A higher rate would be no safer in practice, and
/// `points_ledger_id`, which is 10,000 times an event's id, would pass 2^53 sooner. At this rate, that takes 208
/// days of skips.
const IDS_PER_SECOND: f64 = 50_000.;
/// An event can cause three messages for each of twenty webhooks.
const DELIVERIES_PER_SECOND: f64 = 60. * IDS_PER_SECOND;
/// Organisations are made slowly, since each takes a command and the hashing of a password. People type their ids, so
/// these are kept short.
const ORGANISATIONS_PER_SECOND: f64 = 100.;
/// How far ahead of this machine's clock those of the lost servers may have been.
const CLOCK_MARGIN: TimeDelta = TimeDelta::minutes(1);

/// Skips the ids of a database that was recovered by other means than [`super::restore`].
pub(crate) async fn skip_ids(pool: &PgPool) -> Result<(), Error> {
    let mut transaction = pool.begin_with(BEGIN_UNLIMITED).await?;
    skip(&mut transaction, None).await?;
    Ok(transaction.commit().await?)
}

/// `not_before` is a time at which the database is known to have been no further on than it is now.
pub(super) async fn skip(db: &mut PgConnection, not_before: Option<DateTime<Utc>>) -> Result<(), Error> {
    let now = Utc::now();
    // The database cannot have been copied before the last thing that it recorded.
    let last_recorded = "SELECT greatest((SELECT max(posted_at) FROM events WHERE posted_at <= $1),
                                        (SELECT max(at) FROM audit_log WHERE at <= $1),
                                        (SELECT max(installed_on) FROM _sqlx_migrations WHERE installed_on <= $1
                                         AND version = 1),
                                        CASE WHEN $2 <= $1 THEN $2 END)";
    let copied_after: Option<DateTime<Utc>> =
        sqlx::query_scalar(last_recorded).bind(now + CLOCK_MARGIN).bind(not_before).fetch_one(&mut *db).await?;
    let copied_after = copied_after.unwrap_or_else(|| {
        tracing::warn!("the data is later than this machine's clock; set the clock, and run `purser skip-ids`");
        now
    });
    let lost_seconds = (now + CLOCK_MARGIN - copied_after).as_seconds_f64();

    let ledger_schema = schema::of(db, schema::LANDMARK).await?;
    sqlx::query(
        "SELECT setval(name, nextval(name) + ceil($2 * per_second)::int8)
         FROM pg_sequences, format('%I.%I', schemaname, sequencename) AS name,
              LATERAL (SELECT CASE sequencename WHEN 'webhook_deliveries_id_seq' THEN $4
                                                WHEN 'organisations_id_seq' THEN $5 ELSE $3 END) rate (per_second)
         WHERE schemaname = $1",
    )
    .bind(ledger_schema)
    .bind(lost_seconds)
    .bind(IDS_PER_SECOND)
    .bind(DELIVERIES_PER_SECOND)
    .bind(ORGANISATIONS_PER_SECOND)
    .execute(&mut *db)
    .await?;

    // Sessions and tokens name their identity's generation, which each revocation raises by one. If generations were
    // not skipped too, repeating a lost revocation would reach a generation that had been used before, and bring back
    // tokens that a later lost revocation had ended.
    let generations = "UPDATE identities SET generation = generation + 1 + ceil($1)::int4";
    sqlx::query(generations).bind(lost_seconds).execute(db).await?;
    Ok(())
}
