//! A contact's addresses and payment methods.

use axum::Json;

use super::{
    lookup::find_contact,
    paging::{List, Paging},
    shapes::Written,
};
use crate::{
    api::{
        extract::{Auth, Body, Changes, PathParams, Query, SentFields},
        fault::Reply,
        fields::ignore_if,
        scopes::{LOOK_UP, NO_SCOPE, Scopes},
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{AddressId, ApiScope, PaymentMethodId, Refusal, Thing, field::Field},
    error::Result,
    input::json::Patch,
    services::{
        Caller,
        contacts::{
            addresses::{self, Address},
            payment_methods::{self, PaymentMethod},
        },
    },
};

/// Without `payment_tokens`, the tokens are masked.
const READING_METHODS: Scopes = &[ApiScope::LookUp, ApiScope::PaymentTokens];

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Contact, "id")]);
    let mut section = table.section("Contacts", style);
    section.post(NO_SCOPE, "/contacts/{id}/addresses", "Add an address", add_address);
    section.get(LOOK_UP, "/contacts/{id}/addresses", "List a contact's addresses", list_addresses);
    section.get(LOOK_UP, "/contacts/{id}/addresses/{address_id}", "Read an address", read_address);
    section.put(NO_SCOPE, "/contacts/{id}/addresses/{address_id}", "Change an address", update_address);
    section.delete(NO_SCOPE, "/contacts/{id}/addresses/{address_id}", "Remove an address", remove_address);
    section.post(NO_SCOPE, "/contacts/{id}/payment_methods", "Add a payment method", add_method);
    section.get(READING_METHODS, "/contacts/{id}/payment_methods", "List a contact's payment methods", list_methods);
    section.get(
        READING_METHODS,
        "/contacts/{id}/payment_methods/{payment_method_id}",
        "Read a payment method",
        read_method,
    );
    section.put(
        NO_SCOPE,
        "/contacts/{id}/payment_methods/{payment_method_id}",
        "Change a payment method",
        update_method,
    );
    section.delete(
        NO_SCOPE,
        "/contacts/{id}/payment_methods/{payment_method_id}",
        "Remove a payment method",
        remove_method,
    );
}

async fn all_addresses(caller: &Caller, path: &PathParams) -> Result<Vec<Address>> {
    let contact = find_contact(caller, path.text()).await?;
    let owned = addresses::of(caller, &[contact]).await?;
    Ok(owned.into_iter().map(|(_, address)| address).collect())
}

async fn add_address(
    Auth(caller): Auth,
    path: PathParams,
    sent: SentFields,
    Body(address): Body<Address>,
) -> Reply<Written> {
    ignore_if(sent.has("id"), "id");
    let contact = find_contact(&caller, path.text()).await?;
    let id = addresses::change(&caller, contact, None, Some(&Patch::of(&address))).await?;
    Written::reply(id.0)
}

async fn list_addresses(Auth(caller): Auth, path: PathParams, Query(paging): Query<Paging>) -> Reply<List<Address>> {
    let addresses = all_addresses(&caller, &path).await?;
    Ok(Json(paging.cut_from(addresses)?))
}

async fn read_address(Auth(caller): Auth, path: PathParams) -> Reply<Address> {
    let id: AddressId = path.second_id(Thing::Address)?;
    let found = all_addresses(&caller, &path).await?.into_iter().find(|address| address.id == id);
    Ok(Json(found.ok_or_else(|| Refusal::not_found("address_id", Thing::Address))?))
}

async fn update_address(
    Auth(caller): Auth,
    path: PathParams,
    Changes { patch, .. }: Changes<Address>,
) -> Reply<Written> {
    let id = path.second_id(Thing::Address)?;
    let contact = find_contact(&caller, path.text()).await?;
    let id = addresses::change(&caller, contact, Some(id), Some(&patch)).await?;
    Written::reply(id.0)
}

async fn remove_address(Auth(caller): Auth, path: PathParams) -> Reply<Written> {
    let id = path.second_id(Thing::Address)?;
    let contact = find_contact(&caller, path.text()).await?;
    let id = addresses::change(&caller, contact, Some(id), None).await?;
    Written::reply(id.0)
}

async fn all_methods(caller: &Caller, path: &PathParams) -> Result<Vec<PaymentMethod>> {
    let contact = find_contact(caller, path.text()).await?;
    payment_methods::of(caller, contact).await
}

async fn add_method(
    Auth(caller): Auth,
    path: PathParams,
    sent: SentFields,
    Body(method): Body<PaymentMethod>,
) -> Reply<Written> {
    ignore_if(sent.has("id"), "id");
    let contact = find_contact(&caller, path.text()).await?;
    let id = payment_methods::change(&caller, contact, None, Some(&Patch::of(&method))).await?;
    Written::reply(id.0)
}

async fn list_methods(
    Auth(caller): Auth,
    path: PathParams,
    Query(paging): Query<Paging>,
) -> Reply<List<PaymentMethod>> {
    let methods = all_methods(&caller, &path).await?;
    Ok(Json(paging.cut_from(methods)?))
}

async fn read_method(Auth(caller): Auth, path: PathParams) -> Reply<PaymentMethod> {
    let id: PaymentMethodId = path.second_id(Thing::PaymentMethod)?;
    let found = all_methods(&caller, &path).await?.into_iter().find(|method| method.id == id);
    Ok(Json(found.ok_or_else(|| Refusal::not_found("payment_method_id", Thing::PaymentMethod))?))
}

async fn update_method(
    Auth(caller): Auth,
    path: PathParams,
    Changes { patch, .. }: Changes<PaymentMethod>,
) -> Reply<Written> {
    let id = path.second_id(Thing::PaymentMethod)?;
    let contact = find_contact(&caller, path.text()).await?;
    let id = payment_methods::change(&caller, contact, Some(id), Some(&patch)).await?;
    Written::reply(id.0)
}

async fn remove_method(Auth(caller): Auth, path: PathParams) -> Reply<Written> {
    let id = path.second_id(Thing::PaymentMethod)?;
    let contact = find_contact(&caller, path.text()).await?;
    let id = payment_methods::change(&caller, contact, Some(id), None).await?;
    Written::reply(id.0)
}
