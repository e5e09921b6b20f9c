//! Adding a contact, editing one, and locking one.

use super::phones::{PhoneFields, PhonesForm};
use crate::{
    input::json::Patch,
    services::contacts::{self, ContactFields},
    ui::pages::prelude::*,
};

/// The page adds a contact if its path names none.
#[derive(Deserialize)]
pub struct EditedContact {
    contact: Option<ContactId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ContactForm {
    first_name: Option<String>,
    last_name: Option<String>,
    company_name: Option<String>,
    contact_type: Option<ContactType>,
    email_address: Option<String>,
    code: Option<String>,
    external_id: Option<String>,
}

pub async fn contact_form_page(path: EditedContact) -> Result<impl IntoView, Failure> {
    let caller = caller_who_may(Permission::Edit)?;
    let contact = match path.contact {
        Some(id) => Some(contacts::get(&caller, id).await?),
        None => None,
    };
    let is_new = contact.is_none();
    let stored = contact.as_ref().map(|contact| contact.fields()).unwrap_or_default();
    let (frame, title, label, cancel_to) = match &contact {
        Some(contact) => (frames::under_contact(contact), "Edit contact", "Save contact", paths::contact(contact.id)),
        None => (frames::under_contacts(), "New contact", "Add contact", "/contacts".to_owned()),
    };
    Ok(view! {
        <Page frame title>
            <Form action=SaveContact::PATH edits_a_record=!is_new focused=true>
                <FormField name=field!(ContactForm.first_name) label="First name" value=stored.first_name width=Half />
                <FormField name=field!(ContactForm.last_name) label="Last name" value=stored.last_name width=Half />
                <FormField
                    name=field!(ContactForm.company_name)
                    label="Company"
                    value=stored.company_name
                    optional=true
                    width=Half
                />
                <FormField
                    name=field!(ContactForm.contact_type)
                    label="Kind of contact"
                    control=Control::Select(Choice::all_words::<ContactType>())
                    value=stored.contact_type
                    width=Half
                />
                <h2>"How to reach them"</h2>
                <FormField
                    name=field!(ContactForm.email_address)
                    label="E-mail"
                    control=Control::Email
                    value=stored.email_address
                    optional=true
                />
                <PhoneFields phones=stored.phones home_country=caller.org.country.clone() />
                <h2>"Identifiers"</h2>
                {is_new.then(|| view! {
                    <FormField
                        name=field!(ContactForm.code)
                        label="Code"
                        hint="Made for you if left blank. It never changes."
                        optional=true
                        width=Half
                    />
                })}
                <FormField
                    name=field!(ContactForm.external_id)
                    label="External id"
                    value=stored.external_id
                    hint="Their id in another system."
                    optional=true
                    width=Half
                />
                <Buttons slot><SubmitOrCancel label cancel_to /></Buttons>
            </Form>
        </Page>
    })
}

#[server(endpoint = "save_contact")]
pub async fn save_contact(
    contact: Option<ContactId>,
    form: ContactForm,
    phones: PhonesForm,
    edits: Edits,
) -> Result<Reply, Failure> {
    let caller = caller()?;
    // The patch holds the form's fields alone, so that saving does not undo someone else's lock.
    let patch = Patch::of(&form).with(&field!(PhonesForm.phones), phones.read(&edits, &caller.org.country)?);
    let (saved, message) = match contact {
        Some(id) => (contacts::update(&caller, id, &edits.narrow(patch)).await, "Contact saved."),
        None => (contacts::create(&caller, patch.apply(&ContactFields::default())?).await, "Contact added."),
    };
    let saved = saved.map_err(|error| phones.point_at_row(error.into()))?;
    done(paths::contact(saved.id), message)
}

#[server(endpoint = "lock_contact")]
pub async fn lock_contact(contact: ContactId, locked: bool) -> Result<Reply, Failure> {
    let caller = caller()?;
    contacts::update(&caller, contact, &Patch::default().with("locked", locked)).await?;
    done(paths::contact(contact), if locked { "Contact locked." } else { "Contact unlocked." })
}
