//! Every event exactly once, in the order of their ids.
//!
//! Batches commit in any order, so the feed stops short of any id that a running batch may yet use. The migration that
//! defines `last_settled_event` says how that is known. A cursor is the id of the last event read, so it needs no
//! stored state, and means the same in a restored backup, whose new events all have higher ids.

use super::events::{self, Record};
use crate::{
    domain::{EventId, OrgId, Permission, Refusal},
    error::Result,
    services::{
        Caller, Order, Select, Sort, Window,
        listing::{SortKey, bad_cursor, decode_cursor, encode_cursor},
    },
};

/// A cursor names its organisation, since another's would pass over events.
const CURSOR: SortKey = &[("t.org_id", "int8"), ("t.id", "int8")];

pub(crate) struct Feed {
    pub records: Vec<Record>,
    /// Where to go on from, now or later.
    pub next: String,
    /// Whether more events can be read at once.
    pub has_more: bool,
}

/// Up to `size` events after the cursor, or from the start.
pub(crate) async fn read(caller: &Caller, cursor: Option<&str>, size: i64) -> Result<Feed> {
    let mut db = caller.read(Permission::LookUp).await?;
    let bounds = sqlx::query!(
        r#"SELECT last_settled_event($1) AS "settled!", last_value AS "drawn!" FROM event_ids"#,
        caller.org_id()
    )
    .fetch_one(&mut *db)
    .await?;
    // A batch may have committed since this snapshot was taken, and already be counted as settled.
    drop(db);

    let after = match cursor {
        Some(cursor) => event_in(cursor, caller.org.id)?,
        None => EventId(0),
    };
    if after.0 > bounds.drawn {
        // The database was taken back in time and its ids were not skipped, so new events would be passed over.
        return Err(Refusal::invalid("after", "is ahead of every event in this database").into());
    }
    let select =
        Select::new("events t", caller.org.id).matching("t.id > {}", after).matching("t.id <= {}", bounds.settled);
    let window = Window::after(None, size).sorted(Sort::CreatedDate, Order::Asc);
    let mut db = caller.read(Permission::LookUp).await?;
    let page = events::page(&mut db, caller, select, &[("t.id", "int8")], &window).await?;

    let last = page.rows.last().map_or(after, |record| record.event.id);
    let next = encode_cursor(vec![caller.org.id.to_string(), last.to_string()]);
    Ok(Feed { records: page.rows, next, has_more: page.next.is_some() })
}

fn event_in(cursor: &str, org: OrgId) -> Result<EventId, Refusal> {
    match decode_cursor(cursor, CURSOR)?.as_slice() {
        [owner, id] if *owner == org.to_string() => id.parse().map_err(|_| bad_cursor()),
        _ => Err(bad_cursor()),
    }
}
