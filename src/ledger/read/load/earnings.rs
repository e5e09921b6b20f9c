//! The points that count towards a tier, by the day on which they were earned.

use std::collections::HashMap;

use chrono::NaiveDate;
use sqlx::PgConnection;

use super::keys::distinct;
use crate::domain::*;

/// What each contact earned, as far back as the programmes' windows look. It makes no statement if none has a window.
pub(crate) async fn earnings(
    db: &mut PgConnection,
    org: &Organisation,
    programmes: &[Programme],
    contacts: &[ContactId],
    today: NaiveDate,
) -> sqlx::Result<HashMap<ContactId, EarnedByDay>> {
    let mut earnings: HashMap<ContactId, EarnedByDay> = HashMap::new();
    let Some(first_day) = earliest_day_that_counts(programmes, today) else { return Ok(earnings) };
    // These are the parts of a wallet's lifetime total. What is undone is dated as the event that earned it.
    let rows = sqlx::query!(
        r#"SELECT contact AS "contact!: ContactId", earned_at AS "earned_at!", sum(points) AS "points!"
           FROM unnest($2::int8[]) AS asked (contact),
                LATERAL (SELECT id FROM wallets
                         WHERE org_id = $1 AND unit = 'POINTS' AND contact_id = contact AND account_id IS NULL OFFSET 0) wallet,
                LATERAL (
                    SELECT posted_at, journal
                    FROM (SELECT posted_at, journal, transaction_type FROM entries
                          WHERE org_id = $1 AND holder_id = wallet.id AND journal IS NOT NULL AND posted_at >= $3 OFFSET 0) journals
                    WHERE transaction_type = 'AWARD'
                    UNION ALL
                    SELECT (SELECT posted_at FROM events WHERE org_id = $1 AND id = undoing.answers),
                           (SELECT coalesce(sum(amount), 0) FROM entries
                            WHERE org_id = $1 AND event_id = undoing.id AND holder_id = wallet.id AND movement = 'TAKE_BACK')
                         - (SELECT coalesce(sum((share->>'amount')::numeric), 0)
                            FROM jsonb_array_elements(undoing.details->'undone_after_expiry') share
                            WHERE (share->>'wallet')::uuid = wallet.id)
                    FROM (SELECT id, kind, answers, details FROM events
                          WHERE org_id = $1 AND contact_id = contact AND posted_at >= $3 OFFSET 0) undoing
                    WHERE kind IN ('AWARD_CANCELLATION', 'PURCHASE_CANCELLATION', 'RETURN')
                ) parts (earned_at, points)
           WHERE earned_at >= $3 GROUP BY contact, earned_at"#,
        org.id.0,
        distinct(contacts) as _,
        org.calendar.start_of(first_day),
    )
    .fetch_all(db)
    .await?;
    for row in rows {
        let day = org.calendar.day(row.earned_at);
        *earnings.entry(row.contact).or_default().entry(day).or_default() += row.points;
    }
    Ok(earnings)
}
