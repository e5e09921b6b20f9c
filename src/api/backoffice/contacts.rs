//! Contacts, with their addresses and payment methods.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{Epoch, List, PLAIN, Paging, Written, accounts::AccountItem, wallets::WalletItem, written};
use crate::{
    api::{
        extract::{Auth, Body, Changes, Flag, Keys, Query, Sent, is_set},
        fault::Reply,
        fields::ignore_if,
        routes::{Routes, routes},
    },
    domain::*,
    error::Result,
    input::json::Patch,
    services::{
        Caller, Window,
        contacts::{
            self, Contact, ContactFields, Filter, Identifier,
            addresses::{self, Address},
            payment_methods::{self, PaymentMethod},
        },
        money::{accounts, wallets},
    },
};

/// The most accounts shown with one page of contacts.
const MOST_ACCOUNTS: i64 = 10_000;

pub fn routes(table: &mut Routes) {
    routes!(table, "Contacts", PLAIN.naming(&[("contact_id", "id")]);
        post "/contacts", "Add a contact" => create;
        get "/contacts", "List or search contacts" => list;
        get "/contacts/{id}", "Read a contact, by GUID or code" => read;
        put "/contacts/{id}", "Change, lock or unlock a contact" => update;
        post "/contacts/{id}/addresses", "Add an address" => add_address;
        get "/contacts/{id}/addresses", "List a contact's addresses" => list_addresses;
        get "/contacts/{id}/addresses/{address_id}", "Read an address" => read_address;
        put "/contacts/{id}/addresses/{address_id}", "Change an address" => update_address;
        delete "/contacts/{id}/addresses/{address_id}", "Remove an address" => remove_address;
        post "/contacts/{id}/payment_methods", "Add a payment method" => add_method;
        get "/contacts/{id}/payment_methods", "List a contact's payment methods" => list_methods;
        get "/contacts/{id}/payment_methods/{payment_method_id}", "Read a payment method" => read_method;
        put "/contacts/{id}/payment_methods/{payment_method_id}", "Change a payment method" => update_method;
        delete "/contacts/{id}/payment_methods/{payment_method_id}", "Remove a payment method" => remove_method;
    );
}

/// The contact with this GUID or code.
pub async fn find(caller: &Caller, key: &str) -> Result<ContactId> {
    Ok(contacts::find(caller, &Identifier::Key(key.to_owned())).await?.id)
}

pub async fn find_given(caller: &Caller, key: Option<&str>) -> Result<Option<ContactId>> {
    let Some(key) = key else { return Ok(None) };
    find(caller, key).await.map(Some)
}

#[derive(Serialize, JsonSchema)]
struct ContactWritten {
    id: Uuid,
    code: String,
    /// The contact's id in the loyalty API.
    customer_id: ContactId,
    /// Only when there are any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
struct ContactItem {
    id: Uuid,
    customer_id: ContactId,
    name: String,
    #[serde(flatten)]
    fields: ContactFields,
    group_id: Option<GroupId>,
    created_on: Epoch,
    updated_on: Epoch,
    /// Only with `include_financials`.
    #[serde(skip_serializing_if = "Option::is_none")]
    financials: Option<ContactFinancials>,
}

#[derive(Serialize, JsonSchema)]
struct ContactFinancials {
    accounts: Vec<AccountItem>,
    loyalty_wallets: Vec<WalletItem>,
}

#[derive(Deserialize, JsonSchema)]
struct ContactQuery {
    /// The start of any words of the name, or of the e-mail address, code or phone; or the last four or more digits
    /// of a phone.
    search_value: Option<String>,
    code: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
struct Include {
    include_financials: Option<Flag>,
}

async fn items(caller: &Caller, contacts: &[Contact], include: Include) -> Result<Vec<ContactItem>> {
    let ids = Vec::from_iter(contacts.iter().map(|contact| contact.id));
    let mut addresses = addresses::of(caller, &ids).await?;
    let mut holdings = None;
    if is_set(include.include_financials) {
        let wallets = wallets::of(caller, &ids).await?;
        let filter = accounts::Filter { contacts: Some(ids), ..accounts::Filter::default() };
        holdings = Some((accounts::list(caller, &filter, &Window::after(None, MOST_ACCOUNTS)).await?.rows, wallets));
    }
    let item = |contact: &Contact| {
        let own = addresses.extract_if(.., |(owner, _)| *owner == contact.id).map(|(_, address)| address).collect();
        let financials = holdings.as_ref().map(|(accounts, wallets)| ContactFinancials {
            accounts: accounts
                .iter()
                .filter(|it| it.contact_id == contact.id)
                .map(|it| AccountItem::new(caller, it))
                .collect(),
            loyalty_wallets: (wallets.iter().filter(|it| it.contact == contact.id && it.account.is_none()))
                .map(|it| WalletItem::new(caller, it))
                .collect(),
        });
        ContactItem {
            id: contact.guid,
            customer_id: contact.id,
            name: contact.name.clone(),
            fields: ContactFields { addresses: Some(own), ..contact.fields() },
            group_id: contact.group_id,
            created_on: Epoch(contact.created_at),
            updated_on: Epoch(contact.updated_at),
            financials,
        }
    };
    Ok(contacts.iter().map(item).collect())
}

fn contact_written(contact: Contact, warnings: Vec<String>) -> Reply<ContactWritten> {
    Ok(Json(ContactWritten { id: contact.guid, code: contact.code, customer_id: contact.id, warnings }))
}

fn doubts(caller: &Caller, sent: &ContactFields) -> Vec<String> {
    let phones = sent.phones.iter().enumerate();
    phones.filter_map(|(index, phone)| phone.doubt(&format!("phones[{index}]"), &caller.org.country)).collect()
}

async fn create(Auth(caller): Auth, Body(fields): Body<ContactFields>) -> Reply<ContactWritten> {
    let warnings = doubts(&caller, &fields);
    contact_written(contacts::create(&caller, fields).await?, warnings)
}

async fn update(Auth(caller): Auth, keys: Keys, Changes(patch, _): Changes<ContactFields>) -> Reply<ContactWritten> {
    let contact = contacts::update(&caller, find(&caller, keys.text()).await?, &patch).await?;
    contact_written(contact, doubts(&caller, &patch.read()?))
}

async fn list(
    Auth(caller): Auth,
    Query(asked): Query<ContactQuery>,
    Query(include): Query<Include>,
    Query(paging): Query<Paging>,
) -> Reply<List<ContactItem>> {
    let filter = Filter { search: asked.search_value, code: asked.code, ..Filter::default() };
    let page = contacts::list(&caller, &filter, &paging.window()?).await?;
    paging.list(page.with(items(&caller, &page.rows, include).await?))
}

async fn read(Auth(caller): Auth, keys: Keys, Query(include): Query<Include>) -> Reply<ContactItem> {
    let contact = contacts::find(&caller, &Identifier::Key(keys.text().to_owned())).await?;
    Ok(Json(items(&caller, &[contact], include).await?.remove(0)))
}

async fn addresses_of(caller: &Caller, keys: &Keys) -> Result<Vec<Address>> {
    Ok(addresses::of(caller, &[find(caller, keys.text()).await?])
        .await?
        .into_iter()
        .map(|(_, address)| address)
        .collect())
}

async fn change_address(caller: &Caller, keys: &Keys, id: Option<AddressId>, patch: Option<&Patch>) -> Reply<Written> {
    written(addresses::change(caller, find(caller, keys.text()).await?, id, patch).await?.0)
}

async fn add_address(Auth(caller): Auth, keys: Keys, sent: Sent, Body(address): Body<Address>) -> Reply<Written> {
    ignore_if(sent.has("id"), "id");
    change_address(&caller, &keys, None, Some(&Patch::of(&address))).await
}

async fn list_addresses(Auth(caller): Auth, keys: Keys, Query(paging): Query<Paging>) -> Reply<List<Address>> {
    paging.slice(addresses_of(&caller, &keys).await?)
}

async fn read_address(Auth(caller): Auth, keys: Keys) -> Reply<Address> {
    let id: AddressId = keys.nth(1, Thing::Address)?;
    let found = addresses_of(&caller, &keys).await?.into_iter().find(|address| address.id == id);
    Ok(Json(found.ok_or(Refusal::not_found("address_id", Thing::Address))?))
}

async fn update_address(Auth(caller): Auth, keys: Keys, Changes(patch, _): Changes<Address>) -> Reply<Written> {
    change_address(&caller, &keys, Some(keys.nth(1, Thing::Address)?), Some(&patch)).await
}

async fn remove_address(Auth(caller): Auth, keys: Keys) -> Reply<Written> {
    change_address(&caller, &keys, Some(keys.nth(1, Thing::Address)?), None).await
}

async fn change_method(
    caller: &Caller,
    keys: &Keys,
    id: Option<PaymentMethodId>,
    patch: Option<&Patch>,
) -> Reply<Written> {
    written(payment_methods::change(caller, find(caller, keys.text()).await?, id, patch).await?.0)
}

async fn add_method(Auth(caller): Auth, keys: Keys, sent: Sent, Body(method): Body<PaymentMethod>) -> Reply<Written> {
    ignore_if(sent.has("id"), "id");
    change_method(&caller, &keys, None, Some(&Patch::of(&method))).await
}

async fn list_methods(Auth(caller): Auth, keys: Keys, Query(paging): Query<Paging>) -> Reply<List<PaymentMethod>> {
    paging.slice(payment_methods::of(&caller, find(&caller, keys.text()).await?).await?)
}

async fn read_method(Auth(caller): Auth, keys: Keys) -> Reply<PaymentMethod> {
    let id: PaymentMethodId = keys.nth(1, Thing::PaymentMethod)?;
    let found = payment_methods::of(&caller, find(&caller, keys.text()).await?)
        .await?
        .into_iter()
        .find(|method| method.id == id);
    Ok(Json(found.ok_or(Refusal::not_found("payment_method_id", Thing::PaymentMethod))?))
}

async fn update_method(Auth(caller): Auth, keys: Keys, Changes(patch, _): Changes<PaymentMethod>) -> Reply<Written> {
    change_method(&caller, &keys, Some(keys.nth(1, Thing::PaymentMethod)?), Some(&patch)).await
}

async fn remove_method(Auth(caller): Auth, keys: Keys) -> Reply<Written> {
    change_method(&caller, &keys, Some(keys.nth(1, Thing::PaymentMethod)?), None).await
}
