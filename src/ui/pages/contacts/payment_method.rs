//! Adding, editing and removing a contact's payment method.

use super::belongings::{BelongingPage, only_one_stays_primary};
use crate::{
    input::json::Patch,
    services::contacts::{self, payment_methods},
    ui::pages::prelude::*,
};

#[derive(Deserialize)]
pub struct PaymentMethodPath {
    contact: ContactId,
    method: Option<PaymentMethodId>,
}

/// `forms::secrets` knows these fields by name. It keeps the token out of saved forms, and a label with a card number.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PaymentMethodForm {
    label: String,
    /// A blank keeps the present token, so it is left out of the patch.
    #[serde(skip_serializing_if = "Option::is_none")]
    gateway_token: Option<String>,
    is_primary: bool,
}

pub async fn payment_method_page(path: PaymentMethodPath) -> Result<impl IntoView, Failure> {
    let caller = caller_who_may(Permission::Edit)?;
    let contact = contacts::get(&caller, path.contact).await?;
    let mut all = payment_methods::of(&caller, contact.id).await?.into_iter();
    let found = match path.method {
        Some(id) => Some(all.find(|method| method.id == id).ok_or_else(Failure::not_found)?),
        None => None,
    };
    let is_primary = found.as_ref().is_some_and(|method| method.is_primary);
    let label = found.map(|method| method.label);
    let hint = match label {
        Some(_) => "Blank keeps the present token.",
        None => "From your payment gateway. Never a card number.",
    };
    Ok(view! {
        <BelongingPage
            contact
            thing="payment method"
            existing=label.clone()
            action=SavePaymentMethod::PATH
            remove_flag=field!(SavePaymentMethod.remove)
        >
            <FormField name=field!(PaymentMethodForm.label) label="Label" value=label placeholder="Visa ending 4242" />
            <FormField name=field!(PaymentMethodForm.gateway_token) label="Gateway token" hint />
            <FormField
                name=field!(PaymentMethodForm.is_primary)
                label="Primary payment method"
                control=Control::Checkbox
                value=is_primary
            />
        </BelongingPage>
    })
}

#[server(endpoint = "save_payment_method")]
pub async fn save_payment_method(
    contact: ContactId,
    method: Option<PaymentMethodId>,
    remove: bool,
    form: PaymentMethodForm,
    edits: Edits,
) -> Result<Reply, Failure> {
    let caller = caller()?;
    let is_primary = field!(PaymentMethodForm.is_primary);
    if !remove && edits.was_unticked(&is_primary) && payment_methods::of(&caller, contact).await?.len() == 1 {
        return Err(only_one_stays_primary(&is_primary, "payment method"));
    }
    let patch = if remove { None } else { Some(edits.narrow(Patch::of(&form))) };
    payment_methods::change(&caller, contact, method, patch.as_ref()).await?;
    done(paths::contact(contact), if remove { "Payment method removed." } else { "Payment method saved." })
}
