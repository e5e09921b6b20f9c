//! Announces the changes of tier that no posting caused: lapses, and those that follow an edit to a programme.

use crate::{
    db::{Connection, Transaction},
    domain::{ContactId, Refusal},
    error::{Error, Result},
    services::{
        App, Caller,
        first_error::FirstError,
        postings::{self, Operation},
    },
};

/// Each of these contacts stays locked until the batch commits.
const CONTACTS_AT_ONCE: i64 = 200;

/// Posts an event for each contact whose tier has changed unannounced, and says how many there were.
pub async fn review_tiers(app: &App) -> Result<usize> {
    let query = sqlx::query_scalar!(
        "SELECT id FROM organisations o
         WHERE EXISTS (SELECT FROM contacts WHERE org_id = o.id AND tier_review_at <= $1)
            OR EXISTS (SELECT FROM tier_sweeps WHERE org_id = o.id)",
        app.clock.now()
    );
    let organisations = query.fetch_all(&mut *Connection::acquire(&app.pool).await?).await?;
    let mut posted = 0;
    let mut errors = FirstError::default();
    for org in organisations {
        let reviewed = async { review_tiers_for(&Caller::system(app, org, "Purser").await?).await };
        match reviewed.await {
            Ok(events) => posted += events,
            Err(error) => errors.note(error),
        }
    }
    errors.finish()?;
    Ok(posted)
}

/// The same, for the caller's organisation alone.
pub(crate) async fn review_tiers_for(caller: &Caller) -> Result<usize> {
    let lapsed = review_due(caller).await;
    let swept = sweep(caller).await;
    Ok(lapsed? + swept?)
}

/// A contact that fails is left for the next round, and its error is returned once the others are done.
async fn review_due(caller: &Caller) -> Result<usize> {
    let now = caller.now();
    let mut posted = 0;
    let mut after = ContactId(0);
    let mut errors = FirstError::default();
    loop {
        // The due contacts are found first, so that the plan does not walk all contacts in the order of their ids.
        let query = sqlx::query_scalar!(
            "SELECT id FROM (SELECT id FROM contacts WHERE org_id = $1 AND tier_review_at <= $2 OFFSET 0) due
             WHERE id > $3 ORDER BY id LIMIT $4",
            caller.org_id(),
            now,
            after.0,
            CONTACTS_AT_ONCE,
        );
        let contacts = query.fetch_all(&mut *Connection::acquire(&caller.app.pool).await?).await?;
        let Some(&last) = contacts.last() else {
            errors.finish()?;
            return Ok(posted);
        };
        match review(caller, &contacts).await {
            Ok(events) => posted += events,
            Err(error) => errors.note(error),
        }
        after = last;
    }
}

/// Reviews everyone who has earned points, if an edit to a programme asked for that. It goes on from where it stopped.
async fn sweep(caller: &Caller) -> Result<usize> {
    let mut posted = 0;
    loop {
        let query = sqlx::query!(
            r#"SELECT edit, ARRAY(SELECT contact_id FROM wallets
                                  WHERE org_id = $1 AND unit = 'POINTS' AND account_id IS NULL AND contact_id > after_contact
                                  ORDER BY contact_id LIMIT $2) AS "contacts!: Vec<ContactId>"
               FROM tier_sweeps WHERE org_id = $1"#,
            caller.org_id(),
            CONTACTS_AT_ONCE,
        );
        let step = query.fetch_optional(&mut *Connection::acquire(&caller.app.pool).await?).await?;
        let Some(step) = step else { return Ok(posted) };
        posted += review(caller, &step.contacts).await?;

        let mut db = Transaction::write(&caller.app.pool).await?;
        sqlx::query!(
            "WITH finished AS (DELETE FROM tier_sweeps WHERE org_id = $1 AND edit = $2 AND $3::int8 IS NULL)
             UPDATE tier_sweeps SET after_contact = $3 WHERE org_id = $1 AND edit = $2 AND after_contact < $3",
            caller.org_id(),
            step.edit,
            step.contacts.last().map(|contact| contact.0),
        )
        .execute(&mut *db)
        .await?;
        db.commit().await?;
    }
}

async fn review(caller: &Caller, contacts: &[ContactId]) -> Result<usize> {
    let commands = contacts.iter().map(|&contact| Operation::ReviewTiers { contact }.into()).collect();
    let mut posted = 0;
    for outcome in postings::post_all(caller, commands).await {
        match outcome {
            Ok(_) => posted += 1,
            // No tier had changed, or another server was first.
            Err(Error::Refused(Refusal::AlreadyDone { .. })) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(posted)
}
