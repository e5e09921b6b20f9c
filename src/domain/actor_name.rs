//! The names of operators and credentials. Events and the audit log record who acted by name alone, so one name must
//! not pass for another.

use icu_properties::{
    CodePointSetData,
    props::{DefaultIgnorableCodePoint, JoinControl, VariationSelector},
};
use unicode_security::skeleton;

use super::{Refusal, Thing, field::Field, text};

/// Purser's own jobs and commands act under these names.
const RESERVED: [&str; 2] = ["Purser", "Command line"];

/// Refuses a name with invisible characters, or one that looks like a reserved name or any of `others`.
pub(crate) fn check<'a>(name: &str, others: impl IntoIterator<Item = &'a str>) -> Result<(), Refusal> {
    if name.chars().any(|c| is_invisible(c) && !shapes_its_neighbours(c)) || name.chars().all(is_blank) {
        return Err(Refusal::invalid_at(Field::Name, "must not contain invisible characters"));
    }
    if let Some(reserved) = RESERVED.into_iter().find(|reserved| look_alike(name, reserved)) {
        return Err(Refusal::invalid_at(
            Field::Name,
            format!("must not look like \"{reserved}\", which Purser itself uses"),
        ));
    }
    match others.into_iter().find(|other| look_alike(name, other)) {
        Some(other) if plain(other) == plain(name) => Err(Refusal::duplicate_at(Field::Name, Thing::Identity)),
        Some(other) => Err(Refusal::invalid_at(Field::Name, format!("must not look like \"{other}\", which is taken"))),
        None => Ok(()),
    }
}

/// Trims a name, and refuses one that is empty or too long.
pub(crate) fn tidy(name: &str) -> Result<String, Refusal> {
    text::required(&Field::Name.spelling(), Some(name), text::SHORT)
}

fn is_invisible(c: char) -> bool {
    CodePointSetData::new::<DefaultIgnorableCodePoint>().contains(c)
}

/// Persian and Indic names need joiners, and some Japanese ones need variation selectors.
fn shapes_its_neighbours(c: char) -> bool {
    CodePointSetData::new::<JoinControl>().contains(c) || CodePointSetData::new::<VariationSelector>().contains(c)
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || is_invisible(c)
}

/// Names look alike if they have one skeleton (UTS #39). Those that differ only in ASCII characters are left alone,
/// since "Till I" and "Till 1" are both honest names.
fn look_alike(first: &str, second: &str) -> bool {
    let beyond_ascii = |name: &str| plain(name).replace(|c: char| c.is_ascii(), "");
    if beyond_ascii(first) == beyond_ascii(second) {
        return plain(first) == plain(second);
    }
    // A capital I passes for a small L, and a small i does not, so both cases are tried.
    shape(&visible(first)) == shape(&visible(second)) || shape(&plain(first)) == shape(&plain(second))
}

/// The name without its invisible characters, and with one kind of space.
fn visible(name: &str) -> String {
    let shown: String = name.chars().filter(|c| !is_invisible(*c)).collect();
    let words: Vec<&str> = shown.split_whitespace().collect();
    words.join(" ")
}

fn plain(name: &str) -> String {
    visible(name).to_lowercase()
}

fn shape(name: &str) -> String {
    skeleton(name).collect::<String>().to_lowercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_must_not_pass_for_another() {
        let taken = ["Ian Lee", "Zoë"];
        let refused = [
            "purser",
            "Command  line",
            "\u{420}urser",
            "Ian Lee\u{200B}",
            "Ian\u{200D} Lee",
            "Ian\u{A0}Lee",
            "\u{406}an Lee",
            "IAN LEE",
            "Zoe\u{308}",
            "\u{202E}resruP",
            "\u{200D}",
        ];
        for name in refused {
            assert!(check(name, taken).is_err(), "{name:?}");
        }
        for name in ["Ian Leigh", "Lan Lee", "Zoe", "Purser Street till", "علی\u{200C}رضا"] {
            assert_eq!(check(name, taken), Ok(()), "{name:?}");
        }
    }
}
