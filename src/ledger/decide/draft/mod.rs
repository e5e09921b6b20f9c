//! One event in the making. It works on copies, so a refusal leaves the batch as it was.
//!
//! An operation finds its wallets and accounts (`holders`), says what its event is (`begin`), and makes its entries
//! (`entries`, `lots`, `items` and `undo`). Then `finish` does what every event needs.

mod begin;
mod entries;
mod finish;
mod holders;
mod items;
mod lots;
mod tiers;
mod undo;

use std::collections::BTreeMap;

pub(super) use begin::{HolderId, Subject};
pub(super) use lots::Source;
pub(super) use undo::Undone;

use crate::{
    domain::*,
    ledger::{
        Policy,
        request::{Note, Request},
        state::{BatchState, Pass},
    },
};

pub(super) struct Draft<'a> {
    pub batch: &'a BatchState,
    pub note: &'a Note,
    pub now: Timestamp,
    pub event: Event,
    /// The pass that the event issues or redeems.
    pub pass: Option<Pass>,
    /// The events that the command posts before its own.
    preceding: Vec<Event>,
    policy: Policy,
    /// A wallet or an account is copied here when the draft first changes it.
    wallets: BTreeMap<WalletId, Wallet>,
    accounts: BTreeMap<AccountId, Account>,
}

/// A finished event, and everything that it changed.
pub(super) struct Effect {
    /// These are posted first, in their order.
    pub preceding: Vec<Event>,
    pub event: Event,
    pub wallets: BTreeMap<WalletId, Wallet>,
    pub accounts: BTreeMap<AccountId, Account>,
    pub pass: Option<Pass>,
    /// What the tiers of the event's contact depend on afterwards, if the event reports them.
    pub tiers: Option<TierBasis>,
}

/// Why a command posts nothing.
pub(super) enum Stop {
    Refused(Refusal),
    /// Its reference is that of this earlier event, which its caller is given instead.
    Repeat(EventId),
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

pub(super) type Decision = Result<(), Stop>;

impl<'a> Draft<'a> {
    /// The event's kind, unit and amount are placeholders until the operation begins it.
    pub fn new(batch: &'a BatchState, request: &Request, note: &'a Note) -> Result<Self, Refusal> {
        batch.catalogue.check(note)?;
        let details = Details {
            transaction_number: note.transaction_number.clone(),
            source: note.source.clone(),
            created_on: note.created_on,
            ..Details::default()
        };
        let event = Event {
            id: *batch.unused_event_ids.last().ok_or(Refusal::Moved)?,
            kind: EventKind::Adjustment,
            posted_at: batch.now,
            contact: None,
            holder: None,
            group: None,
            unit: Unit::Points,
            amount: Amount::ZERO,
            reference: note.reference.clone(),
            answers: None,
            reason: note.reason.clone(),
            actor: request.actor.name.clone(),
            posted_by: request.actor.identity(),
            limited_by: None,
            request_id: request.request_id,
            till: note.till,
            merchant: note.merchant,
            programme: None,
            details,
            entries: Vec::new(),
        };
        Ok(Self {
            batch,
            note,
            now: batch.now,
            event,
            pass: None,
            preceding: Vec::new(),
            policy: request.command.operation.policy(),
            wallets: BTreeMap::new(),
            accounts: BTreeMap::new(),
        })
    }

    pub fn settings(&self) -> &'a Settings {
        &self.batch.org.settings
    }

    /// The programme that the note names, or else its till's, or else the default.
    pub fn programme(&self) -> Result<&'a Programme, Refusal> {
        self.batch.catalogue.programme(self.note)
    }

    pub fn warn(&mut self, warning: String) {
        self.event.details.warnings.push(warning);
    }
}
