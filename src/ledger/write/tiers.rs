//! What was last announced of contacts' tiers, their grants, and when each is next to be reviewed.

use sqlx::{PgConnection, types::Json};

use crate::{
    db::column,
    ledger::state::{BatchState, Member},
};

pub(super) async fn records(db: &mut PgConnection, batch: &BatchState) -> sqlx::Result<()> {
    let members: Vec<&Member> = batch.changes.tiers.iter().map(|contact| &batch.members[contact]).collect();
    if members.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "UPDATE contacts SET tiers = new.tiers, tier_review_at = new.review_at
         FROM unnest($2::int8[], $3::jsonb[], $4::timestamptz[]) AS new (contact, tiers, review_at)
         WHERE org_id = $1 AND id = ANY($2) AND id = new.contact",
        batch.org.id.0,
        column(&members, |member| member.id) as _,
        column(&members, |member| Json(&member.tiers)) as _,
        column(&members, |member| member.tier_review_at) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}
