//! A contact's payment methods: a label and a gateway's token, never a card number.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use crate::{
    domain::*,
    error::Result,
    input::json::Patch,
    services::{Begun, Caller, contacts},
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
    /// Masked for an auditor.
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
    if !caller.may(Permission::Trade) {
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
    write.lock_contacts(&[contact]).await?;
    contacts::load(write.db(), caller, contact).await?;
    let (org, mut all) = (caller.org_id(), load(write.db(), caller, contact).await?);
    let old = match id {
        Some(id) => all
            .extract_if(.., |it| it.id == id)
            .last()
            .ok_or(Refusal::not_found("payment_method_id", Thing::PaymentMethod))?,
        None => PaymentMethod { id: PaymentMethodId::generate(), ..PaymentMethod::default() },
    };
    if let Some(patch) = patch {
        let new = PaymentMethod { id: old.id, ..patch.apply(&old)? };
        sqlx::query!(
            "INSERT INTO payment_methods (org_id, id, contact_id, is_primary, label, gateway_token) VALUES ($1, $2, $3, false, $4, $5)
             ON CONFLICT (org_id, id) DO UPDATE SET label = $4, gateway_token = $5",
            org,
            new.id.0,
            contact.0,
            no_card("label", &new.label)?,
            no_card("gateway_token", &new.gateway_token)?,
        )
        .execute(write.db())
        .await?;
        all.push(new);
        text::list("payment_methods", &all, MOST_METHODS)?;
    } else {
        let removed = sqlx::query!(
            "DELETE FROM payment_methods WHERE org_id = $1 AND id = $2 AND NOT EXISTS (
                 SELECT FROM wallets WHERE org_id = $1 AND contact_id = $3
                   AND account_id IN (SELECT id FROM accounts WHERE org_id = $1 AND contact_id = $3 AND state <> 'TERMINATED')
                   AND rules #>> '{auto_topup,payment_method_id}' = $2::text)",
            org,
            old.id.0,
            contact.0,
        );
        if removed.execute(write.db()).await?.rows_affected() == 0 {
            return Err(
                Refusal::invalid("payment_method_id", "is used by a wallet's auto top-up; change that first").into()
            );
        }
    }
    let primary = all.iter().rfind(|it| it.is_primary).or(all.first()).map(|it| it.id.0);
    sqlx::query!(
        "UPDATE payment_methods SET is_primary = (id = $3) WHERE org_id = $1 AND contact_id = $2 AND is_primary <> (id = $3)",
        org,
        contact.0,
        primary,
    )
    .execute(write.db())
    .await?;
    write.commit(old.id).await
}

fn no_card(field: &str, value: &str) -> Result<String, Refusal> {
    let value = text::required(field, Some(value), text::SHORT)?;
    if holds_card_number(&value) {
        return Err(Refusal::invalid(field, "must not hold a card number; give the gateway's token"));
    }
    Ok(value)
}
