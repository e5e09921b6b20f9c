//! The rules that every operation shares, decided on a batch that no database has seen.

use std::collections::HashMap;

use uuid::Uuid;

use super::post;
use crate::{
    domain::{field::Field, *},
    ledger::{
        request::{Note, Operation, Outcome, Purse, Request, Retry, Validity},
        state::{BatchState, Catalogue, Changes, History, Member},
    },
};

const ADA: ContactId = ContactId(1);
const BEN: ContactId = ContactId(2);
const GROUP: GroupId = GroupId(1);

/// Ada and Ben are in one group, and have nothing yet.
fn batch() -> BatchState {
    let member = |id| (id, Member { id, group: Some(GROUP), ..Member::default() });
    let programme = Programme { id: ProgrammeId(1), name: "Main".into(), is_default: true, terms: Terms::default() };
    BatchState {
        org: Organisation {
            id: OrgId(1),
            name: "Shop".into(),
            calendar: "UTC".parse().unwrap(),
            country: "GB".into(),
            currency: Unit::named("GBP"),
            settings: Settings::default(),
        },
        now: "2027-03-01T12:00:00Z".parse().unwrap(),
        members: HashMap::from([member(ADA), member(BEN)]),
        groups: HashMap::from([(GROUP, vec![ADA, BEN])]),
        wallets: HashMap::new(),
        wallets_of: HashMap::new(),
        accounts: HashMap::new(),
        earnings: HashMap::new(),
        catalogue: Catalogue { programmes: vec![programme], ..Catalogue::default() },
        history: History::default(),
        unused_event_ids: (1..=20).rev().map(EventId).collect(),
        changes: Changes::default(),
    }
}

fn request(operation: Operation) -> Request {
    let actor = Actor::system(OrgId(1), "Test");
    Request { actor, request_id: Uuid::nil(), retry: None, command: operation.into(), approves: None }
}

fn award(contact: ContactId, points: i64) -> Request {
    let purse = Purse::Of(contact, Unit::Points);
    request(Operation::Award { purse, amount: points.into(), validity: Validity::default() })
}

fn redeem(contact: ContactId, points: i64) -> Request {
    request(Operation::Redeem { contact, unit: Unit::Points, amount: points.into() })
}

fn posted(batch: &mut BatchState, request: &Request) -> Event {
    let outcome = post(batch, request);
    let Ok(Outcome::Posted(event)) = outcome else { panic!("not posted: {outcome:?}") };
    event
}

fn points(batch: &BatchState, contact: ContactId) -> Amount {
    batch.wallets.values().filter(|wallet| wallet.contact == contact).map(|wallet| wallet.available(batch.now)).sum()
}

#[test]
fn a_refusal_leaves_the_batch_as_it_was() {
    let mut batch = batch();
    assert!(matches!(post(&mut batch, &redeem(ADA, 1)), Err(Refusal::InsufficientBalance { .. })));
    assert!(batch.wallets.is_empty() && batch.changes.events.is_empty());
    assert_eq!(posted(&mut batch, &award(ADA, 1)).id, EventId(1));
}

#[test]
fn a_pooled_redemption_makes_one_journal_for_each_member() {
    let mut batch = batch();
    for request in [award(ADA, 10), award(ADA, 20), award(BEN, 40)] {
        posted(&mut batch, &request);
    }
    let event = posted(&mut batch, &redeem(BEN, 35));
    let journals: Vec<_> = event.journals().map(|(last, total)| (last.contact, total)).collect();
    assert_eq!(journals, [(Some(ADA), Amount::from(-30)), (Some(BEN), Amount::from(-5))]);
    assert_eq!(event.details.group_balance, Some(35.into()));
}

#[test]
fn a_locked_members_points_cannot_be_drawn_but_its_debt_counts() {
    let mut batch = batch();
    let spent = posted(&mut batch, &award(ADA, 10));
    posted(&mut batch, &redeem(ADA, 10));
    posted(&mut batch, &request(Operation::CancelAward { award: spent.id }));
    posted(&mut batch, &award(BEN, 25));
    batch.members.get_mut(&ADA).unwrap().locked = true;
    let short = |available: i64| Refusal::InsufficientBalance {
        unit: Unit::Points,
        available: available.into(),
        asked: 100.into(),
        own_only: false,
    };
    assert_eq!(post(&mut batch, &redeem(BEN, 100)).unwrap_err(), short(15));

    posted(&mut batch, &award(ADA, 500));
    assert_eq!(points(&batch, ADA), 490.into());
    assert_eq!(post(&mut batch, &redeem(BEN, 100)).unwrap_err(), short(25));
}

#[test]
fn a_reference_repeats_its_event_until_that_is_cancelled() {
    let referenced = |points| {
        let mut request = award(ADA, points);
        request.command.note = Note { reference: Some("R1".into()), ..Note::default() };
        request
    };
    let mut batch = batch();
    let first = posted(&mut batch, &referenced(10));
    assert!(matches!(post(&mut batch, &referenced(10)), Ok(Outcome::Repeated(event)) if event.id == first.id));
    assert!(matches!(post(&mut batch, &referenced(11)), Err(Refusal::ReferenceConflict { .. })));
    posted(&mut batch, &request(Operation::CancelAward { award: first.id }));
    assert!(matches!(post(&mut batch, &referenced(10)), Err(Refusal::ReferenceReversed { .. })));
}

#[test]
fn a_key_gives_its_stored_result_to_the_same_request_only() {
    let keyed =
        |digest| Request { retry: Some(Retry { key: "k".into(), fingerprint: vec![digest] }), ..award(ADA, 10) };
    let mut batch = batch();
    posted(&mut batch, &keyed(1));
    assert!(matches!(post(&mut batch, &keyed(1)), Ok(Outcome::Repeated(_))));
    assert_eq!(post(&mut batch, &keyed(2)).unwrap_err(), Refusal::IdempotencyKeyReused);
    assert_eq!(points(&batch, ADA), 10.into());
}

#[test]
fn a_csr_waits_once_the_days_total_would_pass_the_limit() {
    let by_csr = |points| {
        let mut request = award(ADA, points);
        request.actor.role = Role::Csr;
        request
    };
    let mut batch = batch();
    posted(&mut batch, &by_csr(300));
    assert!(matches!(post(&mut batch, &by_csr(201)), Ok(Outcome::Waiting(_))));
    posted(&mut batch, &by_csr(200));
    assert_eq!(points(&batch, ADA), 500.into());
}

#[test]
fn an_operation_answers_only_the_kinds_that_its_policy_lists() {
    let mut batch = batch();
    let award = posted(&mut batch, &award(ADA, 10));
    let reverse = request(Operation::Reverse { redemption: award.id, redeemer: ADA, amount: None });
    assert_eq!(post(&mut batch, &reverse).unwrap_err(), Refusal::not_found_at(Field::Id, Thing::Redemption));
}
