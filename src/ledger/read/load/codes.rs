//! The one-time codes that contacts have been issued.

use std::collections::HashMap;

use sqlx::PgConnection;

use super::keys::distinct;
use crate::domain::*;

/// The unused code of each of these contacts that has one.
pub(crate) async fn issued_codes(
    db: &mut PgConnection,
    org: OrgId,
    contacts: &[ContactId],
) -> sqlx::Result<HashMap<ContactId, IssuedCode>> {
    let mut codes = HashMap::new();
    if contacts.is_empty() {
        return Ok(codes);
    }
    let query = sqlx::query!(
        "SELECT contact_id, code, unit, amount, expires_at, wrong_tries, recent_issues FROM unnest($2::int8[]) AS asked (contact),
             LATERAL (SELECT * FROM validation_codes WHERE org_id = $1 AND contact_id = contact OFFSET 0) found",
        org.0,
        distinct(contacts) as _,
    );
    for row in query.fetch_all(db).await? {
        let issued = IssuedCode {
            code: row.code,
            unit: row.unit,
            amount: row.amount,
            expires_at: row.expires_at,
            wrong_tries: row.wrong_tries,
            recent_issues: row.recent_issues,
        };
        codes.insert(row.contact_id, issued);
    }
    Ok(codes)
}
