//! The names of operators and credentials. Events and the audit log record who acted by name alone, so one name must
//! not pass for another.

use icu_properties::{
    CodePointSetData,
    props::{DefaultIgnorableCodePoint, JoinControl, VariationSelector},
};
use unicode_security::skeleton;

use super::{Refusal, text};

/// What Purser's own jobs and commands act under.
const RESERVED: [&str; 2] = ["Purser", "Command line"];

/// Refuses a name with invisible characters, or one that looks like a reserved name or any of `others`.
pub(crate) fn check<'a>(name: &str, others: impl IntoIterator<Item = &'a str>) -> Result<(), Refusal> {
    if name.chars().any(|c| is_invisible(c) && !shapes_its_neighbours(c)) || name.chars().all(is_blank) {
        return Err(Refusal::invalid("name", "must not contain invisible characters"));
    }
    if let Some(reserved) = RESERVED.into_iter().find(|reserved| look_alike(name, reserved)) {
        return Err(Refusal::invalid("name", format!("must not look like \"{reserved}\", which Purser itself uses")));
    }
    if others.into_iter().any(|other| look_alike(name, other)) {
        return Err(Refusal::Duplicate { field: "name".into(), what: super::Thing::Identity });
    }
    Ok(())
}

/// Trims a name, and refuses one that is empty or too long.
pub(crate) fn tidy(name: &str) -> Result<String, Refusal> {
    text::required("name", Some(name), text::SHORT)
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

/// Compares Unicode's skeletons of the two (UTS #39), as written and in lower case: a capital I passes for a small L,
/// but a small i does not.
fn look_alike(first: &str, second: &str) -> bool {
    shape(first) == shape(second) || shape(&first.to_lowercase()) == shape(&second.to_lowercase())
}

fn shape(name: &str) -> String {
    let visible: String = name.chars().filter(|c| !is_invisible(*c)).collect();
    let spaced_alike = Vec::from_iter(visible.split_whitespace()).join(" ");
    String::from_iter(skeleton(&spaced_alike)).to_lowercase()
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
            "lan Lee",
            "IAN LEE",
            "Zoe\u{308}",
            "\u{202E}resruP",
            "\u{200D}",
        ];
        for name in refused {
            assert!(check(name, taken).is_err(), "{name:?}");
        }
        for name in ["Ian Leigh", "Zoe", "Purser Street till", "علی\u{200C}رضا"] {
            assert_eq!(check(name, taken), Ok(()), "{name:?}");
        }
    }
}
