//! One event in the making. It works on copies, so a refusal leaves the books as they were.

use std::collections::{BTreeMap, HashMap};

use uuid::Uuid;

use crate::{
    domain::{field::Field, *},
    ledger::{
        Note, Policy, Purse, Request,
        books::{Books, Member, Pass},
    },
};

pub(crate) struct Draft<'a> {
    pub books: &'a Books,
    pub note: &'a Note,
    pub now: Timestamp,
    policy: Policy,
    pub effect: Effect,
}

/// An event, and everything that it changed.
pub(crate) struct Effect {
    pub event: Event,
    pub wallets: BTreeMap<WalletId, Wallet>,
    pub accounts: BTreeMap<AccountId, Account>,
    pub pass: Option<Pass>,
}

/// Why a command posts nothing.
pub(crate) enum Stop {
    Refused(Refusal),
    /// Its reference names this earlier event, which is the answer.
    Repeat(EventId),
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

pub(crate) type Decision = Result<(), Stop>;

impl<'a> Draft<'a> {
    pub fn new(books: &'a Books, request: &Request, note: &'a Note) -> Result<Self, Refusal> {
        books.catalogue.check(note)?;
        let details = Details {
            transaction_number: note.transaction_number.clone(),
            source: note.source.clone(),
            created_on: note.created_on,
            ..Details::default()
        };
        let event = Event {
            id: *books.ids.last().ok_or(Refusal::Moved)?,
            kind: EventKind::Adjustment,
            posted_at: books.now,
            contact: None,
            holder: None,
            group: None,
            unit: Unit::Points,
            amount: Amount::ZERO,
            reference: note.reference.clone(),
            answers: None,
            reason: note.reason.clone(),
            actor: request.actor.name.clone(),
            limited_by: None,
            request_id: request.request_id,
            till: note.till,
            merchant: note.merchant,
            programme: None,
            details,
            entries: Vec::new(),
        };
        let effect = Effect { event, wallets: BTreeMap::new(), accounts: BTreeMap::new(), pass: None };
        Ok(Self { books, note, now: books.now, policy: request.command.operation.policy(), effect })
    }

    pub fn event(&mut self) -> &mut Event {
        &mut self.effect.event
    }

    pub fn settings(&self) -> &'a Settings {
        &self.books.org.settings
    }

    /// Stops if an event of this kind has the note's reference: as a repeat if `is_same` says so, and otherwise as a
    /// conflict. This comes before every check of something that can change, so that a repeat gets its first answer.
    /// A kind that references do not guard goes on, with a warning.
    pub fn guard_reference(&mut self, kind: EventKind, is_same: impl FnOnce(&Event) -> bool) -> Decision {
        let history = &self.books.history;
        let Some(reference) = self.note.reference.clone() else { return Ok(()) };
        let Some(first) = history.references.get(&(kind, reference.clone())) else { return Ok(()) };
        let first = history.events.get(first).ok_or(Refusal::Moved)?;
        if !kind.is_guarded() {
            let earlier = format!("{} {}", text::label(kind).to_lowercase(), kind.number(first.id));
            self.warn(format!("reference {reference} was already used for {earlier}"));
            return Ok(());
        }
        if !is_same(first) {
            return Err(Refusal::ReferenceConflict { reference }.into());
        }
        if history.answers.contains_key(&first.id) {
            return Err(Refusal::ReferenceReversed { reference }.into());
        }
        Err(Stop::Repeat(first.id))
    }

    pub fn warn(&mut self, warning: String) {
        self.effect.event.details.warnings.push(warning);
    }

    /// Says what the event is, and stops if its reference is known.
    pub fn open(
        &mut self,
        kind: EventKind,
        contact: ContactId,
        holder: Option<Uuid>,
        unit: Unit,
        amount: Amount,
    ) -> Decision {
        self.guard_reference(kind, |first| {
            first.contact == Some(contact) && first.holder == holder && first.unit == unit && first.amount == amount
        })?;
        let event = self.event();
        event.kind = kind;
        event.contact = Some(contact);
        event.holder = holder;
        event.unit = unit;
        event.amount = amount;
        Ok(())
    }

    /// Opens an event on the wallet that `purse` stands for, and gives that wallet.
    pub fn open_on_purse(&mut self, kind: EventKind, purse: &Purse, amount: Amount) -> Result<WalletId, Stop> {
        // Which of a contact's accounts serves a currency can change between a request and its repeat.
        if let Purse::Of(contact, unit @ Unit::Money(_)) = purse
            && kind.is_guarded()
        {
            self.guard_reference(kind, |first| {
                first.contact == Some(*contact) && first.unit == *unit && first.amount == amount
            })?;
        }
        let wallet = self.purse(purse)?;
        self.open_on_wallet(kind, wallet, amount)?;
        Ok(wallet)
    }

    /// Opens an event that moves `amount` in or out of a wallet that is in use.
    pub fn open_on_wallet(&mut self, kind: EventKind, id: WalletId, amount: Amount) -> Decision {
        let wallet = self.wallet(id);
        let amount = wallet.unit.check_at(Field::Amount, amount)?;
        self.open(kind, wallet.contact, Some(id.0), wallet.unit.clone(), amount)?;
        Ok(self.require_usable(id)?)
    }

    /// Opens an event that answers `earlier`, and shares its contact, unit and reference.
    pub fn open_answer(&mut self, kind: EventKind, earlier: &Event, amount: Amount) {
        let event = self.event();
        (event.kind, event.amount, event.answers) = (kind, amount, Some(earlier.id));
        (event.contact, event.holder, event.group) = (earlier.contact, earlier.holder, earlier.group);
        (event.unit, event.reference) = (earlier.unit.clone(), earlier.reference.clone());
        (event.merchant, event.programme) = (earlier.merchant, earlier.programme);
        event.till = event.till.or(earlier.till);
    }

    /// An earlier event of this kind, with how much of it is not yet answered.
    pub fn earlier(&self, id: EventId, what: Thing) -> Result<(&'a Event, Amount), Refusal> {
        let history = &self.books.history;
        let event = history
            .events
            .get(&id)
            .filter(|event| self.policy.answers.contains(&event.kind))
            .ok_or(Refusal::not_found_at(Field::Id, what))?;
        Ok((event, event.amount - history.answers.get(&id).map_or(Amount::ZERO, |(total, _)| *total)))
    }

    pub fn member(&self, id: ContactId) -> Result<&'a Member, Refusal> {
        self.books.members.get(&id).ok_or_else(|| Refusal::not_found_at(Field::Contact, Thing::Contact))
    }

    pub fn require_unlocked(&self, id: ContactId) -> Result<(), Refusal> {
        if self.member(id)?.locked { Err(Refusal::ContactLocked) } else { Ok(()) }
    }

    /// Ids come from [`Self::purse`] and the other finders, which only give those that are here.
    pub fn wallet(&self, id: WalletId) -> &Wallet {
        self.effect.wallets.get(&id).unwrap_or_else(|| &self.books.wallets[&id])
    }

    pub fn wallet_mut(&mut self, id: WalletId) -> &mut Wallet {
        self.effect.wallets.entry(id).or_insert_with(|| self.books.wallets[&id].clone())
    }

    pub fn account(&self, id: AccountId) -> &Account {
        self.effect.accounts.get(&id).unwrap_or_else(|| &self.books.accounts[&id])
    }

    pub fn account_mut(&mut self, id: AccountId) -> &mut Account {
        self.effect.accounts.entry(id).or_insert_with(|| self.books.accounts[&id].clone())
    }

    pub fn wallets_of(&self, contact: ContactId) -> impl Iterator<Item = &Wallet> {
        let known = self.books.wallets_of.get(&contact).into_iter().flatten().map(|id| self.wallet(*id));
        let is_new = move |it: &&Wallet| it.contact == contact && !self.books.wallets.contains_key(&it.id);
        known.chain(self.effect.wallets.values().filter(is_new))
    }

    /// The contact's accounts that are not terminated: the primary one first, then the oldest.
    pub fn accounts_of(&self, contact: ContactId) -> Vec<&Account> {
        let ids = self.books.accounts.values().filter(|account| account.contact == contact).map(|account| account.id);
        let mut live: Vec<&Account> =
            ids.map(|id| self.account(id)).filter(|account| account.state != AccountState::Terminated).collect();
        live.sort_by_key(|account| (!account.is_primary, account.id));
        live
    }

    pub fn loyalty_wallet(&self, contact: ContactId, unit: &Unit) -> Option<&Wallet> {
        self.wallets_of(contact).find(|wallet| wallet.unit == *unit)
    }

    /// The account's effective wallet, or else a terminated one, so that a refusal can name it.
    pub fn wallet_of_account(&self, id: AccountId) -> Option<&Wallet> {
        let wallets = self.wallets_of(self.account(id).contact).filter(|wallet| wallet.account == Some(id));
        wallets.min_by_key(|wallet| wallet.state)
    }

    pub fn new_wallet(&mut self, contact: ContactId, account: Option<AccountId>, unit: Unit) -> WalletId {
        let wallet = Wallet::new(contact, account, unit);
        self.effect.wallets.entry(wallet.id).or_insert(wallet).id
    }

    /// The account's effective wallet, which is made if it never had one. A second one would strand a terminated one.
    pub fn receiving_wallet(&mut self, account: AccountId) -> Result<WalletId, Refusal> {
        let id = match self.wallet_of_account(account) {
            Some(wallet) => wallet.id,
            None => self.new_wallet(self.account(account).contact, Some(account), self.account(account).unit.clone()),
        };
        self.require_effective(id)?;
        Ok(id)
    }

    pub fn find_wallet(&self, field: Field, id: WalletId) -> Result<WalletId, Refusal> {
        let is_known = self.books.wallets.contains_key(&id) || self.effect.wallets.contains_key(&id);
        if is_known { Ok(id) } else { Err(Refusal::not_found_at(field, Thing::Wallet)) }
    }

    pub fn find_account(&self, field: Field, id: AccountId) -> Result<&'a Account, Refusal> {
        self.books.accounts.get(&id).ok_or_else(|| Refusal::not_found_at(field, Thing::Account))
    }

    pub fn purse(&mut self, purse: &Purse) -> Result<WalletId, Refusal> {
        let (contact, unit) = match purse {
            Purse::Wallet(id) => return self.find_wallet(Field::Wallet, *id),
            Purse::Of(contact, unit) => (self.member(*contact)?.id, self.books.catalogue.unit(unit)?),
        };
        let mut account = None;
        let mut wallet = self.loyalty_wallet(contact, &unit);
        if unit.is_money() {
            let found = self.accounts_of(contact).into_iter().find(|account| account.unit == unit);
            let id = found
                .ok_or_else(|| Refusal::invalid_at(Field::Unit, format!("needs the contact to have a {unit} account")))?
                .id;
            (account, wallet) = (Some(id), self.wallet_of_account(id));
        }
        Ok(match wallet {
            Some(wallet) => wallet.id,
            None => self.new_wallet(contact, account, unit),
        })
    }

    pub fn require_effective(&self, id: WalletId) -> Result<(), Refusal> {
        match self.wallet(id) {
            wallet if wallet.state == WalletState::Effective => Ok(()),
            wallet => Err(Refusal::WalletTerminated { wallet: wallet.code.clone() }),
        }
    }

    /// The wallet is effective, and its account, if it has one, is active.
    pub fn require_usable(&self, id: WalletId) -> Result<(), Refusal> {
        self.wallet(id).account.map(|account| self.account(account).require_active()).transpose()?;
        self.require_effective(id)
    }

    /// The account that now stands for this one: itself, or where its termination sent its balance.
    pub fn successor(&self, mut id: AccountId) -> Result<AccountId, Refusal> {
        loop {
            let account = self.books.accounts.get(&id).ok_or(Refusal::Moved)?;
            match account.transferred_to {
                Some(next) => id = next,
                None => return account.require_live().map(|()| id),
            }
        }
    }

    /// Repays debts, marks the journals, and records balances and tiers.
    pub fn finish(mut self) -> Effect {
        for id in Vec::from_iter(self.effect.wallets.keys().copied()) {
            self.repay(id);
        }
        mark_journals(&mut self.effect.event.entries);
        let holder = self.effect.event.holder.map(WalletId);
        let named = holder.and_then(|id| self.effect.wallets.get(&id).or(self.books.wallets.get(&id)));
        let account = self.effect.event.holder.map(AccountId).filter(|id| self.books.accounts.contains_key(id));
        let wallet = named.or_else(|| self.wallet_of_account(account?));
        // A return that followed a termination's transfer reports the wallet that it reached.
        let heir =
            wallet.and_then(|it| self.account(it.account?).transferred_to).and_then(|id| self.successor(id).ok());
        let wallet = heir.and_then(|id| self.wallet_of_account(id)).or(wallet);
        self.effect.event.details.balance = wallet.map(|wallet| wallet.available(self.now));
        self.record_tiers();
        let event = &self.effect.event;
        let mut totals: HashMap<&Unit, Amount> = HashMap::new();
        for entry in &event.entries {
            *totals.entry(&entry.unit).or_default() += entry.amount;
        }
        assert!(totals.values().all(|total| total.is_zero()), "the entries of a {} do not balance", event.kind);
        self.effect
    }

    fn record_tiers(&mut self) {
        let event = &self.effect.event;
        let Some(contact) = event.contact else { return };
        let standings = |lifetime: Amount| self.books.catalogue.standings(event.programme, lifetime);
        let points = |contact: ContactId| self.loyalty_wallet(contact, &Unit::Points);
        let after = points(contact).map_or(Amount::ZERO, |wallet| wallet.lifetime);
        let before =
            points(contact).and_then(|it| self.books.wallets.get(&it.id)).map_or(Amount::ZERO, |it| it.lifetime);
        let alternate = event.entries.iter().any(|entry| matches!(entry.unit, Unit::Alternate(_)));
        if !(alternate || before != after || event.kind.reports_tiers()) {
            return;
        }
        let (tiers, mut new_tiers) = (standings(before), standings(after));
        new_tiers.retain(|standing| !tiers.contains(standing));
        let recipient = event.entries.iter().filter_map(|entry| entry.contact).find(|other| *other != contact);
        let recipient_tiers = recipient.map(|other| standings(points(other).map_or(Amount::ZERO, |it| it.lifetime)));
        let details = &mut self.effect.event.details;
        (details.tiers, details.new_tiers, details.recipient_tiers) =
            (tiers, new_tiers, recipient_tiers.unwrap_or_default());
    }
}

/// Puts the total of each run of like entries on one holder on the run's last entry.
fn mark_journals(entries: &mut [Entry]) {
    let mut last: HashMap<Uuid, usize> = HashMap::new();
    for index in 0..entries.len() {
        let Some(holder) = entries[index].holder.filter(|_| entries[index].movement != Movement::Repay) else {
            continue;
        };
        let run = |entry: &Entry| (entry.movement, entry.transaction_type, entry.amount.is_positive());
        let previous = last.insert(holder, index).filter(|previous| run(&entries[*previous]) == run(&entries[index]));
        let carried = previous.and_then(|previous| entries[previous].journal.take()).unwrap_or_default();
        entries[index].journal = Some(carried + entries[index].amount);
    }
}
