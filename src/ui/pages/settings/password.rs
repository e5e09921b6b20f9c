//! An operator's change of their own password.

use super::part::Part;
use crate::{
    services::access::{authentication::Ticket, identities},
    ui::{pages::prelude::*, session},
};

const PART: Part = Part::PASSWORD;

pub async fn password_page() -> Result<impl IntoView, Failure> {
    caller()?;
    Ok(view! {
        <Page frame=PART.frame() title=PART.title lead="Changing it signs you out everywhere else.">
            <Form action=ChangePassword::PATH>
                <FormField
                    name=field!(ChangePassword.current_password)
                    label="Current password"
                    control=Control::Password
                    autocomplete="current-password"
                />
                <FormField
                    name=field!(ChangePassword.new_password)
                    label="New password"
                    control=Control::Password
                    autocomplete="new-password"
                    hint="At least 12 characters."
                />
                <FormField
                    name=field!(ChangePassword.repeated_password)
                    label="New password again"
                    control=Control::Password
                    autocomplete="new-password"
                />
                <Buttons slot><button type="submit" class="button primary">"Change password"</button></Buttons>
            </Form>
        </Page>
    })
}

#[server(endpoint = "change_password")]
pub async fn change_password(
    current_password: String,
    new_password: String,
    repeated_password: String,
) -> Result<Reply, Failure> {
    let caller = caller()?;
    if new_password != repeated_password {
        let problem = "must be the same as the new password";
        return Err(Refusal::invalid(&field!(ChangePassword.repeated_password), problem).into());
    }
    let generation = identities::change_password(&caller, &current_password, &new_password).await?;
    session::start(Ticket { org: caller.org.id, id: caller.actor.id, generation }).await?;
    done(PART.path, "Password changed.")
}
