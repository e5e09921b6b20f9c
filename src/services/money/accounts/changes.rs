//! Opens accounts, and changes their terms and states.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::summaries::lock;
use crate::{
    db::column,
    domain::{field::Field, *},
    error::Result,
    input::json::Patch,
    services::{
        Begun, Caller,
        caller::load_organisation,
        catalogue::labels,
        contacts::{self, addresses},
        postings::{self, Operation},
        write::name_actor,
    },
};

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct AccountFields {
    /// Defaults to the organisation's currency. It never changes.
    pub currency_code: Option<String>,
    /// True makes it the primary account in place of the present one.
    pub is_primary: Option<bool>,
    #[serde(deserialize_with = "blank_as_none")]
    pub classification_id: Option<CatalogueId>,
    /// One of the contact's addresses. Defaults to its primary one.
    #[serde(deserialize_with = "blank_as_none")]
    pub billing_address_id: Option<AddressId>,
    /// Null takes the organisation's default.
    pub credit_limit: Option<Amount>,
}

impl AccountFields {
    fn asks_to_be_primary(&self) -> bool {
        self.is_primary == Some(true)
    }
}

pub async fn open(caller: &Caller, contact: ContactId, mut fields: AccountFields) -> Result<AccountId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    contacts::lock(&mut write, caller, contact).await?;
    let unit = match text::optional("currency_code", fields.currency_code.as_deref(), text::SHORT)? {
        Some(code) => Unit::currency("currency_code", &code)?,
        None => caller.org.currency.clone(),
    };
    if fields.billing_address_id.is_none() {
        let addresses = addresses::load_for(write.db(), caller, contact).await?;
        fields.billing_address_id = addresses.first().map(|address| address.id);
    }
    if has_stopped_account(write.db(), caller, contact).await? {
        caller.actor.require_manager("open an account beside a suspended account or a terminated wallet")?;
    }
    let id = AccountId::generate();
    check_terms(write.db(), caller, contact, &unit, &fields, None).await?;
    sqlx::query!(
        "INSERT INTO accounts (org_id, id, contact_id, unit, classification_id, billing_address_id, credit_limit, updated_at, is_primary)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9 OR NOT EXISTS (SELECT FROM accounts WHERE org_id = $1 AND contact_id = $3 AND is_primary))",
        caller.org_id(),
        id.0,
        contact.0,
        unit.as_str(),
        fields.classification_id as _,
        fields.billing_address_id as _,
        fields.credit_limit as _,
        caller.now(),
        fields.asks_to_be_primary(),
    )
    .execute(write.db())
    .await?;
    if fields.asks_to_be_primary() {
        demote_others(write.db(), caller, contact, id).await?;
    }
    write.commit(id).await
}

/// Changes the [`AccountFields`] that the patch names.
pub async fn update(caller: &Caller, id: AccountId, patch: &Patch) -> Result<AccountId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let old = lock(&mut write, caller, id).await?;
    let fields = patch.apply(&AccountFields {
        currency_code: None,
        is_primary: None,
        classification_id: old.classification_id,
        billing_address_id: old.billing_address_id,
        credit_limit: old.credit_limit,
    })?;
    if fields.currency_code.as_ref().is_some_and(|code| !code.trim().eq_ignore_ascii_case(old.unit.as_str())) {
        return Err(Refusal::invalid_at(Field::Currency, "never changes").into());
    }
    if old.is_primary && fields.is_primary == Some(false) {
        return Err(Refusal::invalid("is_primary", "stays true until another account is made primary").into());
    }
    let becomes_primary = !old.is_primary && fields.asks_to_be_primary();
    if becomes_primary && has_stopped_account(write.db(), caller, old.contact_id).await? {
        caller.actor.require_manager("change the primary account beside a suspended account or a terminated wallet")?;
    }
    check_terms(write.db(), caller, old.contact_id, &old.unit, &fields, old.credit_limit).await?;
    sqlx::query!(
        "UPDATE accounts SET classification_id = $3, billing_address_id = $4, credit_limit = $5, updated_at = $6, is_primary = is_primary OR $7
         WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        id.0,
        fields.classification_id as _,
        fields.billing_address_id as _,
        fields.credit_limit as _,
        caller.now(),
        fields.asks_to_be_primary(),
    )
    .execute(write.db())
    .await?;
    if fields.asks_to_be_primary() {
        demote_others(write.db(), caller, old.contact_id, id).await?;
    }
    write.commit(id).await
}

/// Whether a manager has suspended one of the contact's accounts, or left one with a terminated wallet and no other.
async fn has_stopped_account(db: &mut PgConnection, caller: &Caller, contact: ContactId) -> Result<bool> {
    let query = sqlx::query_scalar!(
        r#"SELECT EXISTS (
               SELECT FROM accounts a WHERE org_id = $1 AND contact_id = $2 AND (state = 'SUSPENDED' OR state = 'ACTIVE' AND (
                   SELECT bool_and(state = 'TERMINATED') FROM wallets WHERE org_id = $1 AND contact_id = $2 AND account_id = a.id))
           ) AS "found!""#,
        caller.org_id(),
        contact.0,
    );
    Ok(query.fetch_one(db).await?)
}

/// Checks the credit limit if it changes, and that the classification and the billing address exist.
async fn check_terms(
    db: &mut PgConnection,
    caller: &Caller,
    contact: ContactId,
    unit: &Unit,
    new: &AccountFields,
    old_limit: Option<Amount>,
) -> Result<()> {
    if new.credit_limit != old_limit {
        caller.actor.require(Permission::Manage)?;
        if let Some(limit) = new.credit_limit {
            // The caller's copy of the settings may be a few seconds old.
            let settings = load_organisation(db, caller.org.id).await?.settings;
            let limit = limit.check_figure("credit_limit", unit.decimals())?;
            settings.check_credit_limit("credit_limit", limit)?;
        }
    }
    let classification = new.classification_id.as_slice();
    labels::require(db, caller, "classification_id", Some(LabelKind::Classification), classification).await?;
    if let Some(id) = new.billing_address_id {
        let addresses = addresses::load_for(db, caller, contact).await?;
        if !addresses.iter().any(|address| address.id == id) {
            return Err(Refusal::invalid("billing_address_id", "must be one of the contact's addresses").into());
        }
    }
    Ok(())
}

/// Leaves `id` as the contact's only primary account.
async fn demote_others(db: &mut PgConnection, caller: &Caller, contact: ContactId, id: AccountId) -> Result<()> {
    sqlx::query!(
        "UPDATE accounts SET is_primary = false, updated_at = $4 WHERE org_id = $1 AND contact_id = $2 AND id <> $3 AND is_primary",
        caller.org_id(),
        contact.0,
        id.0,
        caller.now(),
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Termination is final, and goes through the ledger, since it may move a balance.
pub async fn set_state(
    caller: &Caller,
    id: AccountId,
    state: AccountState,
    transfer_to: Option<AccountId>,
) -> Result<AccountId> {
    if state == AccountState::Terminated {
        postings::post(caller, Operation::Terminate { account: id, transfer_to }.into()).await?;
        return Ok(id);
    }
    let mut write = match caller.write(Permission::Manage).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    if transfer_to.is_some() {
        return Err(Refusal::invalid_at(Field::Heir, "applies to termination only").into());
    }
    lock(&mut write, caller, id).await?;
    sqlx::query!(
        "UPDATE accounts SET state = $3, updated_at = $4 WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        id.0,
        state as _,
        caller.now()
    )
    .execute(write.db())
    .await?;
    write.commit(id).await
}

/// Opens an account, on the organisation's default terms, for each contact that has no live one in the currency.
pub(crate) async fn open_missing(caller: &Caller, wanted: &[(ContactId, &Unit)]) -> Result<()> {
    if wanted.is_empty() {
        return Ok(());
    }
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    // With no actor named, the triggers record nothing. The import is audited as a whole, because a record of each
    // account would take longer than all the rest.
    name_actor(write.db(), "", caller.now()).await?;
    let contacts = column(wanted, |(contact, _)| *contact);
    write.lock_contacts(&contacts).await?;
    sqlx::query!(
        "INSERT INTO accounts (org_id, updated_at, id, contact_id, unit, billing_address_id, is_primary)
         SELECT $1, $2, id, contact, currency,
                (SELECT id FROM addresses WHERE org_id = $1 AND contact_id = contact AND is_primary),
                row_number() OVER (PARTITION BY contact ORDER BY id) = 1
                    AND (SELECT id FROM accounts WHERE org_id = $1 AND contact_id = contact AND is_primary) IS NULL
         FROM (SELECT DISTINCT ON (contact, currency) * FROM unnest($3::uuid[], $4::int8[], $5::text[]) AS new (id, contact, currency)
               ORDER BY contact, currency, id) wanted
         WHERE (SELECT count(*) FROM accounts
                WHERE org_id = $1 AND contact_id = contact AND unit = currency AND state <> 'TERMINATED') = 0",
        caller.org_id(),
        caller.now(),
        column(wanted, |_| AccountId::generate()) as _,
        contacts as _,
        column(wanted, |(_, currency)| currency.as_str()) as _,
    )
    .execute(write.db())
    .await?;
    write.commit(()).await
}
