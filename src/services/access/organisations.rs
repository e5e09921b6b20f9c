//! Organisations and their settings.

use std::{collections::BTreeMap, sync::Arc};

use sqlx::PgConnection;

use super::{identities, passwords};
use crate::{
    db::Transaction,
    domain::{field::Field, *},
    error::Result,
    input::json::Patch,
    services::{App, Begun, Caller, caller::load_organisation, catalogue::labels, stored_result, write::name_actor},
};

pub struct NewOrganisation {
    pub name: String,
    pub admin_email: String,
    pub calendar: Calendar,
    /// ISO 3166, two or three letters.
    pub country: String,
    /// Defaults to the country's.
    pub currency: Option<String>,
    pub is_demo: bool,
}

/// A new organisation and the ways into it. Only hashes of the secrets are kept, so they cannot be shown again.
pub struct Founded {
    pub org: OrgId,
    pub admin_username: String,
    pub admin_password: String,
    pub api_username: String,
    pub api_secret: String,
}

/// Makes an organisation with its admin, an admin-role credential, the default programme and "Anywhere".
pub async fn create(app: &App, new: NewOrganisation) -> Result<Founded> {
    let name = text::required("name", Some(&new.name), text::SHORT)?;
    let address = email("admin_email", Some(&new.admin_email))?.ok_or(Refusal::required_at(Field::AdminEmail))?;
    let address = address.to_lowercase();
    let country = country("country", &new.country)?.alpha2();
    let currency = match &new.currency {
        Some(code) => Unit::currency("currency", code)?,
        None => Unit::of_country(country),
    };
    let admin_password = passwords::generate();
    let admin_hash = passwords::hash(app, &admin_password).await?;

    let mut db = Transaction::write(&app.pool).await?;
    name_actor(&mut db, "Command line", app.clock.now()).await?;
    let org = sqlx::query_scalar!(
        "INSERT INTO organisations (name, timezone, country, currency, is_demo, settings) VALUES ($1, $2, $3, $4, $5, $6) RETURNING id",
        name,
        new.calendar.to_string(),
        country,
        currency.as_str(),
        new.is_demo,
        Settings::default() as _,
    )
    .fetch_one(&mut *db)
    .await?;
    let is_username_taken = sqlx::query_scalar!(
        r#"WITH programme AS (INSERT INTO programmes (org_id, name, is_default, terms) VALUES ($1, 'Default', true, $2)),
                condition AS (INSERT INTO spend_conditions (org_id, id, name, built_in, rules) VALUES ($1, $3, 'Anywhere', true, $4))
           SELECT EXISTS (SELECT FROM identities WHERE username = $5) AS "taken!""#,
        org.0,
        Terms::default() as _,
        ConditionId::generate().0,
        Condition::default() as _,
        address,
    )
    .fetch_one(&mut *db)
    .await?;

    // One person may administer several organisations, with a sign-in for each.
    let admin_username = if is_username_taken { format!("{address}/{org}") } else { address.clone() };
    let admin = identities::Identity::new(IdentityKind::Operator, &admin_username, &address, Role::Admin);
    identities::insert(&mut db, org, &admin, &admin_hash).await?;
    let (credential, api_secret) = identities::Identity::credential("First credential", Role::Admin);
    identities::insert(&mut db, org, &credential, &passwords::secret_hash(&api_secret)).await?;
    db.commit().await?;
    Ok(Founded { org, admin_username, admin_password, api_username: credential.username, api_secret })
}

/// The organisation as it is at this moment.
pub async fn get(caller: &Caller) -> Result<Arc<Organisation>> {
    let mut db = caller.read(Permission::Read).await?;
    Ok(Arc::new(load_organisation(&mut db, caller.org.id).await?))
}

/// Changes the [`Settings`] fields that the patch names.
pub async fn update_settings(caller: &Caller, patch: &Patch) -> Result<Settings> {
    let mut write = match caller.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored_result::overlay(&stored, get(caller).await?.settings.clone())),
    };
    let query =
        sqlx::query_scalar!("SELECT settings FROM organisations WHERE id = $1 FOR NO KEY UPDATE", caller.org_id());
    let current = query.fetch_one(write.db()).await?;
    let mut settings = patch.apply(&current)?;
    settings.check()?;
    settings.csr_limits = with_units_as_defined(write.db(), caller, "csr_limits", &settings.csr_limits).await?;
    settings.unit_values = with_units_as_defined(write.db(), caller, "unit_values", &settings.unit_values).await?;
    sqlx::query!("UPDATE organisations SET settings = $2 WHERE id = $1", caller.org_id(), settings as _)
        .execute(write.db())
        .await?;
    let settings = write.commit(settings).await?;
    caller.app.identity_cache.clear();
    Ok(settings)
}

/// The same figures, with each unit's name spelt as it was defined. An unknown unit is refused under `field`.
async fn with_units_as_defined(
    db: &mut PgConnection,
    caller: &Caller,
    field: &str,
    figures: &BTreeMap<String, Amount>,
) -> Result<BTreeMap<String, Amount>> {
    let mut respelt = BTreeMap::new();
    for (name, figure) in figures {
        let unit = labels::defined(db, caller, &Unit::named(name)).await;
        let unit = unit.map_err(|error| error.respelt(&[(Field::Unit, field)]))?;
        respelt.insert(unit.to_string(), *figure);
    }
    Ok(respelt)
}

/// The time zone and currency stay as they were made, since days already counted and prices depend on them.
pub async fn update_profile(caller: &Caller, name: &str, home: &str) -> Result<()> {
    let mut write = match caller.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let name = text::required("name", Some(name), text::SHORT)?;
    let home = country("country", home)?.alpha2();
    sqlx::query!("UPDATE organisations SET name = $2, country = $3 WHERE id = $1", caller.org_id(), name, home)
        .execute(write.db())
        .await?;
    write.commit(()).await?;
    caller.app.identity_cache.clear();
    Ok(())
}
