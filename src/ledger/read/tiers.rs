//! Reads what the tiers of a batch's contacts depend on, where that is more than their lifetime points.

use sqlx::PgConnection;

use super::load;
use crate::{
    domain::*,
    ledger::state::{BatchState, Purpose},
};

/// `contacts` are those that the batch has read in full. Without a window or a grant, this makes no statement.
pub(super) async fn read(
    db: &mut PgConnection,
    batch: &mut BatchState,
    contacts: &[ContactId],
    purpose: Purpose,
) -> sqlx::Result<()> {
    let programmes = &batch.catalogue.programmes;
    if programmes.is_empty() {
        return Ok(());
    }
    let has_window = programmes.iter().any(|programme| programme.terms.tier_window().is_some());
    let members = contacts.iter().filter_map(|contact| batch.members.get(contact));
    let watched: Vec<ContactId> =
        members.filter(|member| has_window || !member.tiers.is_empty()).map(|member| member.id).collect();
    if watched.is_empty() {
        return Ok(());
    }
    let today = batch.org.calendar.day(batch.now);
    let mut earnings = load::earnings(db, &batch.org, programmes, &watched, today).await?;
    batch.earnings = watched.iter().map(|contact| (*contact, earnings.remove(contact).unwrap_or_default())).collect();

    let changed = watched.iter().filter(|contact| batch.tier_basis(**contact).has_unannounced_change(programmes));
    let ids = ids_for_announcements(db, batch.org.id, changed.count(), purpose).await?;
    batch.unused_event_ids.splice(0..0, ids);
    Ok(())
}

/// A change that has not been announced is posted as an event of its own, for which no request has drawn an id. The
/// highest comes first.
async fn ids_for_announcements(
    db: &mut PgConnection,
    org: OrgId,
    count: usize,
    purpose: Purpose,
) -> sqlx::Result<Vec<EventId>> {
    if count == 0 || matches!(purpose, Purpose::Preview) {
        return Ok(vec![EventId(0); count]);
    }
    let query = sqlx::query_scalar!(
        r#"SELECT id AS "id!: EventId" FROM unnest(draw_event_ids($1, $2)) id ORDER BY id DESC"#,
        org.0,
        count as i32
    );
    query.fetch_all(db).await
}
