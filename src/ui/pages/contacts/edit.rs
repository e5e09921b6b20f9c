//! Adding a contact, editing one, and locking one.

use super::phones::{self, PHONES};
use crate::{
    input::json::Patch,
    services::contacts::{self, ContactFields},
    ui::pages::prelude::*,
};

#[server(input = Json)]
pub async fn contact_form_page(input: Input) -> Answer {
    let caller = caller()?;
    caller.actor.require(Permission::Edit)?;
    let contact = match input.maybe_id("contact")? {
        Some(id) => Some(contacts::get(&caller, id).await?),
        None => None,
    };
    let now = contact.as_ref().map(|contact| contact.fields()).unwrap_or_default();

    let form = Form::new(SaveContact::PATH)
        .editing(contact.is_some())
        .focused()
        .field(Field::text("first_name", "First name").maybe(now.first_name).half())
        .field(Field::text("last_name", "Last name").maybe(now.last_name).half())
        .field(Field::text("company_name", "Company").maybe(now.company_name).optional().half())
        .field(Field::select("contact_type", "Kind of contact", words::<ContactType>()).maybe(now.contact_type).half())
        .heading("How to reach them")
        .field(Field::typed("email", "email_address", "E-mail").maybe(now.email_address).optional())
        .fields(phones::fields(now.phones, &caller.org.country));
    let code = Field::text("code", "Code").hint("Made for you if left blank. It never changes.").optional().half();
    let external = Field::text("external_id", "External id").hint("Their id in another system.").optional().half();
    let form =
        form.heading("Identifiers").field(contact.is_none().then_some(code)).field(external.maybe(now.external_id));

    let page = |title| Page::new(Section::Contacts, title).crumb("Contacts", "/contacts");
    match contact {
        Some(contact) => page("Edit contact")
            .crumb(&contact.name, paths::contact(contact.id))
            .part(form.submit(Button::Primary, "Save contact").cancel(paths::contact(contact.id)).view()),
        None => page("New contact").part(form.submit(Button::Primary, "Add contact").cancel("/contacts").view()),
    }
    .reply()
}

#[server(input = Json)]
pub async fn save_contact(input: Input) -> Answer {
    let caller = caller()?;
    let (phones, rows) = phones::read(&input, &caller.org.country)?;
    // A patch of the form's fields alone, so that saving does not undo someone else's lock.
    let mut patch =
        Patch::default().with(PHONES, phones).with("contact_type", input.choice::<ContactType>("contact_type")?);
    for name in ["first_name", "last_name", "company_name", "email_address", "external_id", "code"] {
        patch = patch.with(name, input.text(name));
    }
    let (saved, message) = match input.maybe_id("contact")? {
        Some(id) => (contacts::update(&caller, id, &input.only_edits(patch)).await, "Contact saved."),
        None => (contacts::create(&caller, patch.apply(&ContactFields::default())?).await, "Contact added."),
    };
    done(paths::contact(saved.map_err(|error| renumbered(error, PHONES, &rows))?.id), message)
}

#[server(input = Json)]
pub async fn lock_contact(input: Input) -> Answer {
    let (caller, locked) = (caller()?, input.flag("locked"));
    let contact = contacts::update(&caller, input.id("contact")?, &Patch::default().with("locked", locked)).await?;
    done(paths::contact(contact.id), if locked { "Contact locked." } else { "Contact unlocked." })
}
