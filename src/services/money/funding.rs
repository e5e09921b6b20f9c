//! Funding groups: a parent account that pays its members' invoice lines.

use serde::{Deserialize, Serialize};

use super::accounts;
use crate::{
    domain::{field::Field, *},
    error::Result,
    input::json::Patch,
    services::{
        Begun, Caller, Write,
        catalogue::labels::{self, Label},
        owners,
    },
};

/// What a request calls the member's account, to tell it from the parent's.
const MEMBER_FIELD: &str = "member_account_id";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FundedMember {
    pub id: AccountId,
    pub number: String,
    pub contact_name: String,
    pub scope: FundingScope,
    pub products: Vec<Label>,
    pub product_types: Vec<Label>,
    pub product_families: Vec<Label>,
}

pub async fn members(caller: &Caller, parent: AccountId) -> Result<Vec<FundedMember>> {
    let mut db = caller.read(Permission::LookUp).await?;
    owners::of_account(&mut db, caller, parent).await?;
    let rows = sqlx::query!(
        "SELECT m.id, number, name, funding FROM account_members m JOIN accounts a USING (org_id, id)
         JOIN contacts c ON c.org_id = $1 AND c.id = a.contact_id WHERE m.org_id = $1 AND parent_id = $2 ORDER BY m.id",
        caller.org_id(),
        parent.0,
    )
    .fetch_all(&mut *db)
    .await?;
    let ids: Vec<CatalogueId> = rows.iter().flat_map(|row| row.funding.listed()).copied().collect();
    let named = labels::named(&mut db, caller, &ids).await?;
    let pick = |ids: &[CatalogueId]| named.iter().filter(|label| ids.contains(&label.id)).cloned().collect();
    let members = rows.into_iter().map(|row| FundedMember {
        id: row.id,
        number: row.number,
        contact_name: row.name,
        scope: row.funding.funding_scope,
        products: pick(&row.funding.products),
        product_types: pick(&row.funding.product_types),
        product_families: pick(&row.funding.product_families),
    });
    Ok(members.collect())
}

/// Locks both accounts, and gives the member's funding by this parent, if it has any.
async fn lock(write: &mut Write<'_>, caller: &Caller, parent: AccountId, member: AccountId) -> Result<Option<Funding>> {
    let parent_owner = owners::of_account(write.db(), caller, parent).await?;
    let member_owner = owners::of_account(write.db(), caller, member)
        .await
        .map_err(|error| error.respelt(&[(Field::Account, MEMBER_FIELD)]))?;
    write.lock_contacts(&[parent_owner, member_owner]).await?;
    let query = sqlx::query_scalar!(
        "SELECT funding FROM account_members WHERE org_id = $1 AND id = $2 AND parent_id = $3",
        caller.org_id(),
        member.0,
        parent.0
    );
    Ok(query.fetch_optional(write.db()).await?)
}

pub async fn add(caller: &Caller, parent: AccountId, member: AccountId, funding: Funding) -> Result<AccountId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    lock(&mut write, caller, parent, member).await?;
    let payer = accounts::load(write.db(), caller, parent).await?;
    let joiner = accounts::load(write.db(), caller, member).await?;
    payer.require_live()?;
    joiner.require_live()?;
    let query = sqlx::query_scalar!(
        r#"SELECT EXISTS (SELECT FROM account_members WHERE org_id = $1 AND parent_id = $2) AS "found!""#,
        caller.org_id(),
        member.0
    );
    let joiner_funds_others = query.fetch_one(write.db()).await?;
    if parent == member {
        return Err(Refusal::invalid(MEMBER_FIELD, "must be another account").into());
    }
    if joiner.parent_id.is_some() {
        return Err(Refusal::invalid(MEMBER_FIELD, "is already funded by an account").into());
    }
    if joiner_funds_others {
        return Err(Refusal::invalid(MEMBER_FIELD, "funds other accounts, and a parent cannot be a member").into());
    }
    if payer.parent_id.is_some() {
        let problem = "is funded by another account, and a member cannot be a parent";
        return Err(Refusal::invalid_at(Field::Account, problem).into());
    }
    if payer.unit != joiner.unit {
        return Err(
            Refusal::UnitMismatch { field: MEMBER_FIELD.into(), expected: payer.unit, found: joiner.unit }.into()
        );
    }
    save(write, caller, parent, member, funding).await
}

fn unknown_member() -> Refusal {
    Refusal::not_found("member_id", Thing::Member)
}

/// Changes the [`Funding`] fields that the patch names.
pub async fn update(caller: &Caller, parent: AccountId, member: AccountId, patch: &Patch) -> Result<AccountId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let current = lock(&mut write, caller, parent, member).await?.ok_or_else(unknown_member)?;
    save(write, caller, parent, member, patch.apply(&current)?).await
}

pub async fn remove(caller: &Caller, parent: AccountId, member: AccountId) -> Result<AccountId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    lock(&mut write, caller, parent, member).await?.ok_or_else(unknown_member)?;
    sqlx::query!("DELETE FROM account_members WHERE org_id = $1 AND id = $2", caller.org_id(), member.0)
        .execute(write.db())
        .await?;
    write.commit(parent).await
}

async fn save(
    mut write: Write<'_>,
    caller: &Caller,
    parent: AccountId,
    member: AccountId,
    funding: Funding,
) -> Result<AccountId> {
    if funding.funding_scope == FundingScope::Partially && funding.listed().next().is_none() {
        let problem = "must list a product, type or family when the scope is partial";
        return Err(Refusal::invalid("products", problem).into());
    }
    labels::require(write.db(), caller, "products", None, &funding.products).await?;
    labels::require(write.db(), caller, "product_types", Some(LabelKind::Type), &funding.product_types).await?;
    labels::require(write.db(), caller, "product_families", Some(LabelKind::Family), &funding.product_families).await?;
    sqlx::query!(
        "INSERT INTO account_members (org_id, id, parent_id, funding) VALUES ($1, $2, $3, $4) ON CONFLICT (org_id, id) DO UPDATE SET funding = $4",
        caller.org_id(),
        member.0,
        parent.0,
        funding as _,
    )
    .execute(write.db())
    .await?;
    write.commit(parent).await
}
