//! What narrows an API credential beyond its role: its scopes, its till and its daily limits.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};
use strum::VariantArray;

use super::{Amount, Refusal, TillId, blank_as_none, field::Field, stored_as_json};

/// One kind of thing that a credential may be allowed to do.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    JsonSchema,
    strum::Display,
    strum::EnumString,
    VariantArray,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
pub enum ApiScope {
    Enrol,
    LookUp,
    List,
    Sell,
    Award,
    Redeem,
    TopUp,
    UndoOwn,
    UndoAny,
    PaymentTokens,
    Feed,
}

impl<'de> Deserialize<'de> for ApiScope {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let name = String::deserialize(from)?;
        name.trim().parse().map_err(|_| de::Error::custom(format!("must be {}", Self::either_of(Self::VARIANTS))))
    }
}

impl ApiScope {
    /// Such as "sell, award or redeem".
    pub(super) fn either_of(scopes: &[Self]) -> String {
        let names: Vec<String> = scopes.iter().map(Self::to_string).collect();
        match names.split_last() {
            Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
            _ => names.concat(),
        }
    }
}

/// The default restricts nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Restrictions {
    /// With any, the credential may do only what both its role and one of these allow. With none, its role decides.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scopes: Vec<ApiScope>,
    /// The till of all that the credential posts. It may name no other.
    #[serde(deserialize_with = "blank_as_none", skip_serializing_if = "Option::is_none")]
    pub till_id: Option<TillId>,
    /// The most that the credential may give in a day, by unit. A unit that is not listed has no limit.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub daily_limits: BTreeMap<String, Amount>,
}

stored_as_json!(Restrictions);

impl Restrictions {
    pub fn is_scoped(&self) -> bool {
        !self.scopes.is_empty()
    }

    pub fn allows(&self, scope: ApiScope) -> bool {
        !self.is_scoped() || self.scopes.contains(&scope)
    }

    /// Refuses a scoped credential that has none of these. So an empty list refuses every scoped credential.
    pub fn require_any(&self, scopes: &'static [ApiScope]) -> Result<(), Refusal> {
        if self.is_scoped() && !scopes.iter().any(|scope| self.scopes.contains(scope)) {
            return Err(Refusal::OutOfScope { needed: scopes });
        }
        Ok(())
    }

    /// The till of a request that names this one, or none.
    pub fn till_for(&self, named: Option<TillId>) -> Result<Option<TillId>, Refusal> {
        match (self.till_id, named) {
            (Some(own), Some(other)) if own != other => {
                Err(Refusal::invalid_at(Field::Till, format!("must be this credential's till, {own}, and not {other}")))
            }
            _ => Ok(self.till_id.or(named)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{ApiScope::*, *};

    #[test]
    fn a_credential_with_scopes_needs_one_of_those_asked_for() {
        let refusal = |scopes: &[ApiScope], needed| {
            let restrictions = Restrictions { scopes: scopes.to_vec(), ..Restrictions::default() };
            restrictions.require_any(needed).err().map(|refusal| refusal.to_string())
        };
        assert_eq!(refusal(&[], &[]), None);
        assert_eq!(refusal(&[Sell, UndoAny], &[UndoOwn, UndoAny]), None);
        assert_eq!(refusal(&[Sell], &[UndoOwn, UndoAny]).unwrap(), "this needs the scope undo_own or undo_any");
        assert_eq!(refusal(&[Sell], &[]).unwrap(), "this needs a credential without scopes");
    }
}
