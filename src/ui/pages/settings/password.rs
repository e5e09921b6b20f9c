//! An operator's change of their own password.

use super::Part;
use crate::{
    services::access::{auth::Ticket, identities},
    ui::{guard, pages::prelude::*},
};

#[server(input = Json)]
pub async fn password_page() -> Answer {
    let caller = caller()?;
    let field = |name, label, autocomplete| Field::typed("password", name, label).autocomplete(autocomplete);
    let form = Form::new(ChangePassword::PATH)
        .field(field("current_password", "Current password", "current-password"))
        .field(field("new_password", "New password", "new-password").hint("At least 12 characters."))
        .field(field("repeated_password", "New password again", "new-password"))
        .submit(Button::Primary, "Change password");
    Part::PASSWORD.page(&caller).lead("Changing it signs you out everywhere else.").part(form.view()).reply()
}

#[server(input = Json)]
pub async fn change_password(input: Input) -> Answer {
    let (caller, new) = (caller()?, input.verbatim("new_password"));
    if new != input.verbatim("repeated_password") {
        return Err(Refusal::invalid("repeated_password", "must be the same as the new password").into());
    }
    let generation = identities::change_password(&caller, input.verbatim("current_password"), new).await?;
    guard::start_session(Ticket { org: caller.org.id, id: caller.actor.id, generation }).await?;
    done(Part::PASSWORD.path, "Password changed.")
}
