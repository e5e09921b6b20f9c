//! Checks the scopes, till and daily limits that an admin gives to a credential.

use std::collections::BTreeMap;

use sqlx::PgConnection;

use crate::{
    domain::{field::Field, *},
    error::{Error, Result},
    services::{Caller, Select, catalogue::labels},
};

/// The restrictions as they are stored: each scope once and in order, and each unit spelt as it was defined.
pub(super) async fn tidy(
    db: &mut PgConnection,
    caller: &Caller,
    kind: IdentityKind,
    given: Restrictions,
) -> Result<Restrictions> {
    if kind == IdentityKind::Operator && given != Restrictions::default() {
        return Err(Refusal::invalid(first_field(&given), "is for an API credential only").into());
    }
    let Restrictions { mut scopes, till_id, daily_limits } = given;
    scopes.sort();
    scopes.dedup();
    if let Some(till) = till_id
        && Select::new("tills t", caller.org.id).matching("id = {}", till).count(db, "count(*)").await? == 0
    {
        return Err(Refusal::not_found_at(Field::Till, Thing::Till).into());
    }
    Ok(Restrictions { scopes, till_id, daily_limits: tidy_limits(db, caller, daily_limits).await? })
}

fn first_field(given: &Restrictions) -> &'static str {
    if given.is_scoped() {
        "scopes"
    } else if given.till_id.is_some() {
        "till_id"
    } else {
        "daily_limits"
    }
}

/// A limit under a misspelt unit would limit nothing, so every unit must exist.
async fn tidy_limits(
    db: &mut PgConnection,
    caller: &Caller,
    given: BTreeMap<String, Amount>,
) -> Result<BTreeMap<String, Amount>> {
    let given = Vec::from_iter(given);
    text::list("daily_limits", &given, text::MOST_ITEMS)?;
    let mut limits = BTreeMap::new();
    for (name, limit) in given {
        let field = format!("daily_limits.{name}");
        let unit = match labels::defined(db, caller, &Unit::named(&name)).await {
            Err(Error::Refused(Refusal::NotFound { .. })) => {
                let problem = "must be POINTS, an alternate currency or a currency's code, such as EUR";
                return Err(Refusal::invalid(&field, problem).into());
            }
            found => found?,
        };
        if limits.insert(unit.to_string(), limit.check_figure(&field, unit.decimals())?).is_some() {
            return Err(Refusal::invalid(&field, "must be given once").into());
        }
    }
    Ok(limits)
}
