//! Contacts.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{
    accounts::AccountItem,
    lookup::find_contact,
    paging::{List, Paging},
    shapes::Epoch,
    wallets::WalletItem,
};
use crate::{
    api::{
        extract::{Auth, Body, Changes, Flag, PathParams, Query, is_set},
        fault::Reply,
        scopes::{ENROL, LIST, LOOK_UP, LOOK_UP_OR_LIST, NO_SCOPE},
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{ContactId, GroupId, Wallet, field::Field},
    error::Result,
    services::{
        Caller, Window,
        contacts::{self, Contact, ContactFields, Filter, Identifier, addresses},
        money::{
            accounts::{self, AccountSummary},
            wallets,
        },
    },
};

/// The most accounts shown with one page of contacts.
const MOST_ACCOUNTS: i64 = 10_000;

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Contact, "id")]);
    let mut section = table.section("Contacts", style);
    section.post(ENROL, "/contacts", "Add a contact", create);
    section.get(LOOK_UP_OR_LIST, "/contacts", "List or search contacts", list);
    section.get(LOOK_UP, "/contacts/{id}", "Read a contact, by GUID or code", read);
    section.put(NO_SCOPE, "/contacts/{id}", "Change, lock or unlock a contact", update);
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
    /// The primary account's wallet.
    wallet: Option<WalletItem>,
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
struct IncludeQuery {
    include_financials: Option<Flag>,
}

/// The accounts and wallets of a page of contacts.
struct Holdings {
    accounts: Vec<AccountSummary>,
    wallets: Vec<Wallet>,
}

impl Holdings {
    async fn load(caller: &Caller, contacts: Vec<ContactId>) -> Result<Self> {
        let wallets = wallets::of(caller, &contacts).await?;
        let filter = accounts::Filter { contacts: Some(contacts), ..accounts::Filter::default() };
        let accounts = accounts::list(caller, &filter, &Window::after(None, MOST_ACCOUNTS)).await?.rows;
        Ok(Self { accounts, wallets })
    }

    fn financials_of(&self, caller: &Caller, contact: ContactId) -> ContactFinancials {
        let accounts = self.accounts.iter().filter(|account| account.contact_id == contact);
        let loyalty_wallets =
            self.wallets.iter().filter(|wallet| wallet.contact == contact && wallet.account.is_none());
        let primary = accounts.clone().find(|account| account.is_primary);
        ContactFinancials {
            wallet: primary.and_then(|account| account.wallets.first()).map(|wallet| WalletItem::new(caller, wallet)),
            accounts: accounts.map(|account| AccountItem::new(caller, account)).collect(),
            loyalty_wallets: loyalty_wallets.map(|wallet| WalletItem::new(caller, wallet)).collect(),
        }
    }
}

async fn contact_items(caller: &Caller, contacts: &[Contact], include: IncludeQuery) -> Result<Vec<ContactItem>> {
    let ids: Vec<ContactId> = contacts.iter().map(|contact| contact.id).collect();
    let mut addresses = addresses::of(caller, &ids).await?;
    let holdings = if is_set(include.include_financials) { Some(Holdings::load(caller, ids).await?) } else { None };

    let mut items = Vec::with_capacity(contacts.len());
    for contact in contacts {
        let own_addresses = addresses.extract_if(.., |(owner, _)| *owner == contact.id).map(|(_, address)| address);
        items.push(ContactItem {
            id: contact.guid,
            customer_id: contact.id,
            name: contact.name.clone(),
            fields: ContactFields { addresses: Some(own_addresses.collect()), ..contact.fields() },
            group_id: contact.group_id,
            created_on: Epoch(contact.created_at),
            updated_on: Epoch(contact.updated_at),
            financials: holdings.as_ref().map(|holdings| holdings.financials_of(caller, contact.id)),
        });
    }
    Ok(items)
}

impl ContactWritten {
    fn new(contact: Contact, warnings: Vec<String>) -> Self {
        Self { id: contact.guid, code: contact.code, customer_id: contact.id, warnings }
    }
}

fn phone_warnings(caller: &Caller, sent: &ContactFields) -> Vec<String> {
    let phones = sent.phones.iter().enumerate();
    phones.filter_map(|(index, phone)| phone.doubt(&Field::Phone(index).spelling(), &caller.org.country)).collect()
}

async fn create(Auth(caller): Auth, Body(fields): Body<ContactFields>) -> Reply<ContactWritten> {
    let warnings = phone_warnings(&caller, &fields);
    let contact = contacts::create(&caller, fields).await?;
    Ok(Json(ContactWritten::new(contact, warnings)))
}

async fn update(
    Auth(caller): Auth,
    path: PathParams,
    Changes { patch, .. }: Changes<ContactFields>,
) -> Reply<ContactWritten> {
    let id = find_contact(&caller, path.text()).await?;
    let contact = contacts::update(&caller, id, &patch).await?;
    let warnings = phone_warnings(&caller, &patch.read()?);
    Ok(Json(ContactWritten::new(contact, warnings)))
}

async fn list(
    Auth(caller): Auth,
    Query(query): Query<ContactQuery>,
    Query(include): Query<IncludeQuery>,
    Query(paging): Query<Paging>,
) -> Reply<List<ContactItem>> {
    // A search matches the start of a word, so it can go through every contact. A code finds one at most.
    if query.code.as_deref().is_none_or(|code| code.trim().is_empty()) {
        caller.restrictions.require_any(LIST)?;
    }
    let filter = Filter { search: query.search_value, code: query.code, ..Filter::default() };
    let page = contacts::list(&caller, &filter, &paging.window()?).await?;
    let items = contact_items(&caller, &page.rows, include).await?;
    Ok(Json(paging.list(page.with(items))))
}

async fn read(Auth(caller): Auth, path: PathParams, Query(include): Query<IncludeQuery>) -> Reply<ContactItem> {
    let contact = contacts::find(&caller, &Identifier::Key(path.text().to_owned())).await?;
    Ok(Json(contact_items(&caller, &[contact], include).await?.remove(0)))
}
