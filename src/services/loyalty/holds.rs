//! Holds, read back.

use super::Holdings;
use crate::{
    domain::{field::Field, *},
    error::Result,
    services::{
        Caller,
        history::events::{self, Record},
    },
};

pub(crate) async fn get(caller: &Caller, id: EventId) -> Result<Record> {
    let mut db = caller.read(Permission::LookUp).await?;
    let found = events::records(&mut db, caller, &[id]).await?.pop();
    let hold = found.filter(|record| record.event.kind == EventKind::Hold);
    Ok(hold.ok_or(Refusal::not_found_at(Field::Id, Thing::Hold))?)
}

/// The holds in force that are for the contact, or that have set aside some of its points. The oldest comes first.
pub(crate) async fn in_force(caller: &Caller, holdings: &Holdings) -> Result<Vec<Event>> {
    let mut db = caller.read(Permission::LookUp).await?;
    let own = sqlx::query_scalar!(
        "SELECT id FROM events t WHERE org_id = $1 AND contact_id = $2 AND posted_at > $3 AND kind = 'HOLD'
         AND NOT EXISTS (SELECT FROM events WHERE org_id = $1 AND answers = t.id)",
        caller.org_id(),
        holdings.contact.id.0,
        holdings.now - Hold::LONGEST,
    );
    let mut ids = own.fetch_all(&mut *db).await?;
    let lots = holdings.wallets.iter().flat_map(|wallet| &wallet.lots);
    ids.extend(lots.flat_map(|lot| &lot.reservations).map(|reservation| reservation.hold));
    ids.sort_unstable();
    ids.dedup();
    let records = events::records(&mut db, caller, &ids).await?;
    Ok(records.into_iter().filter(|record| record.status() == EventStatus::Held).map(|record| record.event).collect())
}
