//! The audit log. Triggers record changes to records; sign-ins and exports are recorded here.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use uuid::Uuid;

use crate::{
    db::Transaction,
    domain::*,
    error::Result,
    services::{App, Caller, Page, Select, Span, Window},
};

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema, sqlx::FromRow)]
pub struct AuditEntry {
    pub id: i64,
    pub at: Timestamp,
    pub actor: String,
    /// "created", "changed", "removed", "signed in", "exported" and the like.
    pub action: String,
    /// The kind of record, in words.
    pub subject: String,
    pub subject_id: Option<String>,
    pub name: Option<String>,
    /// Each field's value before and after.
    #[sqlx(json)]
    #[schemars(with = "BTreeMap<String, [Value; 2]>")]
    pub changes: BTreeMap<String, (Value, Value)>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Filter {
    /// Part of the actor's name.
    pub actor: Option<String>,
    pub action: Option<String>,
    pub subject: Option<String>,
    pub subject_id: Option<String>,
    pub span: Span,
}

pub async fn list(caller: &Caller, filter: &Filter, window: &Window) -> Result<Page<AuditEntry>> {
    let select = Select::new("audit_log t", caller.org.id)
        .given("strpos(lower(actor), lower({})) > 0", filter.actor.as_deref())
        .given("action = {}", filter.action.as_deref())
        .given("subject = {}", filter.subject.as_deref())
        .given("subject_id = {}", filter.subject_id.as_deref())
        .given("at >= {}", filter.span.from)
        .given("at < {}", filter.span.until);
    select.page(&mut *caller.read(Permission::Audit).await?, "t.*", &[("id", "int8")], window).await
}

/// What people call the records that entries refer to, by the ids that [`reference()`] finds.
pub type Names = BTreeMap<String, String>;

/// The key in [`Names`] of the record that a field's value refers to, if it refers to one.
pub fn reference(field: &str, value: &Value) -> Option<String> {
    const OTHER_ID_FIELDS: [&str; 7] =
        ["id", "labels", "merchants", "products", "product_types", "product_families", "transferred_to"];
    match value {
        Value::Number(id) if field.ends_with("_id") => Some(format!("{field} {id}")),
        Value::String(id) if OTHER_ID_FIELDS.contains(&field) || (field.ends_with("_id") && field != "external_id") => {
            Some(id.clone())
        }
        _ => None,
    }
}

fn collect_references(field: &str, value: &Value, found: &mut Vec<String>) {
    match value {
        Value::Array(items) => {
            for item in items {
                collect_references(field, item, found);
            }
        }
        Value::Object(fields) => {
            for (field, value) in fields {
                collect_references(field, value, found);
            }
        }
        _ => found.extend(reference(field, value)),
    }
}

pub async fn names(caller: &Caller, entries: &[AuditEntry]) -> Result<Names> {
    let mut found: Vec<String> = entries.iter().filter_map(|entry| entry.subject_id.clone()).collect();
    for (field, (before, after)) in entries.iter().flat_map(|entry| &entry.changes) {
        collect_references(field, before, &mut found);
        collect_references(field, after, &mut found);
    }
    named(caller, &found).await
}

/// The names of the records that `references` refer to. Each is a GUID, or a field and a number, as in `contact_id 7`.
pub(crate) async fn named(caller: &Caller, references: &[String]) -> Result<Names> {
    let guids: Vec<Uuid> = references.iter().filter_map(|key| key.parse().ok()).collect();
    let numbers: Vec<i64> = references.iter().filter_map(|key| number_in(key)).collect();
    let query = sqlx::query!(
        r#"SELECT 'contact_id ' || id AS "key!", name AS "name!" FROM contacts WHERE org_id = $1 AND id = ANY($2)
           UNION ALL SELECT 'group_id ' || id, name FROM groups WHERE org_id = $1 AND id = ANY($2)
           UNION ALL SELECT 'programme_id ' || id, name FROM programmes WHERE org_id = $1 AND id = ANY($2)
           UNION ALL SELECT 'till_id ' || id, name FROM tills WHERE org_id = $1 AND id = ANY($2)
           UNION ALL SELECT id::text, number FROM accounts WHERE org_id = $1 AND id = ANY($3)
           UNION ALL SELECT id::text, code FROM wallets WHERE org_id = $1 AND id = ANY($3)
           UNION ALL SELECT id::text, file_name FROM imports WHERE org_id = $1 AND id = ANY($3)
           UNION ALL SELECT id::text, url FROM webhooks WHERE org_id = $1 AND id = ANY($3)
           UNION ALL SELECT id::text, name FROM labels WHERE org_id = $1 AND id = ANY($3)
           UNION ALL SELECT id::text, name FROM merchants WHERE org_id = $1 AND id = ANY($3)
           UNION ALL SELECT id::text, name FROM products WHERE org_id = $1 AND id = ANY($3)
           UNION ALL SELECT id::text, name FROM spend_conditions WHERE org_id = $1 AND id = ANY($3)
           UNION ALL SELECT id::text, label FROM payment_methods WHERE org_id = $1 AND id = ANY($3)
           UNION ALL SELECT id::text, concat_ws(', ', postal->>'address_line_1', postal->>'town_city', postal->>'postal_code')
                     FROM addresses WHERE org_id = $1 AND id = ANY($3)
           UNION ALL SELECT a.id::text, 'requested by ' || name
                     FROM approvals a JOIN identities i ON i.org_id = $1 AND i.id = requested_by
                     WHERE a.org_id = $1 AND a.id = ANY($3)"#,
        caller.org_id(),
        &numbers,
        &guids,
    );
    let mut db = caller.read(Permission::Audit).await?;
    let rows = query.fetch_all(&mut *db).await?;
    Ok(rows.into_iter().map(|row| (row.key, row.name)).collect())
}

fn number_in(reference: &str) -> Option<i64> {
    let (_field, number) = reference.split_once(' ')?;
    number.parse().ok()
}

/// Records something that changed no record, such as an export.
pub async fn record(caller: &Caller, action: &str, subject: &str, name: &str) -> Result<()> {
    let mut db = Transaction::write(&caller.app.pool).await?;
    sqlx::query!(
        "INSERT INTO audit_log (org_id, at, actor, action, subject, name) VALUES ($1, $2, $3, $4, $5, $6)",
        caller.org_id(),
        caller.now(),
        caller.actor.name,
        action,
        subject,
        name,
    )
    .execute(&mut *db)
    .await?;
    Ok(db.commit().await?)
}

/// An unknown username belongs to no organisation, so it leaves no record.
pub(crate) async fn record_sign_in(app: &App, username: &str, action: &str) -> Result<()> {
    let mut db = Transaction::write(&app.pool).await?;
    sqlx::query!(
        "INSERT INTO audit_log (org_id, at, actor, action, subject, subject_id, name)
         SELECT org_id, $2, name, $3, lower(kind::text), id::text, username FROM identities WHERE username = $1",
        username,
        app.clock.now(),
        action,
    )
    .execute(&mut *db)
    .await?;
    Ok(db.commit().await?)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn ids_are_found_at_any_depth_but_an_external_id_is_not_one() {
        let value = json!({"external_id": "X1", "group_id": 7, "name": "Ada", "rules": {"merchants": ["m1", "m2"]}});
        let mut found = Vec::new();
        collect_references("", &value, &mut found);
        assert_eq!(found, ["group_id 7", "m1", "m2"]);
        assert_eq!(number_in(&found[0]), Some(7));
    }
}
