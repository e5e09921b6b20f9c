//! Operators and API credentials.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::{auth::Ticket, passwords};
use crate::{
    domain::*,
    error::Result,
    input::json::Patch,
    services::{App, Caller, Write, begin, catalogue, stored_answer::Saved},
};

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Identity {
    pub id: IdentityId,
    pub kind: IdentityKind,
    pub username: String,
    pub name: String,
    pub role: Role,
    /// For a credential, revoked.
    pub disabled: bool,
    /// The loyalty API answers this credential's refusals with status 200.
    pub refusals_as_200: bool,
}

/// A new or reset sign-in. The secret is shown once, so a repeat of the request has none.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Issued {
    pub id: IdentityId,
    pub username: String,
    pub secret: Option<String>,
}

/// What an admin may change.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Identity")]
pub struct Changes {
    pub name: String,
    pub role: Role,
    pub disabled: bool,
    pub refusals_as_200: bool,
}

impl Identity {
    pub(crate) fn new(kind: IdentityKind, username: &str, name: &str, role: Role) -> Self {
        let (username, name) = (username.to_lowercase(), name.to_owned());
        Self { id: IdentityId::generate(), kind, username, name, role, disabled: false, refusals_as_200: false }
    }

    pub(crate) fn credential(name: &str, role: Role) -> (Self, String) {
        (
            Self::new(IdentityKind::Credential, &format!("api-{}", random_code(10)), name, role),
            format!("psk_{}", random_code(44)),
        )
    }

    fn issued(&self) -> Issued {
        Issued { id: self.id, username: self.username.clone(), secret: None }
    }
}

fn check_role(kind: IdentityKind, role: Role) -> Result<(), Refusal> {
    if (kind, role) == (IdentityKind::Operator, Role::Partner) {
        return Err(Refusal::invalid("role", "may be partner for an API credential only"));
    }
    Ok(())
}

pub(crate) async fn insert(db: &mut PgConnection, org: OrgId, new: &Identity, hash: &str) -> Result<()> {
    check_role(new.kind, new.role)?;
    sqlx::query!(
        "INSERT INTO identities (org_id, id, kind, username, name, role, refusals_as_200, secret_hash)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
        org.0,
        new.id.0,
        new.kind as _,
        new.username,
        actor_name::tidy(&new.name)?,
        new.role as _,
        new.refusals_as_200,
        hash,
    )
    .execute(db)
    .await?;
    Ok(())
}

async fn all(db: &mut PgConnection, caller: &Caller) -> Result<Vec<Identity>> {
    let rows = sqlx::query_as!(
        Identity,
        "SELECT id, kind, username, name, role, disabled, refusals_as_200 FROM identities
         WHERE org_id = $1 ORDER BY disabled, lower(name), id",
        caller.org_id()
    );
    Ok(rows.fetch_all(db).await?)
}

fn find(identities: &[Identity], id: IdentityId) -> Result<&Identity, Refusal> {
    identities.iter().find(|identity| identity.id == id).ok_or_else(|| Refusal::not_found("id", Thing::Identity))
}

pub async fn list(caller: &Caller, kind: IdentityKind) -> Result<Vec<Identity>> {
    let identities = all(&mut *caller.read(Permission::Administer).await?, caller).await?;
    Ok(identities.into_iter().filter(|identity| identity.kind == kind).collect())
}

pub async fn get(caller: &Caller, id: IdentityId) -> Result<Identity> {
    Ok(find(&all(&mut *caller.read(Permission::Administer).await?, caller).await?, id)?.clone())
}

/// The operator signs in with the e-mail address and a generated password.
pub async fn create_operator(caller: &Caller, address: &str, name: &str, role: Role) -> Result<Issued> {
    caller.actor.require(Permission::Administer)?;
    let username = email("username", Some(address))?.ok_or(Refusal::required("username"))?;
    let password = passwords::generate();
    let hash = passwords::hash(&caller.app, &password).await?;
    issue(caller, Identity::new(IdentityKind::Operator, &username, name, role), password, &hash).await
}

pub async fn create_credential(caller: &Caller, name: &str, role: Role, refusals_as_200: bool) -> Result<Issued> {
    let (credential, secret) = Identity::credential(name, role);
    let hash = passwords::secret_hash(&secret);
    issue(caller, Identity { refusals_as_200, ..credential }, secret, &hash).await
}

async fn issue(caller: &Caller, new: Identity, secret: String, hash: &str) -> Result<Issued> {
    let mut write = match caller.write::<Saved<IdentityId>>(Permission::Administer).await? {
        Ok(write) => write,
        Err(first) => return Ok(get(caller, first.id).await?.issued()),
    };
    let identities = lock_all(&mut write, caller).await?;
    check_name(&new.name, new.id, &identities)?;
    insert(write.db(), caller.org.id, &new, hash).await?;
    write.commit(Saved { id: new.id }).await?;
    Ok(Issued { secret: Some(secret), ..new.issued() })
}

/// Reads the identities once other admins' changes to them have finished, and holds back later ones. Refuses a caller
/// who was disabled or demoted since being let in, and who could otherwise undo that.
async fn lock_all(write: &mut Write<'_>, caller: &Caller) -> Result<Vec<Identity>> {
    catalogue::queue(write.db(), caller).await?;
    let identities = all(write.db(), caller).await?;
    // Purser's own commands act under no identity.
    if let Ok(own) = find(&identities, caller.actor.id) {
        if own.disabled {
            return Err(Refusal::Unauthenticated.into());
        }
        Actor { role: own.role, ..caller.actor.clone() }.require(Permission::Administer)?;
    }
    Ok(identities)
}

fn check_name(name: &str, id: IdentityId, identities: &[Identity]) -> Result<(), Refusal> {
    let others = identities.iter().filter(|other| other.id != id);
    actor_name::check(&actor_name::tidy(name)?, others.map(|other| other.name.as_str()))
}

/// Sets every field. Disabling also ends every session and token, so enabling again revives none.
pub async fn update(caller: &Caller, id: IdentityId, changes: Changes) -> Result<()> {
    change(caller, id, &Patch::of(&changes)).await
}

/// Sets only the [`Changes`] that the patch names, so it cannot undo what another admin did meanwhile.
pub(crate) async fn change(caller: &Caller, id: IdentityId, patch: &Patch) -> Result<()> {
    let mut write = begin!(caller, Permission::Administer);
    let identities = lock_all(&mut write, caller).await?;
    let identity = find(&identities, id)?;
    let Identity { name, role, disabled, refusals_as_200, .. } = identity.clone();
    let changes = patch.apply(&Changes { name, role, disabled, refusals_as_200 })?;
    check_role(identity.kind, changes.role)?;
    let name = actor_name::tidy(&changes.name)?;
    if name != identity.name {
        check_name(&name, id, &identities)?;
    }
    let is_admin = |it: &Identity| it.kind == IdentityKind::Operator && it.role == Role::Admin && !it.disabled;
    let last = is_admin(identity) && identities.iter().filter(|it| is_admin(it)).count() == 1;
    if last && (changes.disabled || changes.role != Role::Admin) {
        return Err(Refusal::invalid("role", "must leave the organisation one operator who is an enabled admin").into());
    }
    sqlx::query!(
        "UPDATE identities SET name = $3, role = $4, disabled = $5, refusals_as_200 = $6, generation = generation + $5::bool::int
         WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        id.0,
        name,
        changes.role as _,
        changes.disabled,
        changes.refusals_as_200,
    )
    .execute(write.db())
    .await?;
    write.commit(()).await?;
    caller.app.gate.forget();
    Ok(())
}

/// Gives an operator a new password, or a credential a new secret, enables it, and ends its sessions and tokens.
pub async fn reset(caller: &Caller, id: IdentityId) -> Result<Issued> {
    let identity = get(caller, id).await?;
    if id == caller.actor.id && identity.kind == IdentityKind::Operator {
        return Err(Refusal::invalid("id", "is your own, so change your password by giving the current one").into());
    }
    let (secret, hash) = match identity.kind {
        IdentityKind::Operator => {
            let password = passwords::generate();
            (password.clone(), passwords::hash(&caller.app, &password).await?)
        }
        IdentityKind::Credential => {
            let (_, secret) = Identity::credential("", identity.role);
            (secret.clone(), passwords::secret_hash(&secret))
        }
    };
    let mut write = match caller.write::<Saved<IdentityId>>(Permission::Administer).await? {
        Ok(write) => write,
        Err(_) => return Ok(identity.issued()),
    };
    lock_all(&mut write, caller).await?;
    set_hash(write.db(), caller, id, &hash, None).await?;
    write.commit(Saved { id }).await?;
    caller.app.gate.forget();
    Ok(Issued { secret: Some(secret), ..identity.issued() })
}

/// [`reset`], for whoever runs the server, when no admin can sign in.
pub async fn reset_by_username(app: &App, username: &str) -> Result<Issued> {
    let found = sqlx::query!("SELECT org_id, id FROM identities WHERE username = $1", username.trim().to_lowercase());
    let found = found.fetch_optional(&app.pool).await?.ok_or(Refusal::not_found("username", Thing::Identity))?;
    reset(&Caller::system(app, found.org_id, "Command line").await?, found.id).await
}

/// Ends the operator's sessions. Returns the generation in which this one may go on.
pub async fn change_password(caller: &Caller, current: &str, new: &str) -> Result<i32> {
    passwords::check("new_password", new)?;
    let own = sqlx::query_scalar!(
        "SELECT username FROM identities WHERE org_id = $1 AND id = $2 AND kind = 'OPERATOR'",
        caller.org_id(),
        caller.actor.id.0
    );
    let username = own.fetch_optional(&caller.app.pool).await?.ok_or(Refusal::Unauthenticated)?;
    let Some(checked) = super::auth::check_password(&caller.app, &username, current).await? else {
        return Err(Refusal::invalid("current_password", "is not right").into());
    };
    let hash = passwords::hash(&caller.app, new).await?;
    // An idempotency key would store a fast hash of the form, passwords included.
    let caller = &Caller { retry: None, ..caller.clone() };
    let mut write = begin!(caller, Permission::Read);
    let generation = set_hash(write.db(), caller, caller.actor.id, &hash, Some(checked)).await?;
    write.commit(generation).await?;
    caller.app.gate.forget();
    Ok(generation)
}

/// With `checked`, the identity must be as it was then. Disabling it, or a reset, has moved its generation on.
async fn set_hash(
    db: &mut PgConnection,
    caller: &Caller,
    id: IdentityId,
    hash: &str,
    checked: Option<Ticket>,
) -> Result<i32> {
    let changed = sqlx::query_scalar!(
        r#"WITH changed AS (
               UPDATE identities SET secret_hash = $3, disabled = false, generation = generation + 1
               WHERE org_id = $1 AND id = $2 AND generation = coalesce($4, generation) RETURNING username, generation
           ), forgiven AS (DELETE FROM sign_in_attempts WHERE username IN (SELECT username FROM changed))
           SELECT generation AS "generation!" FROM changed"#,
        caller.org_id(),
        id.0,
        hash,
        checked.map(|ticket| ticket.generation),
    );
    Ok(changed.fetch_optional(db).await?.ok_or(Refusal::Unauthenticated)?)
}
