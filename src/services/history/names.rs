//! What people call the things that events refer to by id.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::{domain::*, error::Result, services::Caller};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Names {
    pub contacts: BTreeMap<ContactId, String>,
    pub contact_guids: BTreeMap<ContactId, Uuid>,
    pub groups: BTreeMap<GroupId, String>,
    pub tills: BTreeMap<TillId, String>,
    pub programmes: BTreeMap<ProgrammeId, String>,
    /// Accounts' numbers, wallets' codes, and the names of merchants and products.
    pub others: BTreeMap<Uuid, String>,
}

pub async fn of<'a>(caller: &Caller, events: impl IntoIterator<Item = &'a Event>) -> Result<Names> {
    let mut contacts = Vec::new();
    let mut groups = Vec::new();
    let mut tills = Vec::new();
    let mut others: Vec<Uuid> = Vec::new();
    for event in events {
        contacts.extend(event.contact);
        contacts.extend(event.details.held_lots().iter().map(|held| held.owner));
        groups.extend(event.group);
        tills.extend(event.till);
        others.extend(event.holder);
        others.extend(event.merchant.map(|id| id.0));
        others.extend(event.details.lines.iter().filter_map(|line| line.product_id).map(|id| id.0));
        for entry in &event.entries {
            contacts.extend(entry.contact);
            others.extend(entry.holder);
        }
    }
    let mut db = caller.read(Permission::LookUp).await?;
    // `id + 0` keeps sqlx from giving the column the type of a contact's id, since it holds other ids too.
    let query = sqlx::query!(
        r#"SELECT 'contact' AS "kind!", id + 0 AS number, guid, name AS "name!" FROM contacts WHERE org_id = $1 AND id = ANY($2)
           UNION ALL SELECT 'group', id, NULL, name FROM groups WHERE org_id = $1 AND id = ANY($3)
           UNION ALL SELECT 'till', id, NULL, name FROM tills WHERE org_id = $1 AND id = ANY($4)
           UNION ALL SELECT 'programme', id, NULL, name FROM programmes WHERE org_id = $1
           UNION ALL SELECT '', NULL, id, number FROM accounts WHERE org_id = $1 AND id = ANY($5)
           UNION ALL SELECT '', NULL, id, code FROM wallets WHERE org_id = $1 AND id = ANY($5)
           UNION ALL SELECT '', NULL, id, name FROM merchants WHERE org_id = $1 AND id = ANY($5)
           UNION ALL SELECT '', NULL, id, name FROM products WHERE org_id = $1 AND id = ANY($5)"#,
        caller.org_id(),
        contacts as _,
        groups as _,
        tills as _,
        &others,
    );
    let mut names = Names::default();
    for row in query.fetch_all(&mut *db).await? {
        let number = row.number.unwrap_or_default();
        let guid = row.guid.unwrap_or_default();
        match row.kind.as_str() {
            "contact" => {
                names.contact_guids.insert(ContactId(number), guid);
                names.contacts.insert(ContactId(number), row.name)
            }
            "group" => names.groups.insert(GroupId(number), row.name),
            "till" => names.tills.insert(TillId(number), row.name),
            "programme" => names.programmes.insert(ProgrammeId(number), row.name),
            _ => names.others.insert(guid, row.name),
        };
    }
    Ok(names)
}
