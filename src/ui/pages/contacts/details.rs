//! A contact's addresses and payment methods.

use super::page_under;
use crate::{
    input::json::Patch,
    services::contacts::{self, Contact, addresses, payment_methods},
    ui::{pages::prelude::*, secrets::GATEWAY_TOKEN},
};

const REMOVE: &str = "remove";

/// The page for adding one `thing`, or for editing or removing the one called `existing`.
fn page(contact: &Contact, thing: &str, existing: Option<String>, form: Form) -> Answer {
    let form = form.editing(existing.is_some());
    let mut form = form.focused().submit(Button::Primary, format!("Save {thing}")).cancel(paths::contact(contact.id));
    let title = format!("{} {thing}", if existing.is_some() { "Edit" } else { "New" });
    if let Some(name) = existing {
        form = form.submit_after_asking(
            &format!("Remove {thing}"),
            format!("Remove “{name}”? This cannot be undone."),
            REMOVE,
        );
    }
    page_under(contact, title).part(form.view()).reply()
}

async fn editable(input: &Input) -> Result<(Caller, Contact), Failure> {
    let caller = caller()?;
    caller.actor.require(Permission::Edit)?;
    let contact = contacts::get(&caller, input.id("contact")?).await?;
    Ok((caller, contact))
}

/// A contact who has any has a primary one, so clearing the tick of the only one would change nothing.
fn only_one_stays_primary(thing: &str) -> Failure {
    Refusal::invalid("is_primary", format!("must stay ticked while the contact has no other {thing}")).into()
}

#[server(input = Json)]
pub async fn address_page(input: Input) -> Answer {
    let (caller, contact) = editable(&input).await?;
    let mut all = addresses::of(&caller, &[contact.id]).await?.into_iter().map(|(_, address)| address);
    let found =
        input.maybe_id("address")?.map(|id| all.find(|address| address.id == id).ok_or_else(Failure::not_found));
    let found = found.transpose()?;
    let addresses::Address { postal, is_primary, .. } = found.clone().unwrap_or_default();
    let form = Form::new(SaveAddress::PATH).fields([
        Field::text("address_line_1", "Line 1").maybe(postal.address_line_1),
        Field::text("address_line_2", "Line 2").maybe(postal.address_line_2).optional(),
        Field::text("town_city", "Town or city").maybe(postal.town_city).half(),
        Field::text("state_province_county", "County or state").maybe(postal.state_province_county).optional().half(),
        Field::text("postal_code", "Postcode").maybe(postal.postal_code).third(),
        Field::text("country_code", "Country code").maybe(postal.country_code).placeholder(&caller.org.country).third(),
        Field::text("address_type", "Kind").maybe(postal.address_type).placeholder("Home").optional().third(),
        Field::checkbox("is_primary", "Primary address", is_primary),
    ]);
    page(&contact, "address", found.map(|address| address.postal.one_line()), form)
}

#[server(input = Json)]
pub async fn save_address(input: Input) -> Answer {
    let (caller, contact) = (caller()?, input.id("contact")?);
    let gives_up_primary = input.was_unticked("is_primary") && !input.flag(REMOVE);
    if gives_up_primary && addresses::of(&caller, &[contact]).await?.len() == 1 {
        return Err(only_one_stays_primary("address"));
    }
    let names = [
        "address_type",
        "address_line_1",
        "address_line_2",
        "town_city",
        "state_province_county",
        "postal_code",
        "country_code",
    ];
    let patch = Patch::default().with("is_primary", input.flag("is_primary"));
    let patch = names.into_iter().fold(patch, |patch, name| patch.with(name, input.text(name)));
    let patch = if input.flag(REMOVE) { None } else { Some(input.only_edits(patch)) };
    let changed = addresses::change(&caller, contact, input.maybe_id("address")?, patch.as_ref()).await;
    changed.map_err(|error| error.renamed(&[("addresses", "the contact")]))?;
    done(paths::contact(contact), if patch.is_some() { "Address saved." } else { "Address removed." })
}

#[server(input = Json)]
pub async fn payment_method_page(input: Input) -> Answer {
    let (caller, contact) = editable(&input).await?;
    let mut all = payment_methods::of(&caller, contact.id).await?.into_iter();
    let found = input.maybe_id("method")?.map(|id| all.find(|method| method.id == id).ok_or_else(Failure::not_found));
    let found = found.transpose()?;
    let hint = if found.is_some() {
        "Blank keeps the present token."
    } else {
        "From your payment gateway. Never a card number."
    };
    let form = Form::new(SavePaymentMethod::PATH).fields([
        Field::text("label", "Label").maybe(found.as_ref().map(|method| &method.label)).placeholder("Visa ending 4242"),
        Field::text(GATEWAY_TOKEN, "Gateway token").hint(hint),
        Field::checkbox("is_primary", "Primary payment method", found.as_ref().is_some_and(|method| method.is_primary)),
    ]);
    page(&contact, "payment method", found.map(|method| method.label), form)
}

#[server(input = Json)]
pub async fn save_payment_method(input: Input) -> Answer {
    let (caller, contact) = (caller()?, input.id("contact")?);
    let gives_up_primary = input.was_unticked("is_primary") && !input.flag(REMOVE);
    if gives_up_primary && payment_methods::of(&caller, contact).await?.len() == 1 {
        return Err(only_one_stays_primary("payment method"));
    }
    let patch = Patch::default().with("is_primary", input.flag("is_primary")).with("label", input.verbatim("label"));
    let patch = input.text(GATEWAY_TOKEN).into_iter().fold(patch, |patch, token| patch.with(GATEWAY_TOKEN, token));
    let patch = if input.flag(REMOVE) { None } else { Some(input.only_edits(patch)) };
    payment_methods::change(&caller, contact, input.maybe_id("method")?, patch.as_ref()).await?;
    done(paths::contact(contact), if patch.is_some() { "Payment method saved." } else { "Payment method removed." })
}
