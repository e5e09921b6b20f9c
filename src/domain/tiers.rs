//! Which tier a contact holds: by lifetime points, by the points earned in a window, or by a manager's grant.
//!
//! A tier is always worked out from what was earned and granted, so it lapses on time whether or not a job has run.
//! What is stored of it says only what was last announced, so that each change is announced once.

use std::collections::BTreeMap;

use chrono::{Months, NaiveDate};
use serde::{Deserialize, Serialize};

use super::{Amount, Programme, ProgrammeId, Standing, Terms, Tier, stored_as_json};

/// The points that were earned on each day, less what has since been returned or cancelled of them.
pub(crate) type EarnedByDay = BTreeMap<NaiveDate, Amount>;

/// Names a tier in a way that outlasts edits to its programme.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TierMark {
    pub name: String,
    /// The points at which the tier began. They find its successor if it is renamed or removed.
    pub points: Amount,
}

/// A tier that a manager gave. The contact holds at least this tier until the end of its last day.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TierGrant {
    pub tier: TierMark,
    pub last_day: NaiveDate,
}

/// What is stored of a contact's tier in one programme.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct TierRecord {
    programme: ProgrammeId,
    announced: TierMark,
    /// The day from which `announced` has been the recorded tier.
    since: NaiveDate,
    /// The latest grant, which stays here after it has ended.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    grant: Option<TierGrant>,
}

/// It is empty unless a programme has a window, or the contact has had a grant.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct TierRecords(Vec<TierRecord>);

stored_as_json!(TierRecords);

/// All that one contact's tiers depend on, as it stands on one day.
#[derive(Clone, Debug)]
pub(crate) struct TierBasis {
    today: NaiveDate,
    pub lifetime: Amount,
    /// It goes back at least as far as [`earliest_day_that_counts`].
    pub earned: EarnedByDay,
    pub records: TierRecords,
}

/// A contact's tier in one programme.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct HeldTier {
    /// Its place among the programme's tiers, counted from 0.
    pub index: usize,
    /// The last day on which it is held if nothing more is earned. None is for good.
    pub last_day: Option<NaiveDate>,
    /// Points alone would give a lower tier.
    pub is_granted: bool,
}

impl TierMark {
    pub(crate) fn of(tier: &Tier) -> Self {
        Self { name: tier.name.clone(), points: tier.lifetime_points }
    }

    fn index_in(&self, terms: &Terms) -> usize {
        let by_points = terms.tier(self.points);
        // Two tiers may share a name, so the one at these points is tried first.
        if terms.tiers[by_points].name == self.name {
            return by_points;
        }
        terms.tiers.iter().position(|tier| tier.name == self.name).unwrap_or(by_points)
    }
}

impl TierRecords {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn get(&self, programme: ProgrammeId) -> Option<&TierRecord> {
        self.0.iter().find(|record| record.programme == programme)
    }
}

/// A tier that is held today was reached at most one window ago, by points from at most one window before that. It is
/// None if no programme has a window.
pub(crate) fn earliest_day_that_counts(programmes: &[Programme], today: NaiveDate) -> Option<NaiveDate> {
    let longest = programmes.iter().filter_map(|programme| programme.terms.tier_window()).max()?;
    Some(today - longest - longest)
}

impl TierBasis {
    pub fn new(today: NaiveDate, lifetime: Amount, earned: EarnedByDay, records: TierRecords) -> Self {
        // Another server's clock may be ahead of ours, and a lapse that it has announced must not be taken back.
        let today = records.0.iter().map(|record| record.since).fold(today, NaiveDate::max);
        Self { today, lifetime, earned, records }
    }

    pub fn held(&self, programme: &Programme) -> HeldTier {
        let earned = self.earned_tier(&programme.terms);
        let Some(grant) = self.live_grant(programme.id) else { return earned };
        let granted = grant.tier.index_in(&programme.terms);
        if granted > earned.index {
            return HeldTier { index: granted, last_day: Some(grant.last_day), is_granted: true };
        }
        if granted == earned.index {
            return HeldTier { last_day: earned.last_day.map(|day| day.max(grant.last_day)), ..earned };
        }
        earned
    }

    pub fn standing(&self, programme: &Programme) -> Standing {
        programme.standing_at(self.held(programme).index)
    }

    /// The points that count today towards reaching a tier.
    pub fn qualifying_points(&self, terms: &Terms) -> Amount {
        let Some(window) = terms.tier_window() else { return self.lifetime };
        let in_window = self.earned.iter().filter(|(day, _)| **day > self.today - window);
        in_window.map(|(_, points)| *points).sum()
    }

    fn live_grant(&self, programme: ProgrammeId) -> Option<&TierGrant> {
        let grant = self.records.get(programme)?.grant.as_ref()?;
        if grant.last_day >= self.today { Some(grant) } else { None }
    }

    fn earned_tier(&self, terms: &Terms) -> HeldTier {
        match terms.tier_window() {
            Some(window) => self.best_kept_tier(terms, window),
            None => HeldTier { index: terms.tier(self.lifetime), last_day: None, is_granted: false },
        }
    }

    /// Each day on which points were earned reaches the tier of the window that ends with it, and keeps that tier for
    /// one window more.
    fn best_kept_tier(&self, terms: &Terms, window: Months) -> HeldTier {
        let mut best = HeldTier { index: 0, last_day: None, is_granted: false };
        let mut in_window = Amount::ZERO;
        let mut oldest_first = self.earned.iter().peekable();
        for (&day, &points) in &self.earned {
            in_window += points;
            while let Some((_, too_old)) = oldest_first.next_if(|(earlier, _)| **earlier <= day - window) {
                in_window -= *too_old;
            }
            let reached = terms.tier(in_window);
            let last_day = day + window;
            let is_kept = points.is_positive() && last_day >= self.today;
            // The first tier never lapses, so it has no last day.
            if is_kept && reached > 0 && reached >= best.index {
                best = HeldTier { index: reached, last_day: Some(last_day), is_granted: false };
            }
        }
        best
    }

    /// Whether the contact's tier in this programme can change without a posting.
    pub fn is_watched(&self, programme: &Programme) -> bool {
        programme.terms.tier_window().is_some() || self.records.get(programme.id).is_some()
    }

    /// The tier that the timeline and the webhooks last gave.
    pub fn announced(&self, programme: &Programme) -> Standing {
        match self.records.get(programme.id) {
            Some(record) => programme.standing_at(record.announced.index_in(&programme.terms)),
            // Until it had a window, every posting reported the default programme's tier by lifetime points.
            None if programme.is_default => programme.standing(self.lifetime),
            None => self.standing(programme),
        }
    }

    pub fn has_unannounced_change(&self, programmes: &[Programme]) -> bool {
        let mut watched = programmes.iter().filter(|programme| self.is_watched(programme));
        watched.any(|programme| self.announced(programme) != self.standing(programme))
    }

    /// Replaces any earlier grant in the programme.
    pub fn grant(&mut self, programme: &Programme, grant: TierGrant) {
        let record = TierRecord { grant: Some(grant), ..self.current_record(programme) };
        self.records.0.retain(|other| other.programme != programme.id);
        self.records.0.push(record);
    }

    /// Records each tier that is held now as announced.
    pub fn settle(&mut self, programmes: &[Programme]) {
        let mut records = Vec::new();
        for programme in programmes {
            let has_window = programme.terms.tier_window().is_some();
            let has_had_grant = self.records.get(programme.id).is_some_and(|record| record.grant.is_some());
            if has_had_grant || (has_window && self.lifetime.is_positive()) {
                records.push(self.current_record(programme));
            }
        }
        self.records = TierRecords(records);
    }

    fn current_record(&self, programme: &Programme) -> TierRecord {
        let announced = TierMark::of(&programme.terms.tiers[self.held(programme).index]);
        let stored = self.records.get(programme.id);
        let since = match stored {
            Some(stored) if stored.announced == announced => stored.since,
            _ => self.today,
        };
        TierRecord { programme: programme.id, announced, since, grant: stored.and_then(|stored| stored.grant.clone()) }
    }

    /// The first day at whose end a tier or a grant ends.
    pub fn next_ending(&self, programmes: &[Programme]) -> Option<NaiveDate> {
        let tiers = programmes.iter().filter_map(|programme| self.held(programme).last_day);
        let grants = programmes.iter().filter_map(|programme| self.live_grant(programme.id));
        tiers.chain(grants.map(|grant| grant.last_day)).min()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn day(text: &str) -> NaiveDate {
        text.parse().unwrap()
    }

    /// Silver begins at 500 points and Gold at 1,000.
    fn programme(months: u32) -> Programme {
        let mut terms = Terms { tier_window_months: Some(months), ..Terms::default() };
        for (name, points) in [("Silver", 500), ("Gold", 1000)] {
            terms.tiers.push(Tier { name: name.into(), lifetime_points: points.into(), multiplier: Amount::ONE });
        }
        Programme { id: ProgrammeId(1), name: "Main".into(), is_default: true, terms }
    }

    fn basis(today: &str, earned: &[(&str, i64)], records: TierRecords) -> TierBasis {
        let earned: EarnedByDay = earned.iter().map(|(on, points)| (day(on), Amount::from(*points))).collect();
        TierBasis::new(day(today), earned.values().copied().sum(), earned, records)
    }

    fn tier(today: &str, months: u32, earned: &[(&str, i64)]) -> String {
        basis(today, earned, TierRecords::default()).standing(&programme(months)).tier
    }

    #[test]
    fn a_window_holds_its_last_day_and_not_the_same_day_of_its_first_month() {
        assert_eq!(tier("2027-03-09", 12, &[("2026-03-10", 600), ("2027-03-09", 400)]), "Gold");
        assert_eq!(tier("2027-03-10", 12, &[("2026-03-10", 600), ("2027-03-10", 400)]), "Silver");
    }

    #[test]
    fn a_tier_reached_at_the_end_of_a_long_month_is_kept_to_the_end_of_a_short_one() {
        assert_eq!(tier("2027-02-28", 1, &[("2027-01-31", 500)]), "Silver");
        assert_eq!(tier("2027-03-01", 1, &[("2027-01-31", 500)]), "Member");
    }

    #[test]
    fn a_lower_tier_that_was_reached_later_outlasts_a_higher_one() {
        let earned = [("2026-01-10", 600), ("2026-06-10", 400), ("2027-02-10", 100)];
        assert_eq!(tier("2027-06-10", 12, &earned), "Gold");
        assert_eq!(tier("2027-06-11", 12, &earned), "Silver");
        assert_eq!(tier("2028-02-11", 12, &earned), "Member");
    }

    #[test]
    fn a_server_whose_clock_is_behind_does_not_take_back_a_lapse() {
        let programmes = [programme(1)];
        let earned = [("2027-01-10", 500)];
        let mut ahead = basis("2027-02-11", &earned, TierRecords::default());
        assert!(ahead.has_unannounced_change(&programmes));
        ahead.settle(&programmes);
        assert!(!basis("2027-02-10", &earned, ahead.records).has_unannounced_change(&programmes));
    }

    #[test]
    fn a_mark_follows_a_tier_that_is_renamed_or_moved_and_falls_if_it_is_removed() {
        let mut terms = programme(1).terms;
        let gold = TierMark::of(&terms.tiers[2]);
        terms.tiers[2].lifetime_points = 2000.into();
        assert_eq!(gold.index_in(&terms), 2);
        terms.tiers[2] = Tier { name: "Top".into(), lifetime_points: 1000.into(), multiplier: Amount::ONE };
        assert_eq!(gold.index_in(&terms), 2);
        terms.tiers.pop();
        assert_eq!(gold.index_in(&terms), 1);
    }
}
