//! A contact's standing: balances, tiers, expiries and loyalty ledgers.

pub(crate) mod groups;

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::{
    Caller, Page, Select, Span, Window,
    catalogue::labels,
    contacts::{self, Contact},
    history::{events, journals},
};
use crate::{db::column, domain::*, error::Result, ledger::load};

/// What expires at the end of one day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Expiring {
    pub day: NaiveDate,
    pub programme: Option<ProgrammeId>,
    pub amount: Amount,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Holdings {
    pub contact: Contact,
    /// Loyalty and money wallets, oldest first, with their live lots.
    pub wallets: Vec<Wallet>,
    /// The default first.
    pub programmes: Vec<Programme>,
    /// The moment to give to [`Wallet::available`] and the like.
    pub now: Timestamp,
}

impl Holdings {
    pub fn points(&self) -> Option<&Wallet> {
        self.wallets.iter().find(|wallet| wallet.unit == Unit::Points)
    }

    /// The total that tiers go by.
    pub fn lifetime(&self) -> Amount {
        self.points().map_or(Amount::ZERO, |wallet| wallet.lifetime)
    }
}

pub async fn holdings(caller: &Caller, contact: ContactId) -> Result<Holdings> {
    let mut db = caller.read(Permission::LookUp).await?;
    Ok(Holdings {
        contact: contacts::load(&mut db, caller, contact).await?,
        wallets: load::wallets(&mut db, caller.org.id, &[contact], None, &[]).await?,
        programmes: load::programmes(&mut db, caller.org.id).await?,
        now: caller.now(),
    })
}

/// When the value in these wallets of one unit will expire, soonest first.
pub fn schedule<'a>(
    wallets: impl IntoIterator<Item = &'a Wallet>,
    calendar: Calendar,
    now: Timestamp,
) -> Vec<Expiring> {
    let mut days: BTreeMap<(NaiveDate, Option<ProgrammeId>), Amount> = BTreeMap::new();
    for lot in wallets.into_iter().flat_map(|wallet| &wallet.lots).filter(|lot| lot.remaining.is_positive()) {
        if let Some(expiry) = lot.terms.expiry.filter(|_| !lot.terms.has_expired(now)) {
            *days.entry((calendar.last_day(expiry), lot.terms.programme)).or_default() += lot.remaining;
        }
    }
    days.into_iter().map(|((day, programme), amount)| Expiring { day, programme, amount }).collect()
}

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
async fn journals_of(db: &mut sqlx::PgConnection, caller: &Caller, filter: &LedgerFilter) -> Result<Select> {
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
    );
    Ok(Select::new("entries t", caller.org.id)
        .given("journal IS NOT NULL AND holder_id = ANY({})", Some(wallets.fetch_all(db).await?))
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
    let events = load::events(&mut db, caller.org.id, &column(&page.rows, |row| row.0)).await?;
    Ok(page.with(lines(&mut db, caller, &events, |event, entry| page.rows.contains(&(event.id, entry.line))).await?))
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
    let events = events::records(&mut db, caller, &column(&page.rows, |row| row.0)).await?;
    let events = Vec::from_iter(events.into_iter().map(|record| record.event));
    let wanted = |_: &Event, entry: &Entry| {
        let direction = filter.direction.is_none_or(|direction| direction == Direction::of(entry.amount));
        entry.contact == Some(filter.contact) && filter.units.contains(&entry.unit) && direction
    };
    let mut lines = lines(&mut db, caller, &events, wanted).await?;
    Ok(page.with(
        column(&events, |event| event.id)
            .into_iter()
            .map(|id| lines.extract_if(.., |it| it.event.id == id).collect())
            .collect(),
    ))
}

/// The wanted journals of `events`, in their order, and within an event the last first.
async fn lines(
    db: &mut sqlx::PgConnection,
    caller: &Caller,
    events: &[Event],
    wanted: impl Fn(&Event, &Entry) -> bool,
) -> Result<Vec<LedgerLine>> {
    let journals = events.iter().flat_map(|event| event.entries.iter().rev().map(move |entry| (event, entry)));
    let journals: Vec<_> = journals.filter(|(event, entry)| entry.journal.is_some() && wanted(event, entry)).collect();
    let lots: Vec<LotId> = journals.iter().flat_map(|(event, last)| event.run(last)).filter_map(|it| it.lot).collect();
    let lots = load::lots(db, caller.org.id, &lots).await?;
    let of_lot = BTreeMap::from_iter(lots.iter().filter_map(|(_, lot)| Some((lot.id, lot.terms.programme?))));
    let default = load::programmes(db, caller.org.id).await?.first().map(|programme| programme.id).unwrap_or_default();
    let line = |(event, entry): (&Event, &Entry)| {
        let mut parts: Vec<(ProgrammeId, Amount)> = Vec::new();
        for entry in event.run(entry) {
            let programme = entry.lot.and_then(|lot| of_lot.get(&lot).copied()).or(event.programme).unwrap_or(default);
            match parts.iter_mut().find(|part| part.0 == programme) {
                Some(part) => part.1 += entry.amount,
                None => parts.push((programme, entry.amount)),
            }
        }
        let (amount, programme) = (entry.journal.unwrap_or_default(), parts.first().map_or(default, |part| part.0));
        LedgerLine { event: event.clone(), entry: entry.clone(), amount, programme, parts }
    };
    Ok(journals.into_iter().map(line).collect())
}
