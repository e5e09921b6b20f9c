//! The audit log. Triggers record changes to records; sign-ins and exports are recorded here.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{App, Caller, Page, Result, Select, Span, Window};
use crate::domain::*;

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

/// Records something that changed no record, such as an export.
pub async fn record(caller: &Caller, action: &str, subject: &str, name: &str) -> Result<()> {
    sqlx::query!(
        "INSERT INTO audit_log (org_id, at, actor, action, subject, name) VALUES ($1, $2, $3, $4, $5, $6)",
        caller.org_id(),
        caller.now(),
        caller.actor.name,
        action,
        subject,
        name,
    )
    .execute(&caller.app.pool)
    .await?;
    Ok(())
}

/// An unknown username belongs to no organisation, so it leaves no record.
pub(super) async fn record_sign_in(app: &App, username: &str, action: &str) -> Result<()> {
    sqlx::query!(
        "INSERT INTO audit_log (org_id, at, actor, action, subject, subject_id, name)
         SELECT org_id, $2, name, $3, lower(kind::text), id::text, username FROM identities WHERE username = $1",
        username,
        app.clock.now(),
        action,
    )
    .execute(&app.pool)
    .await?;
    Ok(())
}
