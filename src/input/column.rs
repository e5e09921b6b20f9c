//! A column of values, which between them can show in which style they are all written.

use std::fmt::Display;

use strum::VariantArray;

use super::unreadable::Unreadable;

/// What a value means in one of the styles that can read it.
pub(super) struct Reading<S, T> {
    pub style: S,
    pub meaning: T,
}

/// The styles in which a column's values may be written.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Column<S> {
    /// These styles fit every value seen. In a column that mixes styles there are none, and each value stands alone.
    styles: Vec<S>,
}

impl<S: VariantArray + Copy> Default for Column<S> {
    fn default() -> Self {
        Self { styles: S::VARIANTS.to_vec() }
    }
}

impl<S: Copy + PartialEq> Column<S> {
    /// A column whose style the user has named.
    pub fn stated(style: S) -> Self {
        Self { styles: vec![style] }
    }

    /// Rules out the styles that cannot read a value. A value that no style can read says nothing about the column.
    pub(super) fn narrow<T>(&mut self, readings: &[Reading<S, T>]) {
        if !readings.is_empty() {
            self.styles.retain(|style| readings.iter().any(|reading| reading.style == *style));
        }
    }

    /// The one meaning that a value has in the styles that remain. `spell` writes the meanings if there are several.
    pub(super) fn choose<T: PartialEq, D: Display>(
        &self,
        readings: Vec<Reading<S, T>>,
        spell: fn(&T) -> D,
    ) -> Result<T, Unreadable> {
        let mut meanings = Vec::new();
        for Reading { style, meaning } in readings {
            let is_possible = self.styles.is_empty() || self.styles.contains(&style);
            if is_possible && !meanings.contains(&meaning) {
                meanings.push(meaning);
            }
        }
        if meanings.len() > 1 {
            return Err(Unreadable::Ambiguous(meanings.iter().map(|meaning| spell(meaning).to_string()).collect()));
        }
        meanings.pop().ok_or(Unreadable::OtherStyle)
    }
}
