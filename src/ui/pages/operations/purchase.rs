//! The form that records a purchase.

use super::{
    fields::*,
    form::{OperationForm, WalletUse},
    lines::{LineFields, product_choices},
};
use crate::{
    services::{
        catalogue::{self, Merchant},
        history::{events::Record, sales},
        money::accounts,
        postings::{Sale, SpendRequest},
    },
    ui::pages::prelude::*,
};

const LEAST_ROWS: usize = 2;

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
    let redemptions = sales::unclaimed_redemptions(caller, contact).await?;
    let redemptions: Vec<Choice> = redemptions.iter().map(|record| redemption_choice(caller, record)).collect();
    let rows = sent.line_rows().max(LEAST_ROWS);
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
                hint="Blank adds up the lines."
                width=Half
            />
            <ReferenceField width=Half />
            <h2>"What was bought"</h2>
            <Note text="A line’s amount is for its whole quantity, with its tax." />
            <LineFields rows products=products.clone() unit=unit.clone() are_sold=true />
            <h2>"How it was paid for"</h2>
            <TickList
                name=field!(OperationForm.redemption_ids)
                label="Points redeemed for it"
                choices=redemptions.clone()
                hint="A return then gives these points back."
            />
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
                hint="Blank is all that is left to pay."
                optional=true
                width=Half
            />
            <h2>"Where and when"</h2>
            <FormField
                name=field!(OperationForm.performed_on.day)
                aliases=vec![field!(OperationForm.performed_on)]
                label="Day of the sale"
                control=Control::Date
                hint="Blank is now. Up to 30 days ago."
                optional=true
                width=Half
            />
            <FormField name=field!(OperationForm.performed_on.time) label="Time of the sale" optional=true width=Half />
            <OptionalSelect
                name=field!(OperationForm.organisation_id)
                label="Merchant"
                blank="None"
                choices=merchants
            />
            <TillField tills=tills.clone() />
            <ProgrammeField programmes=programmes.clone() />
        }
    }))
}

/// "500 points, worth 5.00 GBP · 3 Apr 2027, 14:05".
fn redemption_choice(caller: &Caller, record: &Record) -> Choice {
    let Record { event, answered, .. } = record;
    let mut what = quantity(&event.unit, event.amount - *answered);
    if let Some(value) = event.details.value.filter(|_| answered.is_zero()) {
        what += &format!(", worth {}", quantity(&caller.org.currency, value));
    }
    let order = event.details.transaction_number.as_ref().or(event.reference.as_ref()).cloned();
    Choice::new(event.id, dotted([Some(what), Some(time(caller.org.calendar, event.posted_at)), order]))
}

pub async fn read(caller: &Caller, contact: ContactId, form: &OperationForm) -> Result<Sale, Error> {
    let unit = currency(caller, contact).await?;
    let lines = form.read_sale_lines(&unit)?;
    let total = if form.total_amount.is_blank() && !lines.is_empty() {
        lines.iter().map(|line| line.amount).sum()
    } else {
        form.total_amount.amount(&unit)?
    };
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
    let performed_at = form.performed_on.exact(caller.org.calendar)?;
    Ok(Sale { contact, total, lines, method, spend, performed_at, redemptions: form.redemption_ids.0.clone() })
}
