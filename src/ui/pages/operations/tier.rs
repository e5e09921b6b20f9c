//! A manager's grant of a tier.

use super::{
    fields::{OptionalSelect, ReasonField},
    form::OperationForm,
};
use crate::{services::postings::Operation, ui::pages::prelude::*};

/// The select offers the tiers of every programme, since the form works without scripts. The ledger refuses a tier
/// that the chosen programme lacks.
pub fn fields(programmes: &[Programme]) -> ViewFn {
    let mut names: Vec<&String> = Vec::new();
    for tier in programmes.iter().flat_map(|programme| &programme.terms.tiers) {
        if !names.contains(&&tier.name) {
            names.push(&tier.name);
        }
    }
    let tiers = Control::select_or("Choose a tier", names.into_iter().map(|name| Choice::new(name, name)).collect());
    let others = programmes.iter().filter(|programme| !programme.is_default);
    let others: Vec<Choice> = others.map(|programme| Choice::new(programme.id, &programme.name)).collect();
    ViewFn::from(move || {
        view! {
            <FormField
                name=field!(OperationForm.tier)
                label="Tier"
                control=tiers.clone()
                hint="It replaces any earlier grant."
                width=Half
            />
            <FormField name=field!(OperationForm.last_day) label="Last day" control=Control::Date width=Half />
            <ReasonField />
            <OptionalSelect
                name=field!(OperationForm.program_id)
                label="Programme"
                blank="The default"
                choices=others.clone()
            />
        }
    })
}

pub fn read(contact: ContactId, form: &OperationForm, calendar: Calendar) -> Result<Operation, Refusal> {
    let tier = required(form.tier.name(), form.tier.string())?;
    let last_day = required(form.last_day.name(), form.last_day.day(calendar)?)?;
    Ok(Operation::GrantTier { contact, tier, last_day })
}
