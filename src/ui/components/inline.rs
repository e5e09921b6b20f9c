//! Text, links, amounts and badges.

use std::fmt::Display;

use chrono::NaiveDate;
use leptos::prelude::*;

use super::{Html, Icon};
use crate::domain::{Amount, Calendar, Timestamp, Unit};

/// What a colour says. A word always says it too.
#[derive(Clone, Copy, PartialEq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Tone {
    Plain,
    Info,
    Good,
    Warn,
    Bad,
}

pub fn text(value: impl Display) -> Html {
    value.to_string().into_any()
}

pub fn span(class: &'static str, value: impl Display) -> Html {
    classed(class.to_owned(), vec![text(value)])
}

fn classed(class: String, parts: Vec<Html>) -> Html {
    view! { <span class=class>{parts}</span> }.into_any()
}

pub fn muted(value: impl Display) -> Html {
    span("muted", value)
}

pub fn code(value: impl Display) -> Html {
    view! { <code>{value.to_string()}</code> }.into_any()
}

/// The value, or a dash for none.
pub fn or_dash(value: Option<Html>) -> Html {
    value.unwrap_or_else(|| muted("–"))
}

/// A line with a quieter one beneath it.
pub fn noted(line: Html, note: impl Display) -> Html {
    let note = Some(note.to_string()).filter(|note| !note.is_empty());
    vec![line, note.map(|note| span("note", note)).into_any()].into_any()
}

/// Parts side by side, wrapping when they must.
pub fn inline(parts: Vec<Html>) -> Html {
    classed("inline".to_owned(), parts)
}

/// The parts that are present, with dots between them.
pub fn dotted(parts: impl IntoIterator<Item = Option<String>>) -> String {
    Vec::from_iter(parts.into_iter().flatten()).join(" · ")
}

pub fn link(label: impl Display, href: impl Display) -> Html {
    linked(text(label), href.to_string())
}

pub fn linked(content: Html, href: String) -> Html {
    anchor(None, content, href)
}

/// [`Button::verb`] for a row or a card's heading.
pub fn quiet_link(verb: &str, object: &str, href: String) -> Html {
    Button::Quiet.verb(verb, object, href)
}

fn anchor(class: Option<&'static str>, label: Html, href: String) -> Html {
    view! { <a class=class href=href>{label}</a> }.into_any()
}

#[derive(Clone, Copy)]
pub enum Button {
    Primary,
    Normal,
    Quiet,
    Danger,
}

impl Button {
    pub(super) fn class(self) -> &'static str {
        match self {
            Self::Primary => "button primary",
            Self::Normal => "button",
            Self::Quiet => "button quiet",
            Self::Danger => "button danger",
        }
    }

    /// A link that shows only `verb`. A screen reader also hears what it acts on.
    pub fn verb(self, verb: &str, object: &str, href: String) -> Html {
        anchor(Some(self.class()), vec![text(verb), span("unseen", format!(" {object}"))].into_any(), href)
    }

    pub fn link(self, label: impl Display, href: impl Display) -> Html {
        anchor(Some(self.class()), text(label), href.to_string())
    }
}

/// Buttons in a row.
pub fn actions(buttons: Vec<Html>) -> Html {
    view! { <div class="actions">{buttons}</div> }.into_any()
}

/// A button that opens a list of links. `id` is unique on the page.
pub fn menu(id: &str, label: Html, items: Vec<Html>) -> Html {
    view! {
        <div class="menu">
            <button type="button" class="button" popovertarget=id.to_owned()>{label} {Icon::Down.view()}</button>
            <div id=id.to_owned() popover="auto">{items}</div>
        </div>
    }
    .into_any()
}

pub fn badge(tone: Tone, label: impl Display) -> Html {
    classed(format!("badge {tone}"), vec![text(label)])
}

pub fn notice(tone: Tone, message: impl Display) -> Html {
    let (icon, role) = match tone {
        Tone::Good => (Icon::Check, Some("status")),
        Tone::Bad => (Icon::Alert, Some("alert")),
        _ => (Icon::Alert, None),
    };
    let message = message.to_string();
    view! { <div class=format!("notice {tone}") role=role>{icon.view()} <p>{message}</p></div> }.into_any()
}

/// `-1234567.5` as `−1,234,567.5`.
pub fn grouped(number: impl Display) -> String {
    let number = number.to_string();
    let (sign, digits) = number.strip_prefix('-').map_or(("", number.as_str()), |digits| ("−", digits));
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let mut text = sign.to_owned();
    for (index, digit) in whole.chars().enumerate() {
        if index > 0 && (whole.len() - index) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    text + fraction
}

/// "1,250 points", for a sentence.
pub fn quantity(unit: &Unit, value: Amount) -> String {
    let plain = unit.quantity(value);
    plain.split_once(' ').map_or_else(|| plain.clone(), |(figure, label)| format!("{} {label}", grouped(figure)))
}

/// "1 member", "1,200 members".
pub fn count(number: impl Display, one: &str, many: &str) -> String {
    let number = grouped(number);
    format!("{number} {}", if number == "1" { one } else { many })
}

fn figure(class: &str, sign: &str, unit: &Unit, value: Amount) -> Html {
    let words = quantity(unit, value);
    let (figure, label) = words.split_once(' ').unwrap_or((&words, ""));
    classed(class.to_owned(), vec![text(format!("{sign}{figure} ")), span("unit", label)])
}

pub fn amount(unit: &Unit, value: Amount) -> Html {
    figure("amount", "", unit, value)
}

/// An amount with its sign, where a gain stands out.
pub fn change(unit: &Unit, value: Amount) -> Html {
    if value.is_positive() { figure("amount good", "+", unit, value) } else { amount(unit, value) }
}

/// A long code in groups that can be read out: "1234 5678 9012".
pub fn in_fours(code: &str) -> String {
    Vec::from_iter(Vec::from_iter(code.chars()).chunks(4).map(String::from_iter)).join(" ")
}

/// "3 Apr 2027".
pub fn date(day: NaiveDate) -> String {
    day.format("%-d %b %Y").to_string()
}

/// "April 2027".
pub fn month_name(day: NaiveDate) -> String {
    day.format("%B %Y").to_string()
}

/// "3 Apr 2027, 14:05", in the organisation's zone.
pub fn time(calendar: Calendar, at: Timestamp) -> String {
    calendar.local(at).format("%-d %b %Y, %H:%M").to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_grouped_in_thousands() {
        for (number, expected) in [("0", "0"), ("999", "999"), ("1000.125", "1,000.125"), ("-123456.50", "−123,456.50")]
        {
            assert_eq!(grouped(number), expected);
        }
    }
}
