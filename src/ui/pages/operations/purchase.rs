//! The form that records a purchase.

use super::{
    fields::*,
    form::{OperationForm, WalletUse},
    lines::{LineFields, product_choices},
};
use crate::{
    services::{
        catalogue::{self, Merchant},
        money::accounts,
        postings::{Purchase, SpendRequest},
    },
    ui::pages::prelude::*,
};

/// A purchase is in the currency of the contact's primary account.
async fn currency(caller: &Caller, contact: ContactId) -> Result<Unit, Error> {
    let filter = accounts::Filter { contacts: Some(vec![contact]), only_primary: true, ..Default::default() };
    let primary = accounts::list(caller, &filter, &Window::after(None, 1)).await?.rows.pop();
    Ok(primary.map_or_else(|| caller.org.currency.clone(), |account| account.unit))
}

pub async fn fields(caller: &Caller, contact: ContactId, sent: &OperationForm) -> Result<ViewFn, Error> {
    let unit = currency(caller, contact).await?;
    let merchants = catalogue::all::<Merchant>(caller).await?;
    let tills = till_choices(caller).await?;
    let programmes = programme_choices(caller).await?;
    let products = product_choices(caller).await?;
    let rows = sent.line_rows();
    Ok(ViewFn::from(move || {
        let merchants = merchants.iter().map(|merchant| Choice::new(merchant.id, &merchant.name)).collect();
        let wallet_uses = vec![
            Choice::new(WalletUse::PaysWhatItCan, "Pays what it can"),
            Choice::new(WalletUse::PaysInFull, "Must pay in full"),
            Choice::new(WalletUse::Reimburses, "Reimburses afterwards"),
        ];
        view! {
            <FormField
                name=field!(OperationForm.total_amount)
                label="Total"
                control=Control::amount(&unit)
                width=Half
            />
            <ReferenceField width=Half />
            <FormField
                name=field!(OperationForm.spend)
                aliases=vec![Field::Contact.spelling().into_owned()]
                label="The wallet"
                control=Control::select_or("Is not used", wallet_uses)
                width=Half
            />
            <FormField
                name=field!(OperationForm.spend_request.amount)
                aliases=vec![Field::Amount.spelling().into_owned()]
                label="From the wallet"
                control=Control::amount(&unit)
                hint="Blank is the total."
                optional=true
                width=Half
            />
            <OptionalSelect
                name=field!(OperationForm.organisation_id)
                label="Merchant"
                blank="None"
                choices=merchants
            />
            <TillField tills=tills.clone() />
            <ProgrammeField programmes=programmes.clone() />
            <LineFields rows products=products.clone() unit=unit.clone() />
        }
    }))
}

pub async fn read(caller: &Caller, contact: ContactId, form: &OperationForm) -> Result<Purchase, Error> {
    let unit = currency(caller, contact).await?;
    let total = form.total_amount.amount(&unit)?;
    let amount = form.spend_request.amount.optional_amount(&unit)?;
    if amount.is_some() && form.spend.is_none() {
        let problem = "must be used, since an amount is to come from it";
        return Err(Refusal::invalid(&field!(OperationForm.spend), problem).into());
    }
    let spend = form.spend.map(|way| SpendRequest { amount, restrict_fully_covered: way == WalletUse::PaysInFull });
    let method = match form.spend {
        Some(WalletUse::Reimburses) => ReductionMethod::BackEnd,
        Some(WalletUse::PaysWhatItCan | WalletUse::PaysInFull) | None => ReductionMethod::FrontEnd,
    };
    Ok(Purchase { contact, total, lines: form.read_lines(&unit)?, method, spend })
}
