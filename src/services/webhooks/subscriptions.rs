//! Adds, changes and deletes webhooks, and replaces their secrets.

use chrono::TimeDelta;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::{Topic, guard::Guard, sender, troubles};
use crate::{
    domain::{field::Field, *},
    error::Result,
    input::json::Patch,
    services::{Begun, Caller, Page, Select, Window, stored_result::Saved},
};

pub const MOST_WEBHOOKS: i64 = 20;
/// How long a replaced secret goes on signing, beside the new one.
const SECRET_OVERLAP: TimeDelta = TimeDelta::days(1);

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema, sqlx::FromRow)]
#[serde(default)]
pub struct WebhookFields {
    pub url: String,
    /// Empty for all.
    pub events: Vec<Topic>,
    /// A disabled webhook is told of nothing new, and its pending deliveries wait.
    pub disabled: bool,
}

#[derive(Clone, Debug, Serialize, JsonSchema, sqlx::FromRow)]
pub struct Webhook {
    pub id: WebhookId,
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub fields: WebhookFields,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Signing {
    pub id: WebhookId,
    /// Shown once, so a repeat of the request has none.
    pub secret: Option<String>,
}

impl WebhookFields {
    fn tidy(&mut self, caller: &Caller, stored_url: Option<&str>) -> Result<(), Refusal> {
        // A webhook whose address the server no longer allows can still be disabled.
        if stored_url != Some(&self.url) {
            self.url = Guard::of(&caller.app).url(&self.url)?.into();
        }
        text::list("events", &self.events, text::MOST_ITEMS)?;
        self.events.sort_unstable();
        self.events.dedup();
        Ok(())
    }
}

const COLUMNS: &str = "id, url, events, disabled";

pub(super) async fn load(db: &mut PgConnection, caller: &Caller, id: WebhookId) -> Result<Webhook> {
    let found = Select::new("webhooks t", caller.org.id).matching("id = {}", id).first(db, COLUMNS).await?;
    Ok(found.ok_or(Refusal::not_found_at(Field::Id, Thing::Webhook))?)
}

pub async fn list(caller: &Caller, window: &Window) -> Result<Page<Webhook>> {
    let select = Select::new("webhooks t", caller.org.id);
    select.page(&mut *caller.read(Permission::Administer).await?, COLUMNS, &[("id", "uuid")], window).await
}

pub async fn get(caller: &Caller, id: WebhookId) -> Result<Webhook> {
    load(&mut *caller.read(Permission::Administer).await?, caller, id).await
}

pub async fn create(caller: &Caller, mut fields: WebhookFields) -> Result<Signing> {
    let mut write = match caller.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(Saved { id }) => return Ok(Signing { id, secret: None }),
    };
    fields.tidy(caller, None)?;
    write.lock_organisation().await?;
    let id = WebhookId::generate();
    let secret = sender::new_secret();
    let query = sqlx::query!(
        "INSERT INTO webhooks (org_id, id, url, events, disabled, secret)
         SELECT $1, $2, $3, $4::text[], $5, $6 WHERE (SELECT count(*) FROM webhooks WHERE org_id = $1) < $7",
        caller.org_id(),
        id.0,
        fields.url,
        fields.events as _,
        fields.disabled,
        secret,
        MOST_WEBHOOKS,
    );
    if query.execute(write.db()).await?.rows_affected() == 0 {
        return Err(Refusal::invalid("url", format!("would pass the limit of {MOST_WEBHOOKS} webhooks")).into());
    }
    write.commit(Saved { id }).await?;
    Ok(Signing { id, secret: Some(secret) })
}

/// Changes the [`WebhookFields`] that the patch names.
pub async fn update(caller: &Caller, id: WebhookId, patch: &Patch) -> Result<WebhookId> {
    let mut write = match caller.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    write.lock_organisation().await?;
    let current = load(write.db(), caller, id).await?.fields;
    let mut fields = patch.apply(&current)?;
    fields.tidy(caller, Some(&current.url))?;
    sqlx::query!(
        "UPDATE webhooks SET url = $3, events = $4, disabled = $5 WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        id.0,
        fields.url,
        fields.events as _,
        fields.disabled,
    )
    .execute(write.db())
    .await?;
    if fields.url != current.url || (current.disabled && !fields.disabled) {
        troubles::forget(write.db(), caller.org.id, id).await?;
    }
    write.commit(id).await
}

/// For a day, messages are signed with the old secret as well as the new.
pub async fn replace_secret(caller: &Caller, id: WebhookId) -> Result<Signing> {
    let mut write = match caller.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(Saved { id }) => return Ok(Signing { id, secret: None }),
    };
    load(write.db(), caller, id).await?;
    sqlx::query!(
        "INSERT INTO replaced_webhook_secrets (org_id, webhook_id, secret, signs_until)
         SELECT org_id, id, secret, $3 FROM webhooks WHERE org_id = $1 AND id = $2 FOR NO KEY UPDATE",
        caller.org_id(),
        id.0,
        caller.now() + SECRET_OVERLAP,
    )
    .execute(write.db())
    .await?;
    let secret = sender::new_secret();
    sqlx::query!("UPDATE webhooks SET secret = $3 WHERE org_id = $1 AND id = $2", caller.org_id(), id.0, secret)
        .execute(write.db())
        .await?;
    write.commit(Saved { id }).await?;
    Ok(Signing { id, secret: Some(secret) })
}

/// Its deliveries are never sent or shown again, and are swept away with age.
pub async fn delete(caller: &Caller, id: WebhookId) -> Result<WebhookId> {
    let mut write = match caller.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    load(write.db(), caller, id).await?;
    sqlx::query!("DELETE FROM webhooks WHERE org_id = $1 AND id = $2", caller.org_id(), id.0)
        .execute(write.db())
        .await?;
    write.commit(id).await
}
