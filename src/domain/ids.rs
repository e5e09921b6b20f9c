//! A distinct type for each kind of id.

use std::{fmt, str::FromStr, sync::LazyLock};

use rand::RngExt;
use serde::{Deserialize, Deserializer, Serialize, de};
use sqids::Sqids;
use uuid::Uuid;

use super::Timestamp;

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
    ApprovalId,
    ImportId,
    WebhookId,
    PeriodId
);

/// A string or a whole number, as text: clients send ids and codes either way.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[serde(transparent)]
pub struct Scalar(pub String);

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Text;
        impl de::Visitor<'_> for Text {
            type Value = Scalar;
            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a string or a whole number")
            }
            fn visit_str<E: de::Error>(self, value: &str) -> Result<Scalar, E> {
                if value.contains('\0') { Err(E::custom(super::text::HOLDS_NUL)) } else { Ok(Scalar(value.to_owned())) }
            }
            fn visit_i64<E>(self, value: i64) -> Result<Scalar, E> {
                Ok(Scalar(value.to_string()))
            }
            fn visit_u64<E>(self, value: u64) -> Result<Scalar, E> {
                Ok(Scalar(value.to_string()))
            }
        }
        from.deserialize_any(Text)
    }
}

/// Reads an optional id, taking an empty string for none.
pub fn blank_as_none<'de, D: Deserializer<'de>, T: FromStr<Err: fmt::Display>>(from: D) -> Result<Option<T>, D::Error> {
    let text = Option::<Scalar>::deserialize(from)?.filter(|text| !text.0.trim().is_empty());
    text.map(|text| text.0.parse().map_err(de::Error::custom)).transpose()
}

/// Without vowels or look-alikes, so that a code can be read out over the phone.
pub const CODE_ALPHABET: &str = "23456789BCDFGHJKMNPQRSTVWXZ";

/// Unguessable, at 4.75 bits a character.
pub fn random_code(length: usize) -> String {
    let mut random = rand::rng();
    (0..length).map(|_| char::from(CODE_ALPHABET.as_bytes()[random.random_range(0..CODE_ALPHABET.len())])).collect()
}

/// Letters only, so that an event's code is never read as another event's id.
static CODES: LazyLock<Sqids> = LazyLock::new(|| {
    let builder =
        Sqids::builder().alphabet(CODE_ALPHABET.chars().filter(char::is_ascii_alphabetic).collect()).min_length(6);
    builder.blocklist(Default::default()).build().expect("the alphabet has no repeats")
});

const LINE_BITS: u32 = 24;
const LOW_BITS: u32 = 62;

/// An event's code and GUID are other spellings of its id, so they need no index.
impl EventId {
    /// The short form that people quote, and that `redemptionId` carries.
    pub fn code(self) -> String {
        CODES.encode(&[self.0.unsigned_abs()]).expect("no code is blocked")
    }

    pub fn from_code(code: &str) -> Option<Self> {
        let code = code.trim().to_ascii_uppercase();
        // Longer codes overflow the decoder, and no id is large enough to have one.
        let [number] = (code.len() <= 15).then(|| CODES.decode(&code))?[..] else { return None };
        Some(Self(number.try_into().ok()?)).filter(|id| id.code() == code)
    }

    /// Reads a code, or a number such as `INV-12`.
    pub fn from_number(text: &str) -> Option<Self> {
        text.split_once('-').map_or_else(|| Self::from_code(text), |(_, number)| number.parse().ok())
    }

    /// A version 7 GUID for the event (line 0) or for the journal that ends at `line`.
    pub fn guid(self, posted_at: Timestamp, line: i32) -> Uuid {
        let payload = (self.0 as u128) << LINE_BITS | line as u128;
        let time = (posted_at.timestamp_millis() as u128) << 80;
        Uuid::from_u128(time | 7 << 76 | (payload >> LOW_BITS) << 64 | 2 << LOW_BITS | payload & ((1 << LOW_BITS) - 1))
    }

    /// The event and line that [`Self::guid`] was given.
    pub fn from_guid(guid: Uuid) -> (Self, i32) {
        let bits = guid.as_u128();
        let payload = (bits >> 64 & 0xFFF) << LOW_BITS | bits & ((1 << LOW_BITS) - 1);
        (Self((payload >> LINE_BITS) as i64), (payload & ((1 << LINE_BITS) - 1)) as i32)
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
