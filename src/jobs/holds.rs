//! Posts the lapse of holds whose time has run out. Their points are free by then, whether or not this has run.

use crate::{
    db::Connection,
    domain::{EventId, OrgId},
    error::{Error, Result},
    services::{
        App, Caller,
        first_error::FirstError,
        postings::{self, Operation},
    },
};

/// The contacts of these holds stay locked until the batch commits.
const HOLDS_AT_ONCE: usize = 200;

/// Says how many holds lapsed. One that fails is left for the next round.
pub async fn lapse_holds(app: &App) -> Result<usize> {
    let query = sqlx::query!(
        r#"SELECT org_id AS "org: OrgId", array_agg(DISTINCT hold ORDER BY hold) AS "holds!: Vec<EventId>"
           FROM lots, jsonb_to_recordset(reservations) AS each (hold int8, until timestamptz)
           WHERE reservations IS NOT NULL AND until <= $1 GROUP BY org_id"#,
        app.clock.now()
    );
    let organisations = query.fetch_all(&mut *Connection::acquire(&app.pool).await?).await?;
    let mut posted = 0;
    let mut errors = FirstError::default();
    for due in organisations {
        let caller = Caller::system(app, due.org, "Purser").await?;
        for holds in due.holds.chunks(HOLDS_AT_ONCE) {
            let commands = holds.iter().map(|&hold| Operation::LapseHold { hold }.into()).collect();
            for outcome in postings::post_all(&caller, commands).await {
                match outcome {
                    Ok(_) => posted += 1,
                    // Another server was first.
                    Err(Error::Refused(refusal)) => tracing::debug!(cause = %refusal, "a lapse was refused"),
                    Err(error) => errors.note(error),
                }
            }
        }
    }
    errors.finish()?;
    Ok(posted)
}
