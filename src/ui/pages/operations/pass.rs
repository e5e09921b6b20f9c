//! The issue of a gift pass, which is done to no record.

use super::{fields::ReasonField, form::OperationForm, offered::Sheet};
use crate::{ledger::OperationKind, services::postings::Operation, ui::pages::prelude::*};

pub fn sheet(caller: &Caller) -> Sheet {
    let currency = caller.org.currency.clone();
    let fields = ViewFn::from(move || {
        view! {
            <FormField name=field!(OperationForm.amount) label="Value" control=Control::number() width=Half />
            <FormField
                name=field!(OperationForm.currency_code)
                label="Currency"
                value=currency.to_string()
                width=Half
            />
            <ReasonField />
        }
    });
    Sheet {
        kind: OperationKind::IssuePass,
        frame: frames::under_passes(),
        title: "Issue a gift pass",
        lead: "A pass has a code, which can be redeemed once into a wallet of its currency.".to_owned(),
        fields,
        has_lines: false,
        back: "/passes".to_owned(),
    }
}

pub fn read(form: &OperationForm) -> Result<Operation, Refusal> {
    let unit = Unit::currency(form.currency_code.name(), form.currency_code.text().unwrap_or_default())?;
    Ok(Operation::IssuePass { amount: form.amount.amount(&unit)?, unit })
}
