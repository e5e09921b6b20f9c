//! A generated retailer with a year of history, all of it made through the services and the ledger.

mod people;
mod shop;
mod year;

use chrono::Days;
use hmac::{Hmac, KeyInit, Mac};
use rand::{SeedableRng, rngs::StdRng};
use sha2::Sha256;

use crate::{
    clock::Clock,
    domain::*,
    error::{Error, Result},
    services::{
        App, Begun, Caller,
        access::{
            identities::{self, Identity},
            organisations::{self, NewOrganisation},
            passwords, tokens,
        },
    },
};

const SEED: u64 = 2026;
const DAYS: u64 = 365;
const OPERATORS: [(Role, &str, &str); 4] = [
    (Role::Admin, "admin@demo.example", "Demo admin"),
    (Role::Manager, "manager@demo.example", "Demo manager"),
    (Role::Csr, "csr@demo.example", "Demo CSR"),
    (Role::Auditor, "auditor@demo.example", "Demo auditor"),
];
/// Made last, so a demo without it was interrupted.
const CREDENTIAL: &str = "demo-api";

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
    let found = sqlx::query!(
        r#"SELECT o.id, (SELECT min(id) FROM contacts WHERE org_id = o.id) AS "customer!: ContactId"
           FROM organisations o JOIN identities i ON i.org_id = o.id WHERE is_demo AND username = $1"#,
        CREDENTIAL
    );
    let Some(found) = found.fetch_optional(&app.pool).await? else { return Ok(None) };
    let mut operators = Vec::new();
    for (role, username, _) in OPERATORS {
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

pub async fn create(app: &App) -> Result<Demo> {
    // An interrupted demo cannot be deleted, since the ledger is append-only, but it can give up its usernames.
    remove_demo_identities(app).await?;

    let (now, calendar) = (app.clock.now(), "Europe/London".parse::<Calendar>().map_err(Error::internal)?);
    let first_day = calendar.day(now) - Days::new(DAYS);
    let past = App::start(app.pool.clone(), Clock::at(calendar.start_of(first_day)));
    let (name, admin_email) = ("Demo Grocers (generated)".into(), OPERATORS[0].1.into());
    let new = NewOrganisation { name, admin_email, calendar, country: "GB".into(), currency: None, is_demo: true };
    let org = organisations::create(&past, new).await?.org;
    let admin = Caller::system(&past, org, OPERATORS[0].2).await?;
    remove_demo_identities(app).await?;

    let mut staff = Vec::new();
    for (role, username, name) in OPERATORS {
        let hash = passwords::hash(app, &password(app, username).await?).await?;
        let id = add(&admin, Identity::new(IdentityKind::Operator, username, name, role), &hash).await?;
        staff.push(Caller { actor: Actor { org, id, name: name.into(), role }, ..admin.clone() });
    }
    let mut random = StdRng::seed_from_u64(SEED);
    let shop = shop::open(&admin).await?;
    let people = people::enrol(&admin, &shop, &mut random).await?;
    year::Year::new(&admin, &shop, &people, random).live(first_day, now, &staff[1], &staff[2]).await?;

    let credential = Identity::new(IdentityKind::Credential, CREDENTIAL, "Demo credential", Role::Admin);
    add(&admin, credential, &passwords::secret_hash(&secret(app).await?)).await?;
    find(app).await?.ok_or_else(|| Error::internal("the demo was made and then not found"))
}

async fn remove_demo_identities(app: &App) -> Result<()> {
    let mut db = crate::db::Transaction::write(&app.pool).await?;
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

/// Derived from the database's random key: no two installations share it, and it can be shown at every start.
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
