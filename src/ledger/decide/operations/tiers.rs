//! Granting a tier, and announcing a change of tier that no posting caused. Neither moves any value.

use chrono::{Datelike, NaiveDate};

use crate::{
    domain::*,
    ledger::decide::draft::{Decision, Draft, Subject},
};

pub(super) fn grant(draft: &mut Draft, contact: ContactId, name: &str, last_day: NaiveDate) -> Decision {
    begin(draft, EventKind::TierGrant, contact)?;
    let programme = draft.programme()?;
    let tiers = &programme.terms.tiers;
    let Some(index) = tiers.iter().position(|tier| tier.name.to_lowercase() == name.to_lowercase()) else {
        let names: Vec<&str> = tiers.iter().map(|tier| tier.name.as_str()).collect();
        let problem = format!("must be one of the tiers of {}: {}", programme.name, names.join(", "));
        return Err(Refusal::invalid("tier", problem).into());
    };
    let today = draft.batch.org.calendar.day(draft.now);
    if last_day < today {
        return Err(Refusal::invalid("last_day", format!("must not be before today, which is {today}")).into());
    }
    if !YEARS.contains(&last_day.year()) {
        return Err(Refusal::invalid("last_day", format!("must not be after the year {}", YEARS.end())).into());
    }
    let grant = TierGrant { tier: TierMark::of(&tiers[index]), last_day };

    let mut basis = draft.batch.tier_basis(contact);
    basis.grant(programme, grant.clone());
    let held = basis.held(programme).index;
    if held > index {
        draft.warn(format!("the contact has earned {}, and a grant never lowers an earned tier", tiers[held].name));
    }
    draft.event.programme = Some(programme.id);
    draft.event.details.tier_grant = Some(grant);
    Ok(())
}

/// A tier has already changed by the time that this runs. The event only tells the timeline and the webhooks.
pub(super) fn review(draft: &mut Draft, contact: ContactId) -> Decision {
    begin(draft, EventKind::TierChange, contact)?;
    if !draft.batch.tier_basis(contact).has_unannounced_change(&draft.batch.catalogue.programmes) {
        return Err(Refusal::AlreadyDone { what: Thing::Contact, state: "reviewed" }.into());
    }
    Ok(())
}

fn begin(draft: &mut Draft, kind: EventKind, contact: ContactId) -> Decision {
    draft.find_member(contact)?;
    draft.begin(kind, Subject { contact, holder: None, unit: Unit::Points }, Amount::ZERO)
}
