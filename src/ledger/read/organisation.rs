//! A batch's first read. To save round trips, it fetches the organisation, event ids and references together.

use sqlx::PgConnection;

use super::named;
use crate::{
    domain::*,
    ledger::{
        request::{OperationKind, Request},
        state::{Locked, Purpose},
    },
};

pub(super) struct Start {
    pub org: Organisation,
    /// There is one for each event that the batch could post, and the highest comes first.
    pub event_ids: Vec<EventId>,
    /// The first event that holds each request's reference.
    pub referenced: Vec<EventId>,
}

pub(super) async fn read(db: &mut PgConnection, locked: &Locked, requests: &[&Request]) -> sqlx::Result<Start> {
    let most_events = most_events(requests, &locked.scope.answered);
    let ids_to_draw = match locked.purpose {
        Purpose::Posting => most_events,
        Purpose::Preview => 0,
    };
    let mut references: Vec<&str> = Vec::new();
    let mut kinds: Vec<EventKind> = Vec::new();
    for request in requests {
        if let Some(reference) = &request.command.note.reference
            && let Some(kind) = request.command.operation.policy().referenced_among
        {
            references.push(reference);
            kinds.push(kind);
            // A hold keeps its reference for its capture.
            if kind == EventKind::Redemption {
                references.push(reference);
                kinds.push(EventKind::Hold);
            }
        }
    }
    for reference in references_of_holds(locked, requests) {
        references.push(reference);
        kinds.push(EventKind::Redemption);
    }
    let row = sqlx::query!(
        r#"SELECT name, timezone, country, currency, settings,
                  draw_event_ids($1, $2) AS "ids!: Vec<EventId>",
                  ARRAY(SELECT min(found.id) FROM unnest($3::text[], $4::event_kind[]) AS asked (text, wanted),
                            LATERAL (SELECT id, kind, answers, details FROM events
                                     WHERE org_id = $1 AND reference = text OFFSET 0) found
                        WHERE kind = wanted AND (answers IS NULL OR details ? 'has_own_reference') GROUP BY text, wanted
                  ) AS "referenced!: Vec<EventId>"
           FROM organisations WHERE id = $1"#,
        locked.scope.org.0,
        ids_to_draw as i32,
        references as _,
        kinds as _,
    )
    .fetch_one(db)
    .await?;

    let org = Organisation {
        id: locked.scope.org,
        name: row.name,
        calendar: row.timezone,
        country: row.country,
        currency: row.currency,
        settings: row.settings,
    };
    let mut event_ids = row.ids;
    // A preview draws no ids, so its events are all numbered 0.
    event_ids.resize(most_events, EventId(0));
    event_ids.sort_unstable_by(|first, second| second.cmp(first));
    Ok(Start { org, event_ids, referenced: row.referenced })
}

/// A capture is a redemption with its hold's reference, so that reference must be free among redemptions too.
fn references_of_holds<'a>(locked: &'a Locked, requests: &[&'a Request]) -> Vec<&'a str> {
    let commands = requests.iter().map(|request| &request.command);
    let new = commands.filter(|command| command.operation.kind() == OperationKind::Hold);
    let answered = locked.scope.answered.iter().filter(|event| event.kind == EventKind::Hold);
    let references = new.map(|command| &command.note.reference).chain(answered.map(|hold| &hold.reference));
    references.filter_map(Option::as_deref).collect()
}

/// A redemption of points posts one event. Anything else may debit money, and so be followed by an auto top-up. A return
/// also reverses each redemption that paid for its purchase.
fn most_events(requests: &[&Request], answered: &[Event]) -> usize {
    let mut events = 0;
    for targets in named::targets(requests) {
        events += if targets.pool_draw.is_some() { 1 } else { 2 };
        if let Some(purchase) = answered.iter().find(|event| Some(event.id) == targets.answers) {
            events += purchase.redemptions().len();
        }
    }
    events
}
