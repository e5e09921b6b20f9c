//! An amount shared out over the lines of a sale, so that the shares add up to it exactly.

use std::{cmp::Reverse, collections::BTreeMap};

use serde::{Deserialize, Serialize};

use super::{Amount, RATE_DECIMALS};

/// Each share under the index of its line. A line that takes no part is left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct LineShares(BTreeMap<usize, Amount>);

impl LineShares {
    /// Shares `amount`, which has at most `decimals`, in proportion to each line's weight. Every share is rounded down,
    /// and the steps that this leaves over go to the lines that lost the most by it. So no share is a whole step away
    /// from its exact value.
    pub(crate) fn apportion(amount: Amount, weights: &[Amount], decimals: u32) -> Self {
        let weighted = weights.iter().enumerate().filter(|(_, weight)| weight.is_positive());
        let weights: Vec<(usize, i128)> = weighted.map(|(line, weight)| (line, weight.steps(RATE_DECIMALS))).collect();
        let total_weight: i128 = weights.iter().map(|(_, weight)| weight).sum();
        let steps = amount.steps(decimals);

        let mut parts: Vec<Part> = Vec::with_capacity(weights.len());
        for (line, weight) in weights {
            parts.push(Part { line, steps: steps * weight / total_weight, lost: steps * weight % total_weight });
        }
        let shared: i128 = parts.iter().map(|part| part.steps).sum();
        parts.sort_by_key(|part| Reverse(part.lost));
        for part in parts.iter_mut().take((steps - shared) as usize) {
            part.steps += 1;
        }
        parts.into_iter().map(|part| (part.line, Amount::from_steps(part.steps, decimals))).collect()
    }

    pub fn of(&self, line: usize) -> Amount {
        self.0.get(&line).copied().unwrap_or_default()
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, Amount)> {
        self.0.iter().map(|(line, share)| (*line, *share))
    }

    pub fn total(&self) -> Amount {
        self.0.values().copied().sum()
    }
}

impl FromIterator<(usize, Amount)> for LineShares {
    fn from_iter<I: IntoIterator<Item = (usize, Amount)>>(shares: I) -> Self {
        Self(shares.into_iter().collect())
    }
}

/// One line's share while it is worked out.
struct Part {
    line: usize,
    steps: i128,
    /// The remainder of the division, by which the lines are ranked.
    lost: i128,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shares(amount: &str, weights: &[i64], decimals: u32) -> Vec<String> {
        let weights: Vec<Amount> = weights.iter().map(|weight| Amount::from(*weight)).collect();
        let shares = LineShares::apportion(amount.parse().unwrap(), &weights, decimals);
        shares.iter().map(|(line, share)| format!("{line}: {share}")).collect()
    }

    #[test]
    fn what_rounding_leaves_goes_to_the_lines_that_lost_most_and_then_to_the_first() {
        assert_eq!(shares("10", &[1, 1, 1], 2), ["0: 3.34", "1: 3.33", "2: 3.33"]);
        assert_eq!(shares("1", &[1, 0, 2], 0), ["0: 0", "2: 1"]);
    }

    #[test]
    fn the_greatest_amounts_are_shared_exactly() {
        assert_eq!(shares("1000000000000", &[999_999_999_999, 1], 4), ["0: 999999999999", "1: 1"]);
    }
}
