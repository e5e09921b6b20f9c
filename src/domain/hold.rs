//! Holds, which set points aside for a while without moving them.

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};

use super::{
    Amount, Calendar, ContactId, EventId, Expiry, GroupId, LotId, Refusal, Timestamp, WalletId, When, draw::Share,
    field::Field, iso,
};

const USUAL_LENGTH: TimeDelta = TimeDelta::minutes(15);
const MOST_DAYS: i64 = 7;

/// What an event of the kind `Hold` set aside.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hold {
    /// From this moment it holds nothing.
    pub until: Timestamp,
    /// The group whose pool it drew on. The event itself names none, since it is not in the group's ledger.
    pub group: Option<GroupId>,
    /// In draw order.
    pub lots: Vec<HeldLot>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct HeldLot {
    pub owner: ContactId,
    pub wallet: WalletId,
    pub lot: LotId,
    pub expiry: Option<Expiry>,
    pub amount: Amount,
}

/// A lot's own record of one hold on it, so that whatever reads the lot can tell how much of it is free.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Reservation {
    pub hold: EventId,
    pub amount: Amount,
    pub until: Timestamp,
}

impl Hold {
    /// A hold that was placed this long ago has ended.
    pub(crate) const LONGEST: TimeDelta = TimeDelta::days(MOST_DAYS);

    /// When a hold that is placed now ends.
    pub(crate) fn end(asked: Option<When>, calendar: Calendar, now: Timestamp) -> Result<Timestamp, Refusal> {
        let Some(asked) = asked else { return Ok(now + USUAL_LENGTH) };
        let until = asked.expiry(calendar).at;
        if until <= now {
            return Err(Refusal::invalid_at(Field::Expiry, "must be in the future"));
        }
        let latest = now + Self::LONGEST;
        if until > latest {
            let problem = format!("must be within {MOST_DAYS} days, so by {}", iso(latest));
            return Err(Refusal::invalid_at(Field::Expiry, problem));
        }
        Ok(until)
    }

    pub fn has_lapsed(&self, now: Timestamp) -> bool {
        self.until <= now
    }

    pub fn shares(&self) -> Vec<Share> {
        self.lots.iter().map(|held| Share { wallet: held.wallet, lot: held.lot, amount: held.amount }).collect()
    }
}

impl Reservation {
    pub fn has_lapsed(&self, now: Timestamp) -> bool {
        self.until <= now
    }
}
