//! The demo's operators and credential, and how to get in with them.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use crate::{
    db::Transaction,
    domain::*,
    error::{Error, Result},
    services::{
        App, Begun, Caller,
        access::{
            identities::{self, Identity},
            passwords, tokens,
        },
    },
};

#[derive(Clone, Copy)]
pub(super) struct Operator {
    role: Role,
    pub username: &'static str,
    pub name: &'static str,
}

pub(super) const ADMIN: Operator = Operator { role: Role::Admin, username: "admin@demo.example", name: "Demo admin" };
const MANAGER: Operator = Operator { role: Role::Manager, username: "manager@demo.example", name: "Demo manager" };
const CSR: Operator = Operator { role: Role::Csr, username: "csr@demo.example", name: "Demo CSR" };
const AUDITOR: Operator = Operator { role: Role::Auditor, username: "auditor@demo.example", name: "Demo auditor" };
/// The credential is made last, so a demo without it was interrupted.
const CREDENTIAL: &str = "demo-api";

/// The operators who take part in the demo's history.
pub(super) struct Staff {
    pub manager: Caller,
    pub csr: Caller,
}

/// How to get in, unless somebody has since changed a password.
pub struct Demo {
    pub org: OrgId,
    /// Each with its username and password.
    pub operators: Vec<(Role, &'static str, String)>,
    pub api_username: &'static str,
    pub api_secret: String,
    /// A member of a household that has points to redeem.
    pub customer: ContactId,
}

/// The demo, if it has been made.
pub async fn find(app: &App) -> Result<Option<Demo>> {
    let query = sqlx::query!(
        r#"SELECT o.id, (SELECT min(id) FROM contacts WHERE org_id = o.id) AS "customer!: ContactId"
           FROM organisations o JOIN identities i ON i.org_id = o.id WHERE is_demo AND username = $1"#,
        CREDENTIAL
    );
    let Some(found) = query.fetch_optional(&app.pool).await? else { return Ok(None) };
    let mut operators = Vec::new();
    for Operator { role, username, .. } in [ADMIN, MANAGER, CSR, AUDITOR] {
        operators.push((role, username, password(app, username).await?));
    }
    Ok(Some(Demo {
        org: found.id,
        operators,
        api_username: CREDENTIAL,
        api_secret: secret(app).await?,
        customer: found.customer,
    }))
}

pub(super) async fn add_operators(admin: &Caller) -> Result<Staff> {
    add_operator(admin, ADMIN).await?;
    let manager = add_operator(admin, MANAGER).await?;
    let csr = add_operator(admin, CSR).await?;
    add_operator(admin, AUDITOR).await?;
    Ok(Staff { manager, csr })
}

async fn add_operator(admin: &Caller, Operator { role, username, name }: Operator) -> Result<Caller> {
    let password = password(&admin.app, username).await?;
    let hash = passwords::hash(&admin.app, &password).await?;
    let id = add(admin, Identity::new(IdentityKind::Operator, username, name, role), &hash).await?;
    Ok(Caller { actor: Actor { org: admin.org.id, id, name: name.into(), role }, ..admin.clone() })
}

pub(super) async fn add_credential(admin: &Caller) -> Result<()> {
    let credential = Identity::new(IdentityKind::Credential, CREDENTIAL, "Demo credential", Role::Admin);
    let secret = secret(&admin.app).await?;
    add(admin, credential, &passwords::secret_hash(&secret)).await?;
    Ok(())
}

/// A partner that can do only what one till needs to.
pub(super) async fn add_till_credential(admin: &Caller, till: TillId) -> Result<Caller> {
    let (username, name, role) = ("demo-till", "High Street till", Role::Partner);
    let credential = Identity {
        scopes: vec![ApiScope::Enrol, ApiScope::LookUp, ApiScope::Sell, ApiScope::Redeem, ApiScope::UndoOwn],
        till_id: Some(till),
        daily_limits: [(Unit::Points.to_string(), 50_000.into())].into(),
        ..Identity::new(IdentityKind::Credential, username, name, role)
    };
    let restrictions = credential.restrictions();
    let hash = passwords::secret_hash(&derived(&admin.app, username).await?);
    let id = add(admin, credential, &hash).await?;
    Ok(Caller { actor: Actor { org: admin.org.id, id, name: name.into(), role }, restrictions, ..admin.clone() })
}

pub(super) async fn remove_all(app: &App) -> Result<()> {
    let mut db = Transaction::write(&app.pool).await?;
    sqlx::query!("DELETE FROM identities WHERE org_id IN (SELECT id FROM organisations WHERE is_demo)")
        .execute(&mut *db)
        .await?;
    Ok(db.commit().await?)
}

async fn add(admin: &Caller, identity: Identity, hash: &str) -> Result<IdentityId> {
    let mut write = match admin.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    identities::insert(write.db(), admin.org.id, &identity, hash).await?;
    write.commit(identity.id).await
}

/// A secret derived from the database's random key, so that no two installations share it and it can be shown at
/// every start.
async fn derived(app: &App, username: &str) -> Result<String> {
    let mac = Hmac::<Sha256>::new_from_slice(tokens::key(app).await?).map_err(Error::internal)?;
    Ok(hex::encode(mac.chain_update("demo sign-in ").chain_update(username).finalize().into_bytes()))
}

async fn password(app: &App, username: &str) -> Result<String> {
    Ok(derived(app, username).await?[..20].to_owned())
}

async fn secret(app: &App) -> Result<String> {
    Ok(format!("psk_{}", &derived(app, CREDENTIAL).await?[..44]))
}
