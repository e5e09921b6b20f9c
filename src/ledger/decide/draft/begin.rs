//! Saying what an event is, and stopping if its reference shows it to be a repeat.

use uuid::Uuid;

use super::{Decision, Draft, Stop};
use crate::{
    domain::{field::Field, *},
    ledger::request::Purse,
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum HolderId {
    Wallet(WalletId),
    Account(AccountId),
}

impl HolderId {
    /// Events and entries keep either kind of id in one column.
    fn guid(self) -> Uuid {
        match self {
            Self::Wallet(wallet) => wallet.0,
            Self::Account(account) => account.0,
        }
    }
}

/// Whose value an event is about, and in which unit.
pub(crate) struct Subject {
    pub contact: ContactId,
    /// It is None only for a purchase by a contact who has no account in its currency.
    pub holder: Option<HolderId>,
    pub unit: Unit,
}

impl Subject {
    pub fn wallet(wallet: &Wallet) -> Self {
        Self { contact: wallet.contact, holder: Some(HolderId::Wallet(wallet.id)), unit: wallet.unit.clone() }
    }

    pub fn account(account: &Account) -> Self {
        Self { contact: account.contact, holder: Some(HolderId::Account(account.id)), unit: account.unit.clone() }
    }
}

impl<'a> Draft<'a> {
    /// Stops if an event of this kind has the note's reference: as a repeat if `is_same` says so, and otherwise as a
    /// conflict. A kind that references do not guard goes on, with a warning.
    ///
    /// This must come before every check of something that can change, so that a repeat is not refused for what has
    /// happened since the first request.
    pub fn guard_reference(&mut self, kind: EventKind, is_same: impl FnOnce(&Event) -> bool) -> Decision {
        let history = &self.batch.history;
        let Some(reference) = &self.note.reference else { return Ok(()) };
        let Some(first) = history.references.get(&(kind, reference.clone())) else { return Ok(()) };
        let first = history.events.get(first).ok_or(Refusal::Moved)?;
        if !kind.is_guarded() {
            let earlier = format!("{} {}", text::label(kind).to_lowercase(), kind.number(first.id));
            self.warn(format!("reference {reference} was already used for {earlier}"));
            return Ok(());
        }
        // A scoped credential is one of several partners, and must not take another's success for its own.
        let is_anothers = self.note.restrictions.is_scoped() && first.posted_by != self.event.posted_by;
        if is_anothers || !is_same(first) {
            return Err(Refusal::ReferenceConflict { reference: reference.clone() }.into());
        }
        if history.answers.contains_key(&first.id) {
            return Err(Refusal::ReferenceReversed { reference: reference.clone() }.into());
        }
        Err(Stop::Repeat(first.id))
    }

    /// Says what the event is, and stops if its reference is known.
    pub fn begin(&mut self, kind: EventKind, subject: Subject, amount: Amount) -> Decision {
        let contact = Some(subject.contact);
        let holder = subject.holder.map(HolderId::guid);
        self.guard_reference(kind, |first| {
            first.contact == contact && first.holder == holder && first.unit == subject.unit && first.amount == amount
        })?;
        self.event.kind = kind;
        self.event.contact = contact;
        self.event.holder = holder;
        self.event.unit = subject.unit;
        self.event.amount = amount;
        Ok(())
    }

    /// Begins an event that moves `amount` into or out of a wallet, which must be usable.
    pub fn begin_on_wallet(&mut self, kind: EventKind, id: WalletId, amount: Amount) -> Decision {
        let wallet = self.wallet(id);
        wallet.unit.check_at(Field::Amount, amount)?;
        self.begin(kind, Subject::wallet(wallet), amount)?;
        self.require_usable(id)?;
        Ok(())
    }

    /// Begins an event on the wallet that `purse` stands for, and gives that wallet.
    pub fn begin_on_purse(&mut self, kind: EventKind, purse: &Purse, amount: Amount) -> Result<WalletId, Stop> {
        // Which of a contact's accounts serves a currency can change between a request and its repeat. So the reference
        // is first compared without the wallet.
        if let Purse::Of(contact, unit) = purse
            && unit.is_money()
            && kind.is_guarded()
        {
            self.guard_reference(kind, |first| {
                first.contact == Some(*contact) && first.unit == *unit && first.amount == amount
            })?;
        }
        let wallet = self.resolve_purse(purse)?;
        self.begin_on_wallet(kind, wallet, amount)?;
        Ok(wallet)
    }

    /// Begins an event that moves `amount` into or out of an account, whatever the account's state.
    pub fn begin_on_account(&mut self, kind: EventKind, account: &Account, amount: Amount) -> Decision {
        account.unit.check_at(Field::Amount, amount)?;
        self.begin(kind, Subject::account(account), amount)
    }

    /// Begins an event that answers `earlier`, and shares its subject and its reference.
    pub fn begin_answer(&mut self, kind: EventKind, earlier: &Event, amount: Amount) {
        let event = &mut self.event;
        event.kind = kind;
        event.amount = amount;
        event.answers = Some(earlier.id);
        event.contact = earlier.contact;
        event.holder = earlier.holder;
        event.group = earlier.group;
        event.unit = earlier.unit.clone();
        event.reference = earlier.reference.clone();
        event.merchant = earlier.merchant;
        event.programme = earlier.programme;
        event.till = event.till.or(earlier.till);
    }

    /// The event with this id, if the operation's policy lets it answer events of that kind.
    pub fn find_earlier(&self, id: EventId, what: Thing) -> Result<&'a Event, Refusal> {
        match self.batch.history.events.get(&id) {
            Some(event) if self.policy.answers.contains(&event.kind) => Ok(event),
            _ => Err(Refusal::not_found_at(Field::Id, what)),
        }
    }
}
