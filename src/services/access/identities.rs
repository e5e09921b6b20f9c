//! Operators and API credentials.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::{
    authentication::{self, Ticket},
    passwords, restrictions,
};
use crate::{
    domain::{field::Field, *},
    error::Result,
    input::json::Patch,
    services::{App, Begun, Caller, Write, stored_result::Saved},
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
    /// With any, the credential may do only what both its role and one of these allow.
    #[serde(default)]
    pub scopes: Vec<ApiScope>,
    /// The till of all that the credential posts.
    pub till_id: Option<TillId>,
    /// The most that the credential may give in a day, by unit.
    #[serde(default)]
    pub daily_limits: BTreeMap<String, Amount>,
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
        Self {
            id: IdentityId::generate(),
            kind,
            username: username.to_lowercase(),
            name: name.to_owned(),
            role,
            disabled: false,
            refusals_as_200: false,
            scopes: Vec::new(),
            till_id: None,
            daily_limits: BTreeMap::new(),
        }
    }

    pub(crate) fn restrictions(&self) -> Restrictions {
        Restrictions { scopes: self.scopes.clone(), till_id: self.till_id, daily_limits: self.daily_limits.clone() }
    }

    fn restricted(self, Restrictions { scopes, till_id, daily_limits }: Restrictions) -> Self {
        Self { scopes, till_id, daily_limits, ..self }
    }

    /// A credential with a generated username, and its secret.
    pub(crate) fn credential(name: &str, role: Role) -> (Self, String) {
        let username = format!("api-{}", random_code(10));
        (Self::new(IdentityKind::Credential, &username, name, role), new_secret())
    }

    fn is_enabled_admin_operator(&self) -> bool {
        self.kind == IdentityKind::Operator && self.role == Role::Admin && !self.disabled
    }

    fn issued_without_secret(&self) -> Issued {
        Issued { id: self.id, username: self.username.clone(), secret: None }
    }
}

fn new_secret() -> String {
    format!("psk_{}", random_code(44))
}

fn check_role(kind: IdentityKind, role: Role) -> Result<(), Refusal> {
    if kind == IdentityKind::Operator && role == Role::Partner {
        return Err(Refusal::invalid("role", "may be partner for an API credential only"));
    }
    Ok(())
}

pub(crate) async fn insert(db: &mut PgConnection, org: OrgId, new: &Identity, hash: &str) -> Result<()> {
    check_role(new.kind, new.role)?;
    sqlx::query!(
        "INSERT INTO identities (org_id, id, kind, username, name, role, refusals_as_200, secret_hash, restrictions)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
        org.0,
        new.id.0,
        new.kind as _,
        new.username,
        actor_name::tidy(&new.name)?,
        new.role as _,
        new.refusals_as_200,
        hash,
        new.restrictions() as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

async fn load_all(db: &mut PgConnection, caller: &Caller) -> Result<Vec<Identity>> {
    let rows = sqlx::query!(
        "SELECT id, kind, username, name, role, disabled, refusals_as_200, restrictions FROM identities
         WHERE org_id = $1 ORDER BY disabled, lower(name), id",
        caller.org_id()
    )
    .map(|row| Identity {
        id: row.id,
        kind: row.kind,
        username: row.username,
        name: row.name,
        role: row.role,
        disabled: row.disabled,
        refusals_as_200: row.refusals_as_200,
        scopes: row.restrictions.scopes,
        till_id: row.restrictions.till_id,
        daily_limits: row.restrictions.daily_limits,
    });
    Ok(rows.fetch_all(db).await?)
}

fn find(identities: &[Identity], id: IdentityId) -> Result<&Identity, Refusal> {
    identities
        .iter()
        .find(|identity| identity.id == id)
        .ok_or_else(|| Refusal::not_found_at(Field::Id, Thing::Identity))
}

pub async fn list(caller: &Caller, kind: IdentityKind) -> Result<Vec<Identity>> {
    let mut db = caller.read(Permission::Administer).await?;
    let identities = load_all(&mut db, caller).await?;
    Ok(identities.into_iter().filter(|identity| identity.kind == kind).collect())
}

pub async fn get(caller: &Caller, id: IdentityId) -> Result<Identity> {
    let mut db = caller.read(Permission::Administer).await?;
    let identities = load_all(&mut db, caller).await?;
    Ok(find(&identities, id)?.clone())
}

/// The operator signs in with the e-mail address and a generated password.
pub async fn create_operator(caller: &Caller, address: &str, name: &str, role: Role) -> Result<Issued> {
    caller.actor.require(Permission::Administer)?;
    let username = email("username", Some(address))?.ok_or(Refusal::required_at(Field::Username))?;
    let password = passwords::generate();
    let hash = passwords::hash(&caller.app, &password).await?;
    issue(caller, Identity::new(IdentityKind::Operator, &username, name, role), password, &hash).await
}

pub async fn create_credential(caller: &Caller, name: &str, role: Role, refusals_as_200: bool) -> Result<Issued> {
    create_restricted(caller, name, role, refusals_as_200, Restrictions::default()).await
}

/// A credential with scopes, a till or daily limits.
pub(crate) async fn create_restricted(
    caller: &Caller,
    name: &str,
    role: Role,
    refusals_as_200: bool,
    restrictions: Restrictions,
) -> Result<Issued> {
    let (credential, secret) = Identity::credential(name, role);
    let hash = passwords::secret_hash(&secret);
    issue(caller, Identity { refusals_as_200, ..credential.restricted(restrictions) }, secret, &hash).await
}

async fn issue(caller: &Caller, new: Identity, secret: String, hash: &str) -> Result<Issued> {
    let mut write = match caller.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(Saved { id }) => return Ok(get(caller, id).await?.issued_without_secret()),
    };
    let identities = lock_all(&mut write, caller).await?;
    check_name(&new.name, new.id, &identities)?;
    let restrictions = restrictions::tidy(write.db(), caller, new.kind, new.restrictions()).await?;
    let new = new.restricted(restrictions);
    insert(write.db(), caller.org.id, &new, hash).await?;
    write.commit(Saved { id: new.id }).await?;
    Ok(Issued { secret: Some(secret), ..new.issued_without_secret() })
}

/// Reads the identities once other admins' changes to them have finished, and holds back later ones. Refuses a caller
/// who was disabled or demoted since being let in, and who could otherwise undo that.
async fn lock_all(write: &mut Write<'_>, caller: &Caller) -> Result<Vec<Identity>> {
    write.lock_organisation().await?;
    let identities = load_all(write.db(), caller).await?;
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

/// Sets only the [`Changes`] and [`Restrictions`] that the patch names, so it cannot undo what another admin did
/// meanwhile.
pub(crate) async fn change(caller: &Caller, id: IdentityId, patch: &Patch) -> Result<()> {
    let mut write = match caller.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let identities = lock_all(&mut write, caller).await?;
    let identity = find(&identities, id)?;
    let Identity { name, role, disabled, refusals_as_200, .. } = identity.clone();
    let changes = patch.apply(&Changes { name, role, disabled, refusals_as_200 })?;
    check_role(identity.kind, changes.role)?;
    let restrictions = patch.apply(&identity.restrictions())?;
    let restrictions = restrictions::tidy(write.db(), caller, identity.kind, restrictions).await?;
    let name = actor_name::tidy(&changes.name)?;
    if name != identity.name {
        check_name(&name, id, &identities)?;
    }
    let admins = identities.iter().filter(|other| other.is_enabled_admin_operator()).count();
    let is_last_admin = identity.is_enabled_admin_operator() && admins == 1;
    if is_last_admin && (changes.disabled || changes.role != Role::Admin) {
        return Err(Refusal::invalid("role", "must leave the organisation one operator who is an enabled admin").into());
    }
    sqlx::query!(
        "UPDATE identities SET name = $3, role = $4, disabled = $5, refusals_as_200 = $6, restrictions = $7,
             generation = generation + $5::bool::int
         WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        id.0,
        name,
        changes.role as _,
        changes.disabled,
        changes.refusals_as_200,
        restrictions as _,
    )
    .execute(write.db())
    .await?;
    write.commit(()).await?;
    caller.app.identity_cache.clear();
    Ok(())
}

/// Gives an operator a new password, or a credential a new secret, enables it, and ends its sessions and tokens.
pub async fn reset(caller: &Caller, id: IdentityId) -> Result<Issued> {
    let identity = get(caller, id).await?;
    if id == caller.actor.id && identity.kind == IdentityKind::Operator {
        return Err(
            Refusal::invalid_at(Field::Id, "is your own, so change your password by giving the current one").into()
        );
    }
    let (secret, hash) = match identity.kind {
        IdentityKind::Operator => {
            let password = passwords::generate();
            let hash = passwords::hash(&caller.app, &password).await?;
            (password, hash)
        }
        IdentityKind::Credential => {
            let secret = new_secret();
            let hash = passwords::secret_hash(&secret);
            (secret, hash)
        }
    };
    let mut write = match caller.write::<Saved<IdentityId>>(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(_) => return Ok(identity.issued_without_secret()),
    };
    lock_all(&mut write, caller).await?;
    set_hash(write.db(), caller, id, &hash, None).await?;
    write.commit(Saved { id }).await?;
    caller.app.identity_cache.clear();
    Ok(Issued { secret: Some(secret), ..identity.issued_without_secret() })
}

/// Does a [`reset`] for whoever runs the server, when no admin can sign in.
pub async fn reset_by_username(app: &App, username: &str) -> Result<Issued> {
    let found = sqlx::query!("SELECT org_id, id FROM identities WHERE username = $1", username.trim().to_lowercase());
    let found =
        found.fetch_optional(&app.pool).await?.ok_or(Refusal::not_found_at(Field::Username, Thing::Identity))?;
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
    let Some(checked) = authentication::check_password(&caller.app, &username, current).await? else {
        return Err(Refusal::invalid("current_password", "is not right").into());
    };
    let hash = passwords::hash(&caller.app, new).await?;
    // An idempotency key would store a fast hash of the form, passwords included.
    let caller = &Caller { retry: None, ..caller.clone() };
    let mut write = match caller.write(Permission::Read).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let generation = set_hash(write.db(), caller, caller.actor.id, &hash, Some(checked)).await?;
    write.commit(generation).await?;
    caller.app.identity_cache.clear();
    Ok(generation)
}

/// Sets the hash, enables the identity and forgives its failed sign-ins. Returns its new generation.
///
/// `checked` is the ticket from checking the present password. With one, nothing is changed if the identity has been
/// disabled or reset since, because either moves its generation on.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_credential_may_be_a_partner() {
        assert!(check_role(IdentityKind::Credential, Role::Partner).is_ok());
        assert!(check_role(IdentityKind::Operator, Role::Partner).is_err());
        assert!(check_role(IdentityKind::Operator, Role::Admin).is_ok());
    }

    #[test]
    fn an_identity_may_keep_its_name_but_not_take_another_s() {
        let identities = [Identity::new(IdentityKind::Operator, "ada@example.com", "Ada", Role::Admin)];
        assert!(check_name("Ada", identities[0].id, &identities).is_ok());
        assert!(check_name("Ada", IdentityId::generate(), &identities).is_err());
    }
}
