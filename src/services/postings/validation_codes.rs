//! Issues one-time codes, and checks them for previews. A posting checks and uses its code within the ledger.

use crate::{
    domain::{field::Field, *},
    error::Result,
    ledger::load,
    services::{Caller, caller::load_organisation, catalogue::labels, contacts::Contact, write::Write},
};

/// What became of a new code.
pub(crate) struct Issue {
    /// Whether the organisation asks for codes at all.
    pub is_needed: bool,
    /// Whether any webhook will be told of it. Otherwise it cannot reach the customer.
    pub is_sent: bool,
}

/// Issues a code for up to `amount`, in place of any that the contact has. Only the webhooks are told what it is.
pub(crate) async fn issue(caller: &Caller, contact: &Contact, unit: &Unit, amount: Amount) -> Result<Issue> {
    let (mut write, previous) = lock_code(caller, contact.id).await?;
    let unit = labels::defined(write.db(), caller, unit).await?;
    unit.check_at(Field::Amount, amount)?;
    let now = caller.now();
    let issued = IssuedCode::after(previous, unit, amount, now)?;
    let queued = sqlx::query!(
        "WITH issued AS (
             INSERT INTO validation_codes (org_id, contact_id, code, unit, amount, expires_at, wrong_tries, recent_issues)
             VALUES ($1, $2, $3, $4, $5, $6, 0, $7)
             ON CONFLICT (org_id, contact_id) DO UPDATE SET code = $3, unit = $4, amount = $5, expires_at = $6,
                 wrong_tries = 0, recent_issues = $7
         )
         INSERT INTO webhook_deliveries (org_id, webhook_id, topic, created_at, next_attempt_at, data)
         SELECT $1, hook.id, 'validation_code.issued', $8, $8, jsonb_build_object(
             'customer_id', c.id, 'contact_id', c.guid, 'contact_code', c.code, 'mobile', $9::text, 'email', c.email,
             'code', $3::text, 'unit', $4::text, 'points', trim_scale($5::numeric), 'expires_at', $10::text)
         FROM webhooks hook JOIN contacts c ON c.org_id = $1 AND c.id = $2
         WHERE hook.org_id = $1 AND subscribes(hook, 'validation_code.issued')",
        caller.org_id(),
        contact.id.0,
        issued.code as _,
        issued.unit.as_str(),
        issued.amount as _,
        issued.expires_at,
        &issued.recent_issues,
        now,
        contact.mobile(),
        iso(issued.expires_at),
    )
    .execute(write.db())
    .await?;
    let is_needed = are_codes_on(&mut write, caller).await?;
    write.commit_unstored().await?;
    Ok(Issue { is_needed, is_sent: queued.rows_affected() > 0 })
}

/// Checks the code that came with a previewed redemption or hold, and leaves it unused. A wrong try counts, or else
/// previews would let a code be guessed.
pub(super) async fn check(caller: &Caller, sent: &OneTimeCode, previewed: &mut Event) -> Result<()> {
    let Some(contact) = previewed.contact else { return Ok(()) };
    let (mut write, issued) = lock_code(caller, contact).await?;
    if !are_codes_on(&mut write, caller).await? {
        return Ok(());
    }
    let mut issued = issued.ok_or_else(Refusal::no_code_issued)?;
    let verdict = issued.try_code(sent, &previewed.unit, previewed.amount, caller.now());
    sqlx::query!(
        "UPDATE validation_codes SET wrong_tries = $3 WHERE org_id = $1 AND contact_id = $2",
        caller.org_id(),
        contact.0,
        issued.wrong_tries,
    )
    .execute(write.db())
    .await?;
    write.commit_unstored().await?;
    previewed.details.confirmed_by_code = verdict.is_ok();
    Ok(verdict?)
}

/// Takes the lock that a posting would take, and gives the contact's unused code.
async fn lock_code(caller: &Caller, contact: ContactId) -> Result<(Write<'_>, Option<IssuedCode>)> {
    let mut write = caller.write_unstored(Permission::Trade).await?;
    write.lock_contacts(&[contact]).await?;
    let issued = load::issued_codes(write.db(), caller.org.id, &[contact]).await?.remove(&contact);
    Ok((write, issued))
}

/// The caller's copy of the settings may be a few seconds old, and a posting goes by the stored ones.
async fn are_codes_on(write: &mut Write<'_>, caller: &Caller) -> Result<bool> {
    Ok(load_organisation(write.db(), caller.org.id).await?.settings.redemption_codes)
}
