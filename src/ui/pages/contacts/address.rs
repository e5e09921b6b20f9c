//! Adding, editing and removing a contact's address.

use super::belongings::{BelongingPage, only_one_stays_primary};
use crate::{
    input::json::Patch,
    services::contacts::{
        self,
        addresses::{self, Address},
    },
    ui::pages::prelude::*,
};

#[derive(Deserialize)]
pub struct AddressPath {
    contact: ContactId,
    address: Option<AddressId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AddressForm {
    address_line_1: Option<String>,
    address_line_2: Option<String>,
    town_city: Option<String>,
    state_province_county: Option<String>,
    postal_code: Option<String>,
    country_code: Option<String>,
    address_type: Option<String>,
    is_primary: bool,
}

pub async fn address_page(path: AddressPath) -> Result<impl IntoView, Failure> {
    let caller = caller_who_may(Permission::Edit)?;
    let contact = contacts::get(&caller, path.contact).await?;
    let mut all = addresses::of(&caller, &[contact.id]).await?.into_iter().map(|(_, address)| address);
    let found = match path.address {
        Some(id) => Some(all.find(|address| address.id == id).ok_or_else(Failure::not_found)?),
        None => None,
    };
    let existing = found.as_ref().map(|address| address.postal.one_line());
    let Address { postal, is_primary, .. } = found.unwrap_or_default();
    Ok(view! {
        <BelongingPage contact thing="address" existing action=SaveAddress::PATH remove_flag=field!(SaveAddress.remove)>
            <FormField name=field!(AddressForm.address_line_1) label="Line 1" value=postal.address_line_1 />
            <FormField
                name=field!(AddressForm.address_line_2)
                label="Line 2"
                value=postal.address_line_2
                optional=true
            />
            <FormField name=field!(AddressForm.town_city) label="Town or city" value=postal.town_city width=Half />
            <FormField
                name=field!(AddressForm.state_province_county)
                label="County or state"
                value=postal.state_province_county
                optional=true
                width=Half
            />
            <FormField name=field!(AddressForm.postal_code) label="Postcode" value=postal.postal_code width=Third />
            <FormField
                name=field!(AddressForm.country_code)
                label="Country code"
                value=postal.country_code
                placeholder=caller.org.country.clone()
                width=Third
            />
            <FormField
                name=field!(AddressForm.address_type)
                label="Kind"
                value=postal.address_type
                placeholder="Home"
                optional=true
                width=Third
            />
            <FormField
                name=field!(AddressForm.is_primary)
                label="Primary address"
                control=Control::Checkbox
                value=is_primary
            />
        </BelongingPage>
    })
}

#[server(endpoint = "save_address")]
pub async fn save_address(
    contact: ContactId,
    address: Option<AddressId>,
    remove: bool,
    form: AddressForm,
    edits: Edits,
) -> Result<Reply, Failure> {
    let caller = caller()?;
    let is_primary = field!(AddressForm.is_primary);
    if !remove && edits.was_unticked(&is_primary) && addresses::of(&caller, &[contact]).await?.len() == 1 {
        return Err(only_one_stays_primary(&is_primary, "address"));
    }
    let patch = if remove { None } else { Some(edits.narrow(Patch::of(&form))) };
    let changed = addresses::change(&caller, contact, address, patch.as_ref()).await;
    changed.map_err(|error| error.respelt(&[(Field::Addresses, "the contact")]))?;
    done(paths::contact(contact), if remove { "Address removed." } else { "Address saved." })
}
