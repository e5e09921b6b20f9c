//! What a contact's addresses and payment methods have in common: a contact has a few, and one is primary.

use crate::{services::contacts::Contact, ui::pages::prelude::*};

/// One of them, as its card lists it.
pub struct Belonging {
    pub id: String,
    pub summary: String,
    pub is_primary: bool,
}

#[component]
pub fn BelongingsCard(
    title: &'static str,
    /// "an address".
    one: &'static str,
    /// Each one's page is under this path.
    path: String,
    belongings: Vec<Belonging>,
) -> impl IntoView {
    let may_edit = may(Permission::Edit);
    let row = |Belonging { id, summary, is_primary }| {
        let edit =
            may_edit.then(|| view! { <VerbLink verb="Edit" object=summary.clone() href=format!("{path}/{id}") /> });
        view! {
            <li>
                <div>{summary}{is_primary.then(|| view! { <Note text="Primary" /> })}</div>
                <div>{edit}</div>
            </li>
        }
    };
    let rows = belongings.into_iter().map(row).collect();
    view! {
        <Card title>
            <Actions slot>
                {may_edit.then(|| view! { <VerbLink verb="Add" object=one href=format!("{path}/new") /> })}
            </Actions>
            <Items rows when_empty="None yet." />
        </Card>
    }
}

/// The page for adding one `thing`, or for editing or removing the `existing` one. Its children are the form's fields.
#[component]
pub fn BelongingPage(
    contact: Contact,
    thing: &'static str,
    existing: Option<String>,
    action: &'static str,
    /// The flag that tells the server function to remove it.
    remove_flag: String,
    children: Children,
) -> impl IntoView {
    let title = if existing.is_some() { format!("Edit {thing}") } else { format!("New {thing}") };
    view! {
        <Page frame=frames::under_contact(&contact) title>
            <Form action edits_a_record=existing.is_some() focused=true>
                {children()}
                <Buttons slot>
                    <SubmitOrCancel label=format!("Save {thing}") cancel_to=paths::contact(contact.id) />
                    {existing.map(|name| view! {
                        <AskFirst
                            name=remove_flag
                            label=format!("Remove {thing}")
                            question=format!("Remove “{name}”? This cannot be undone.")
                        />
                    })}
                </Buttons>
            </Form>
        </Page>
    }
}

/// A contact who has any has a primary one, so clearing the tick of the only one would change nothing.
pub fn only_one_stays_primary(field: &str, thing: &str) -> Failure {
    Refusal::invalid(field, format!("must stay ticked while the contact has no other {thing}")).into()
}
