//! A contact's payment methods: a label and a gateway's token, never a card number.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::lookup;
use crate::{
    domain::*,
    error::Result,
    input::json::Patch,
    services::{Begun, Caller},
};

const MOST_METHODS: usize = 50;
const MASK: &str = "********";

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(extend("required" = ["label", "gateway_token"]))]
pub struct PaymentMethod {
    pub id: PaymentMethodId,
    pub is_primary: bool,
    pub label: String,
    /// Masked for an auditor, and for a credential whose scopes lack `payment_tokens`.
    pub gateway_token: String,
}

pub(crate) async fn load(db: &mut PgConnection, caller: &Caller, contact: ContactId) -> Result<Vec<PaymentMethod>> {
    let rows = sqlx::query_as!(
        PaymentMethod,
        "SELECT id, is_primary, label, gateway_token FROM payment_methods WHERE org_id = $1 AND contact_id = $2 ORDER BY is_primary DESC, id",
        caller.org_id(),
        contact.0,
    );
    Ok(rows.fetch_all(db).await?)
}

/// The primary one first. A token can be charged, so it is masked for those who take no payments.
pub async fn of(caller: &Caller, contact: ContactId) -> Result<Vec<PaymentMethod>> {
    let mut methods = load(&mut *caller.read(Permission::LookUp).await?, caller, contact).await?;
    if !caller.may(Permission::Trade) || !caller.restrictions.allows(ApiScope::PaymentTokens) {
        for method in &mut methods {
            method.gateway_token = MASK.to_owned();
        }
    }
    Ok(methods)
}

/// Adds a method from the patch's fields, edits the one with `id`, or with no patch removes it.
pub async fn change(
    caller: &Caller,
    contact: ContactId,
    id: Option<PaymentMethodId>,
    patch: Option<&Patch>,
) -> Result<PaymentMethodId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    lookup::lock(&mut write, caller, contact).await?;
    let mut methods = load(write.db(), caller, contact).await?;
    let old = match id {
        Some(id) => {
            let place = methods.iter().position(|method| method.id == id);
            methods.remove(place.ok_or(Refusal::not_found("payment_method_id", Thing::PaymentMethod))?)
        }
        None => PaymentMethod { id: PaymentMethodId::generate(), ..PaymentMethod::default() },
    };
    match patch {
        Some(patch) => {
            let new = PaymentMethod { id: old.id, ..patch.apply(&old)? };
            save(write.db(), caller, contact, &new).await?;
            methods.push(new);
            text::list("payment_methods", &methods, MOST_METHODS)?;
        }
        None => remove(write.db(), caller, contact, old.id).await?,
    }
    // The method that was just saved is the last, so it becomes the primary one if it asks to.
    let primary = methods.iter().rfind(|method| method.is_primary).or(methods.first());
    sqlx::query!(
        "UPDATE payment_methods SET is_primary = (id = $3) WHERE org_id = $1 AND contact_id = $2 AND is_primary <> (id = $3)",
        caller.org_id(),
        contact.0,
        primary.map(|method| method.id.0),
    )
    .execute(write.db())
    .await?;
    write.commit(old.id).await
}

async fn save(db: &mut PgConnection, caller: &Caller, contact: ContactId, method: &PaymentMethod) -> Result<()> {
    sqlx::query!(
        "INSERT INTO payment_methods (org_id, id, contact_id, is_primary, label, gateway_token) VALUES ($1, $2, $3, false, $4, $5)
             ON CONFLICT (org_id, id) DO UPDATE SET label = $4, gateway_token = $5",
        caller.org_id(),
        method.id.0,
        contact.0,
        text_without_card_number("label", &method.label)?,
        text_without_card_number("gateway_token", &method.gateway_token)?,
    )
    .execute(db)
    .await?;
    Ok(())
}

async fn remove(db: &mut PgConnection, caller: &Caller, contact: ContactId, id: PaymentMethodId) -> Result<()> {
    let query = sqlx::query!(
        "DELETE FROM payment_methods WHERE org_id = $1 AND id = $2 AND NOT EXISTS (
                 SELECT FROM wallets WHERE org_id = $1 AND contact_id = $3
                   AND account_id IN (SELECT id FROM accounts WHERE org_id = $1 AND contact_id = $3 AND state <> 'TERMINATED')
                   AND rules #>> '{auto_topup,payment_method_id}' = $2::text)",
        caller.org_id(),
        id.0,
        contact.0,
    );
    if query.execute(db).await?.rows_affected() == 0 {
        return Err(
            Refusal::invalid("payment_method_id", "is used by a wallet's auto top-up; change that first").into()
        );
    }
    Ok(())
}

fn text_without_card_number(field: &str, value: &str) -> Result<String, Refusal> {
    let value = text::required(field, Some(value), text::SHORT)?;
    if holds_card_number(&value) {
        return Err(Refusal::invalid(field, "must not hold a card number; give the gateway's token"));
    }
    Ok(value)
}
