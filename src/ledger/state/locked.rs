//! What `lock` hands to `read`.

use std::collections::HashMap;

use crate::domain::{ContactId, Event, GroupId, OrgId, TierRecords, Timestamp, promotion::Promotion};

/// The contacts whose value a batch's requests can touch.
pub(crate) struct Scope {
    pub org: OrgId,
    /// The events that the requests answer, and the redemptions that paid for those. They never change, so they are
    /// read before any lock is taken.
    pub answered: Vec<Event>,
    /// The contacts whose wallets and accounts are read in full, in the order of their ids.
    pub contacts: Vec<ContactId>,
    /// The contacts who redeem points. That alone does not put them among `contacts`, since it needs only the first
    /// lots of each member of their groups.
    pub redeemers: Vec<ContactId>,
}

pub(crate) struct Locked {
    pub scope: Scope,
    /// The groups of the scope's redeemers.
    pub groups: Vec<GroupId>,
    /// The scope's contacts and redeemers, and every member of `groups`.
    pub members: HashMap<ContactId, Member>,
    /// The promotions that the batch's sales may meet. Those with a budget are locked.
    pub promotions: Vec<Promotion>,
    pub purpose: Purpose,
}

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Posting,
    /// No lock is really held, and nothing will be written.
    Preview,
}

/// What the ledger needs to know of a contact.
#[derive(Default)]
pub(crate) struct Member {
    pub id: ContactId,
    /// An operator has locked the contact, so its value cannot be spent. This is not a database lock.
    pub locked: bool,
    pub group: Option<GroupId>,
    /// It may not redeem from its group's pool.
    pub blocked: bool,
    pub tiers: TierRecords,
    /// When one of its tiers or grants next ends.
    pub tier_review_at: Option<Timestamp>,
}
