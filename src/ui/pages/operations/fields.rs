//! The fields that several operations share.

use super::form::{OperationForm, TransferEnd};
use crate::{
    services::catalogue::{self, ProgrammeRecord, SpendCondition, Till},
    ui::{pages::prelude::*, search::Scope},
};

#[component]
pub fn AmountField(
    unit: Unit,
    #[prop(optional, into)] hint: String,
    #[prop(optional, into)] value: FieldValue,
) -> impl IntoView {
    view! { <FormField name=field!(OperationForm.amount) label="Amount" control=Control::amount(&unit) value hint /> }
}

/// A reason that may be left blank.
#[component]
pub fn ReasonField(#[prop(optional)] width: Width) -> impl IntoView {
    view! { <FormField name=field!(OperationForm.reason) label="Reason" optional=true width /> }
}

#[component]
pub fn ReferenceField(#[prop(optional)] width: Width) -> impl IntoView {
    view! { <FormField name=field!(OperationForm.reference_number) label="Reference" optional=true width /> }
}

/// A select that may be left `blank`. It is left out if there is nothing to choose from.
#[component]
pub fn OptionalSelect(name: String, label: &'static str, blank: &'static str, choices: Vec<Choice>) -> impl IntoView {
    (!choices.is_empty())
        .then(|| view! { <FormField name label control=Control::select_or(blank, choices) width=Half /> })
}

pub async fn till_choices(caller: &Caller) -> Result<Vec<Choice>, Error> {
    Ok(catalogue::all::<Till>(caller).await?.iter().map(|till| Choice::new(till.id, &till.name)).collect())
}

#[component]
pub fn TillField(tills: Vec<Choice>) -> impl IntoView {
    view! { <OptionalSelect name=field!(OperationForm.till_id) label="Till" blank="None" choices=tills /> }
}

/// There is no choice to make unless there are several programmes.
pub async fn programme_choices(caller: &Caller) -> Result<Vec<Choice>, Error> {
    let programmes = catalogue::all::<ProgrammeRecord>(caller).await?;
    if programmes.len() <= 1 {
        return Ok(Vec::new());
    }
    Ok(programmes.iter().map(|programme| Choice::new(programme.id, &programme.name)).collect())
}

#[component]
pub fn ProgrammeField(programmes: Vec<Choice>) -> impl IntoView {
    let blank = "The till’s, or the default";
    view! { <OptionalSelect name=field!(OperationForm.program_id) label="Programme" blank choices=programmes /> }
}

/// A select of spend conditions. `blank` says what leaving it out means, and replaces a condition of that name.
pub async fn condition_select(caller: &Caller, blank: &str) -> Result<Control, Error> {
    let conditions = catalogue::all::<SpendCondition>(caller).await?;
    let others = conditions.iter().filter(|condition| condition.name != blank);
    Ok(Control::select_or(blank, others.map(|condition| Choice::new(condition.id, &condition.name)).collect()))
}

#[component]
pub fn ConditionField(
    control: Control,
    #[prop(optional)] hint: &'static str,
    #[prop(optional)] width: Width,
) -> impl IntoView {
    view! { <FormField name=field!(OperationForm.spend_condition_id) label="Spend condition" control hint width /> }
}

/// The `hint` says what a credit gets if this is left blank.
#[component]
pub fn ExpiryField(hint: &'static str) -> impl IntoView {
    view! {
        <FormField
            name=field!(OperationForm.valid_to)
            label="Expires"
            control=Control::Date
            hint
            optional=true
            width=Half
        />
    }
}

#[component]
pub fn ValidityFields(expiry_hint: &'static str) -> impl IntoView {
    view! {
        <FormField
            name=field!(OperationForm.valid_from)
            label="Valid from"
            control=Control::Date
            optional=true
            width=Half
        />
        <ExpiryField hint=expiry_hint />
    }
}

#[component]
pub fn DirectionField() -> impl IntoView {
    let control = Control::Select(vec![Choice::new(Direction::Credit, "Add"), Choice::new(Direction::Debit, "Remove")]);
    view! { <FormField name=field!(OperationForm.direction) label="Add or remove" control width=Half /> }
}

#[component]
pub fn BelowZeroField() -> impl IntoView {
    let label = "Allow the balance to go below zero";
    may(Permission::Manage)
        .then(|| view! { <FormField name=field!(OperationForm.allow_below_zero) label control=Control::Checkbox /> })
}

#[component]
pub fn PaidByField(methods: &'static [PaymentKind]) -> impl IntoView {
    let control = Control::Select(methods.iter().map(Choice::word).collect());
    view! { <FormField name=field!(OperationForm.payment_method) label="Paid by" control width=Half /> }
}

/// The fields of a transfer of money, after its amount.
#[component]
pub fn MoneyTransferFields() -> impl IntoView {
    let ends = vec![
        Choice::new(TransferEnd::Wallet, "That account’s wallet"),
        Choice::new(TransferEnd::Account, "The account itself"),
    ];
    view! {
        <FormField name=field!(OperationForm.destination) label="To account" control=Control::Picker(Scope::Account) />
        <FormField name=field!(OperationForm.into) label="Into" control=Control::Select(ends) />
        <ReasonField />
    }
}
