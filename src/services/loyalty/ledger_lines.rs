//! A contact's loyalty ledger: the journals of its points and alternate currencies, divided by programme.

use std::collections::BTreeMap;

use sqlx::PgConnection;

use crate::{
    db::column,
    domain::*,
    error::Result,
    ledger::load,
    services::{Caller, Page, Select, Span, Window, catalogue::labels, contacts, history::journals},
};

#[derive(Clone, Debug)]
pub struct LedgerFilter {
    pub contact: ContactId,
    pub units: Vec<Unit>,
    pub direction: Option<Direction>,
    pub kind: Option<EventKind>,
    pub tills: Option<Vec<TillId>>,
    pub span: Span,
}

/// One journal of a loyalty wallet, with its event.
pub struct LedgerLine {
    pub event: Event,
    pub entry: Entry,
    /// Credits are positive.
    pub amount: Amount,
    /// The programme of the first lot that it moved.
    pub programme: ProgrammeId,
    /// How much of it belongs to each programme. A lot with none counts for the event's, or else the default.
    pub parts: Vec<(ProgrammeId, Amount)>,
}

/// Selects the contact's journals in the units asked for, refusing an unknown contact or unit.
async fn journals_of(db: &mut PgConnection, caller: &Caller, filter: &LedgerFilter) -> Result<Select> {
    contacts::load(db, caller, filter.contact).await?;
    let mut units = Vec::new();
    for unit in &filter.units {
        units.push(labels::defined(db, caller, unit).await?.to_string());
    }
    let wallets = sqlx::query_scalar!(
        "SELECT id FROM wallets WHERE org_id = $1 AND contact_id = $2 AND unit = ANY($3) AND account_id IS NULL",
        caller.org_id(),
        filter.contact.0,
        &units,
    )
    .fetch_all(db)
    .await?;
    Ok(Select::new("entries t", caller.org.id)
        .matching("journal IS NOT NULL AND holder_id = ANY({})", wallets)
        .given("(journal > 0) = {}", filter.direction.map(|direction| direction == Direction::Credit))
        .given("EXISTS (SELECT FROM events WHERE org_id = $1 AND id = t.event_id AND kind = {})", filter.kind)
        .given(
            "EXISTS (SELECT FROM events WHERE org_id = $1 AND id = t.event_id AND coalesce(till_id, -1) = ANY({}))",
            filter.tills.clone(),
        )
        .posted_in(filter.span))
}

/// A page of the contact's journals.
pub async fn ledger(caller: &Caller, filter: &LedgerFilter, window: &Window) -> Result<Page<LedgerLine>> {
    let mut db = caller.read(Permission::LookUp).await?;
    let select = journals_of(&mut db, caller, filter).await?;
    let page = select.page::<(EventId, i32)>(&mut db, "event_id, line", journals::BY_TIME, window).await?;
    let events = load::events(&mut db, caller.org.id, &column(&page.rows, |(event, _)| *event)).await?;
    let is_on_page = |event: &Event, entry: &Entry| page.rows.contains(&(event.id, entry.line));
    let lines = lines(&mut db, caller, &events, is_on_page).await?;
    Ok(page.with(lines))
}

/// A page of the events that have such journals, each with those journals.
pub async fn ledger_by_event(caller: &Caller, filter: &LedgerFilter, window: &Window) -> Result<Page<Vec<LedgerLine>>> {
    let mut db = caller.read(Permission::LookUp).await?;
    // Of an event's journals that pass the filter, the last stands for it.
    let select = journals_of(&mut db, caller, filter).await?.given(
        "NOT EXISTS (SELECT FROM entries later WHERE org_id = $1 AND event_id = t.event_id AND line > t.line
                     AND holder_id = t.holder_id AND journal IS NOT NULL AND ({} OR (journal > 0) = (t.journal > 0)))",
        Some(filter.direction.is_none()),
    );
    let page = select.page::<(EventId,)>(&mut db, "event_id", journals::BY_TIME, window).await?;
    let events = load::events(&mut db, caller.org.id, &column(&page.rows, |(event,)| *event)).await?;
    let passes_filter = |_: &Event, entry: &Entry| {
        entry.contact == Some(filter.contact)
            && filter.units.contains(&entry.unit)
            && filter.direction.is_none_or(|direction| direction == Direction::of(entry.amount))
    };
    let mut lines = lines(&mut db, caller, &events, passes_filter).await?;
    let mut rows = Vec::new();
    for event in &events {
        rows.push(lines.extract_if(.., |line| line.event.id == event.id).collect());
    }
    Ok(page.with(rows))
}

/// The journals of `events` that are wanted, in the events' order, and within an event the last first.
async fn lines(
    db: &mut PgConnection,
    caller: &Caller,
    events: &[Event],
    is_wanted: impl Fn(&Event, &Entry) -> bool,
) -> Result<Vec<LedgerLine>> {
    let mut journals = Vec::new();
    let mut lots = Vec::new();
    for event in events {
        for entry in event.entries.iter().rev() {
            if entry.journal.is_some() && is_wanted(event, entry) {
                journals.push((event, entry));
                lots.extend(event.run(entry).into_iter().filter_map(|entry| entry.lot));
            }
        }
    }
    let programmes = LotProgrammes::load(db, caller, &lots).await?;
    Ok(journals.into_iter().map(|(event, entry)| programmes.line(event, entry)).collect())
}

/// The programme that each lot was earned in.
struct LotProgrammes {
    of_lot: BTreeMap<LotId, ProgrammeId>,
    default: ProgrammeId,
}

impl LotProgrammes {
    async fn load(db: &mut PgConnection, caller: &Caller, lots: &[LotId]) -> Result<Self> {
        let lots = load::lots(db, caller.org.id, lots).await?;
        let programmes = load::programmes(db, caller.org.id).await?;
        Ok(Self {
            of_lot: lots.iter().filter_map(|(_, lot)| Some((lot.id, lot.terms.programme?))).collect(),
            default: programmes.first().map(|programme| programme.id).unwrap_or_default(),
        })
    }

    /// The line for the journal that ends with the entry `last`.
    fn line(&self, event: &Event, last: &Entry) -> LedgerLine {
        let mut parts: Vec<(ProgrammeId, Amount)> = Vec::new();
        for entry in event.run(last) {
            let of_lot = entry.lot.and_then(|lot| self.of_lot.get(&lot).copied());
            let programme = of_lot.or(event.programme).unwrap_or(self.default);
            match parts.iter_mut().find(|(known, _)| *known == programme) {
                Some((_, amount)) => *amount += entry.amount,
                None => parts.push((programme, entry.amount)),
            }
        }
        LedgerLine {
            event: event.clone(),
            entry: last.clone(),
            amount: last.journal.unwrap_or_default(),
            programme: parts.first().map_or(self.default, |(programme, _)| *programme),
            parts,
        }
    }
}
