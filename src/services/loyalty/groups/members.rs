//! Who is in a group: joining, leaving, and each member's permissions.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::records::{lock, remove_members};
use crate::{
    db::column,
    domain::{field::Field, *},
    error::Result,
    services::{Begun, Caller, contacts},
};

const MOST_PERMISSIONS: usize = 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Joiner {
    pub contact: ContactId,
    pub primary: bool,
    pub permissions: Vec<String>,
}

/// Why a contact could not join. Idempotency keys store these, so a variant is never renamed or removed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Barred {
    Unknown,
    InAGroup,
    SecondPrimary,
    Full(i32),
}

impl Barred {
    fn refusal(self) -> Refusal {
        match self {
            Self::Unknown => Refusal::not_found_at(Field::Contact, Thing::Contact),
            Self::InAGroup => Refusal::AlreadyInGroup,
            Self::SecondPrimary => Refusal::HasPrimaryMember,
            Self::Full(most) => Refusal::GroupFull { most },
        }
    }
}

/// What decides who may join a group, kept up to date as each joiner is let in.
struct Admissions {
    /// The contacts that exist and are in no group.
    free: Vec<ContactId>,
    /// The contacts that are in this group or another.
    grouped: Vec<ContactId>,
    has_primary: bool,
    member_count: i64,
    max_size: i32,
}

impl Admissions {
    fn admit(&mut self, joiner: &Joiner) -> Result<(), Barred> {
        if self.grouped.contains(&joiner.contact) {
            return Err(Barred::InAGroup);
        }
        if !self.free.contains(&joiner.contact) {
            return Err(Barred::Unknown);
        }
        if joiner.primary && self.has_primary {
            return Err(Barred::SecondPrimary);
        }
        if self.member_count >= self.max_size.into() {
            return Err(Barred::Full(self.max_size));
        }
        self.free.retain(|contact| *contact != joiner.contact);
        self.grouped.push(joiner.contact);
        self.has_primary |= joiner.primary;
        self.member_count += 1;
        Ok(())
    }
}

/// Adds each contact that can join, and says why each other one cannot.
pub async fn join(caller: &Caller, id: GroupId, joiners: &[Joiner]) -> Result<Vec<Result<(), Refusal>>> {
    let results = add_members(caller, id, joiners).await?;
    Ok(results.into_iter().map(|result| result.map_err(Barred::refusal)).collect())
}

async fn add_members(caller: &Caller, id: GroupId, joiners: &[Joiner]) -> Result<Vec<Result<(), Barred>>> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    text::list("members", joiners, text::MOST_ITEMS)?;
    let group = lock(&mut write, caller, id).await?;
    let ids = column(joiners, |joiner| joiner.contact);
    write.lock_contacts(&ids).await?;
    let contacts = sqlx::query!(
        "SELECT id, group_id, primary_member FROM contacts WHERE org_id = $1 AND (id = ANY($2) OR group_id = $3 AND primary_member)",
        caller.org_id(),
        ids as _,
        id.0,
    )
    .fetch_all(write.db())
    .await?;
    let mut admissions = Admissions {
        free: contacts.iter().filter(|row| row.group_id.is_none()).map(|row| row.id).collect(),
        grouped: contacts.iter().filter(|row| row.group_id.is_some()).map(|row| row.id).collect(),
        has_primary: contacts.iter().any(|row| row.group_id == Some(id) && row.primary_member),
        member_count: group.member_count,
        max_size: group.max_size,
    };
    let mut results = Vec::new();
    for joiner in joiners {
        let result = admissions.admit(joiner);
        if result.is_ok() {
            save_membership(write.db(), caller, id, joiner).await?;
        }
        results.push(result);
    }
    // When nobody could join, the write is dropped, because a refusal does not use up an idempotency key.
    if results.iter().all(Result::is_err) {
        return Ok(results);
    }
    write.commit(results).await
}

pub async fn leave(caller: &Caller, id: GroupId, contact: ContactId) -> Result<()> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    lock(&mut write, caller, id).await?;
    if remove_members(&mut write, caller, id, Some(contact)).await? == 0 {
        return Err(Refusal::NotAMember.into());
    }
    write.commit(()).await
}

/// Changes a member's permissions, or makes it the primary member in place of the present one.
pub async fn update_member(caller: &Caller, id: GroupId, member: &Joiner) -> Result<()> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    lock(&mut write, caller, id).await?;
    if contacts::load(write.db(), caller, member.contact).await?.group_id != Some(id) {
        return Err(Refusal::NotAMember.into());
    }
    let query = sqlx::query_scalar!(
        "SELECT id FROM contacts WHERE org_id = $1 AND group_id = $2 AND primary_member",
        caller.org_id(),
        id.0
    );
    if let Some(former) = query.fetch_optional(write.db()).await?
        && member.primary
        && former != member.contact
    {
        write.lock_contacts(&[former, member.contact]).await?;
        sqlx::query!(
            "UPDATE contacts SET primary_member = false WHERE org_id = $1 AND id = $2",
            caller.org_id(),
            former.0
        )
        .execute(write.db())
        .await?;
    }
    save_membership(write.db(), caller, id, member).await?;
    write.commit(()).await
}

async fn save_membership(db: &mut PgConnection, caller: &Caller, id: GroupId, member: &Joiner) -> Result<()> {
    text::list("permissions", &member.permissions, MOST_PERMISSIONS)?;
    let mut permissions = Vec::new();
    for name in &member.permissions {
        permissions.push(text::required("permissions", Some(&name.to_lowercase()), text::SHORT)?);
    }
    sqlx::query!(
        "UPDATE contacts SET group_id = $3, primary_member = $4, permissions = $5 WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        member.contact.0,
        id.0,
        member.primary,
        &permissions,
    )
    .execute(db)
    .await?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_joiner_is_judged_after_those_before_it() {
        let mut admissions = Admissions {
            free: [1, 2, 3].map(ContactId).into(),
            grouped: vec![ContactId(4)],
            has_primary: false,
            member_count: 1,
            max_size: 3,
        };
        for (contact, primary, expected) in [
            (9, false, Err(Barred::Unknown)),
            (4, false, Err(Barred::InAGroup)),
            (1, true, Ok(())),
            (1, false, Err(Barred::InAGroup)),
            (2, true, Err(Barred::SecondPrimary)),
            (2, false, Ok(())),
            (3, false, Err(Barred::Full(3))),
        ] {
            let joiner = Joiner { contact: ContactId(contact), primary, permissions: Vec::new() };
            assert_eq!(admissions.admit(&joiner), expected, "contact {contact}");
        }
    }
}
