//! A distinct type for each kind of id, and the making of new ids and codes.
//!
//! This is the only part of `domain` that is not pure. A GUID's `generate` reads the system's clock and its random
//! numbers, and a random code reads the latter. `Lot::new` and `Wallet::new` call them. No rule reads a time from a
//! GUID, but the order of GUIDs says which of two lots, items or accounts is the older.

use std::{fmt, str::FromStr, sync::LazyLock};

use rand::RngExt;
use serde::{Deserialize, Deserializer, Serialize, de};
use sqids::Sqids;
use uuid::Uuid;

use super::{Scalar, Timestamp};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident($inner:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, sqlx::Type, schemars::JsonSchema)]
        #[sqlx(transparent)]
        #[serde(transparent)]
        pub struct $name(pub $inner);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                Scalar::deserialize(from)?.0.parse().map_err(de::Error::custom)
            }
        }
    };
}

macro_rules! numbered {
    ($($(#[$doc:meta])* $name:ident),+) => {$(
        id!($(#[$doc])* $name(i64));

        impl FromStr for $name {
            type Err = &'static str;
            fn from_str(text: &str) -> Result<Self, Self::Err> {
                text.trim().parse().map(Self).map_err(|_| "must be a whole number")
            }
        }
    )+};
}

macro_rules! guids {
    ($($(#[$doc:meta])* $name:ident),+) => {$(
        id!($(#[$doc])* $name(Uuid));

        impl $name {
            /// A new time-ordered GUID.
            pub fn generate() -> Self {
                Self(Uuid::now_v7())
            }
        }

        impl FromStr for $name {
            type Err = &'static str;
            fn from_str(text: &str) -> Result<Self, Self::Err> {
                text.trim().parse().map(Self).map_err(|_| "must be a GUID")
            }
        }
    )+};
}

numbered!(
    OrgId,
    /// A contact's numeric customer id.
    ContactId,
    GroupId,
    EventId,
    ProgrammeId,
    TillId
);
guids!(
    IdentityId,
    AccountId,
    WalletId,
    LotId,
    ItemId,
    AddressId,
    PaymentMethodId,
    MerchantId,
    /// A product, or a label such as a classification, a product type or a brand.
    CatalogueId,
    ConditionId,
    PromotionId,
    ApprovalId,
    ImportId,
    WebhookId,
    PeriodId
);

/// It has no vowels and no look-alikes, so that a code can be read out over the phone.
pub const CODE_ALPHABET: &str = "23456789BCDFGHJKMNPQRSTVWXZ";

/// A code that cannot be guessed. Each character holds 4.75 bits.
pub fn random_code(length: usize) -> String {
    let alphabet = CODE_ALPHABET.as_bytes();
    let mut random = rand::rng();
    (0..length).map(|_| char::from(alphabet[random.random_range(0..alphabet.len())])).collect()
}

/// Sixteen random digits, of which the first is not zero.
pub(super) fn random_wallet_code() -> String {
    rand::rng().random_range(10_u64.pow(15)..10_u64.pow(16)).to_string()
}

/// An event's code has letters only, so that it is never read as another event's id.
static EVENT_CODES: LazyLock<Sqids> = LazyLock::new(|| {
    let letters = CODE_ALPHABET.chars().filter(char::is_ascii_alphabetic).collect();
    let builder = Sqids::builder().alphabet(letters).min_length(6).blocklist(Default::default());
    builder.build().expect("the alphabet has no repeats")
});
/// A longer code would overflow the decoder, and no id is large enough to have one.
const LONGEST_EVENT_CODE: usize = 15;

// From its highest bit, a version 7 GUID has 48 bits of time, 4 of version, 12 that are free, 2 of variant and 62 more
// that are free. The 74 free bits hold the payload: the event's id, and then the line.
const TIME_SHIFT: u32 = 80;
const VERSION: u128 = 7 << 76;
const HIGH_SHIFT: u32 = 64;
const HIGH_MASK: u128 = (1 << 12) - 1;
const VARIANT: u128 = 2 << LOW_BITS;
const LOW_BITS: u32 = 62;
const LOW_MASK: u128 = (1 << LOW_BITS) - 1;
const LINE_BITS: u32 = 24;
const LINE_MASK: u128 = (1 << LINE_BITS) - 1;

/// An event's code and GUID are other spellings of its id, so they need no index.
impl EventId {
    /// The short form that people quote, and that `redemptionId` carries.
    pub fn code(self) -> String {
        EVENT_CODES.encode(&[self.0.unsigned_abs()]).expect("no code is blocked")
    }

    pub fn from_code(code: &str) -> Option<Self> {
        let code = code.trim().to_ascii_uppercase();
        if code.len() > LONGEST_EVENT_CODE {
            return None;
        }
        let [number] = EVENT_CODES.decode(&code)[..] else { return None };
        let id = Self(number.try_into().ok()?);
        // Several spellings decode to each number, and only one of them is its code.
        (id.code() == code).then_some(id)
    }

    /// Reads a code, or a number such as `INV-12`.
    pub fn from_number(text: &str) -> Option<Self> {
        match text.split_once('-') {
            Some((_prefix, number)) => number.parse().ok(),
            None => Self::from_code(text),
        }
    }

    /// A version 7 GUID for the event (line 0) or for the journal that ends at `line`.
    pub fn guid(self, posted_at: Timestamp, line: i32) -> Uuid {
        let payload = (self.0 as u128) << LINE_BITS | line as u128;
        let time = (posted_at.timestamp_millis() as u128) << TIME_SHIFT;
        let high = (payload >> LOW_BITS) << HIGH_SHIFT;
        let low = payload & LOW_MASK;
        Uuid::from_u128(time | VERSION | high | VARIANT | low)
    }

    /// The event and line that [`Self::guid`] was given.
    pub fn from_guid(guid: Uuid) -> (Self, i32) {
        let bits = guid.as_u128();
        let high = (bits >> HIGH_SHIFT) & HIGH_MASK;
        let low = bits & LOW_MASK;
        let payload = (high << LOW_BITS) | low;
        let id = Self((payload >> LINE_BITS) as i64);
        let line = (payload & LINE_MASK) as i32;
        (id, line)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_and_guids_lead_back_to_their_event() {
        let at = Timestamp::from_timestamp(1_800_000_000, 0).unwrap();
        for id in [1, 999_821, (1 << 49) + 5].map(EventId) {
            assert_eq!(EventId::from_code(&id.code().to_lowercase()), Some(id));
            assert_eq!(EventId::from_guid(id.guid(at, 7)), (id, 7));
            assert_eq!(id.guid(at, 0).get_version_num(), 7);
        }
        assert!((1..20_000).all(|id| EventId(id).code().parse::<EventId>().is_err()));
        assert_eq!(EventId::from_code("gWpna6"), None);
        assert_eq!(EventId::from_code(&"Z2".repeat(40)), None);
    }
}
