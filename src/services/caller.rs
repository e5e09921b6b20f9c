//! Who is making a request, and for which organisation.

use std::sync::Arc;

use sha2::{Digest, Sha256};
use sqlx::PgConnection;
use uuid::Uuid;

use super::{App, Replay};
use crate::{
    db::{Connection, Transaction},
    domain::*,
    error::Result,
    ledger::Retry,
};

tokio::task_local! {
    /// Set by the server around each request, so that an event can be traced to its log lines.
    pub static REQUEST_ID: Uuid;
}

/// One request, by one actor, in one organisation.
#[derive(Clone)]
pub struct Caller {
    pub app: App,
    pub actor: Actor,
    /// This copy may be a few seconds old, so a posting reads the organisation afresh.
    pub org: Arc<Organisation>,
    pub request_id: Uuid,
    pub retry: Option<Retry>,
    /// Whether the loyalty API replies to this credential's refusals with status 200.
    pub refusals_as_200: bool,
    /// What narrows this credential beyond its role.
    pub restrictions: Restrictions,
    pub replay: Replay,
}

impl Caller {
    pub(super) fn new(app: &App, actor: Actor, org: Arc<Organisation>) -> Self {
        let request_id = REQUEST_ID.try_with(|id| *id).unwrap_or_else(|_| Uuid::now_v7());
        Self {
            app: app.clone(),
            actor,
            org,
            request_id,
            retry: None,
            refusals_as_200: false,
            restrictions: Restrictions::default(),
            replay: Replay::default(),
        }
    }

    /// A job or a command, under the name that events and the audit log will show.
    pub async fn system(app: &App, org: OrgId, name: &str) -> Result<Self> {
        let mut db = Connection::acquire(&app.pool).await?;
        let organisation = load_organisation(&mut db, org).await?;
        Ok(Self::new(app, Actor::system(org, name), Arc::new(organisation)))
    }

    /// Makes the request's write safe to repeat. `request` is whatever tells it from another with the same key.
    pub fn set_idempotency_key(&mut self, key: &str, request: &[&[u8]]) -> Result<(), Refusal> {
        let key = text::required("Idempotency-Key", Some(key), text::SHORT)?;
        let mut digest = Sha256::new();
        // Each part is hashed alone, so that moving bytes from one part to the next changes the fingerprint.
        for part in request {
            digest.update(Sha256::digest(part));
        }
        self.retry = Some(Retry { key, fingerprint: digest.finalize().to_vec() });
        Ok(())
    }

    pub fn now(&self) -> Timestamp {
        self.app.clock.now()
    }

    pub fn today(&self) -> chrono::NaiveDate {
        self.org.calendar.day(self.now())
    }

    pub fn may(&self, permission: Permission) -> bool {
        self.actor.role.may(permission)
    }

    pub(crate) fn org_id(&self) -> i64 {
        self.org.id.0
    }

    /// A snapshot to read from. Drop it before calling another service: a request holds one connection at most.
    pub(crate) async fn read(&self, permission: Permission) -> Result<Transaction> {
        self.actor.require(permission)?;
        Ok(Transaction::snapshot(&self.app.pool).await?)
    }
}

pub(super) async fn load_organisation(db: &mut PgConnection, id: OrgId) -> Result<Organisation> {
    let query = sqlx::query_as!(
        Organisation,
        "SELECT id, name, timezone AS calendar, country, currency, settings FROM organisations WHERE id = $1",
        id.0
    );
    Ok(query.fetch_optional(db).await?.ok_or(Refusal::not_found("org", Thing::Organisation))?)
}
