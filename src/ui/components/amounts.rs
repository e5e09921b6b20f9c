//! Amounts, with their units.

use leptos::prelude::*;

use crate::{
    domain::{Amount, Book, Unit},
    ui::wording::quantity,
};

#[component]
fn Figure(class: &'static str, sign: &'static str, unit: Unit, value: Amount) -> impl IntoView {
    let words = quantity(&unit, value);
    let (figure, label) = words.split_once(' ').unwrap_or((&words, ""));
    view! { <span class=class>{format!("{sign}{figure} ")}<span class="unit">{label.to_owned()}</span></span> }
}

#[component]
pub fn Quantity(unit: Unit, value: Amount) -> impl IntoView {
    view! { <Figure class="amount" sign="" unit value /> }
}

/// A [`Quantity`] for a column in which a value of zero or less would only be clutter.
pub fn quantity_if_positive(unit: &Unit, value: Amount) -> Option<AnyView> {
    value.is_positive().then(|| view! { <Quantity unit=unit.clone() value /> }.into_any())
}

/// An amount with its sign, where a gain stands out.
#[component]
pub fn Change(unit: Unit, value: Amount) -> impl IntoView {
    let (class, sign) = if value.is_positive() { ("amount good", "+") } else { ("amount", "") };
    view! { <Figure class sign unit value /> }
}

/// A movement on a wallet or an account. A sign would mislead on an account, whose balance is a debt.
#[component]
pub fn Posted(book: Book, unit: Unit, value: Amount) -> impl IntoView {
    if book != Book::Account {
        return view! { <Change unit value /> }.into_any();
    }
    let direction = if value.is_negative() { "charged" } else { "credited" };
    view! { <Quantity unit value=value.abs() /><span class="note">{direction}</span> }.into_any()
}

/// What an account owes, which reads badly as a negative number.
#[component]
pub fn Owed(unit: Unit, balance: Amount) -> impl IntoView {
    let state = if balance.is_negative() { " in credit" } else { " owed" };
    view! {
        <Quantity unit value=balance.abs() />
        {(!balance.is_zero()).then(|| view! { <span class="unit">{state}</span> })}
    }
}
