//! Grants and changes of tier in plain words.

use super::date;
use crate::{domain::*, services::history::names::Names};

/// "Gold" in the default programme, and "Gold in Coffee club" in any other.
pub fn standing(standing: &Standing, names: &Names) -> String {
    match names.programmes.get(&standing.programme) {
        Some(programme) if !standing.is_default => format!("{} in {programme}", standing.tier),
        _ => standing.tier.clone(),
    }
}

/// "Gold until 31 Dec 2027", if the event granted a tier.
pub fn tier_grant(event: &Event) -> Option<String> {
    let grant = event.details.tier_grant.as_ref()?;
    Some(format!("{} until {}", grant.tier.name, date(grant.last_day)))
}

/// "Fell from Gold to Silver", for each programme in which the event changed the tier.
pub fn tier_moves(event: &Event, names: &Names) -> String {
    let mut moves = Vec::new();
    for new in &event.details.new_tiers {
        let Some(old) = event.details.tiers.iter().find(|old| old.programme == new.programme) else { continue };
        let verb = if new.number < old.number { "fell" } else { "rose" };
        moves.push(format!("{verb} from {} to {}", old.tier, standing(new, names)));
    }
    text::capitalise(&moves.join(", and "))
}
