//! Opening an account, editing one, and suspending one.

use crate::{
    input::{json::Patch, spell},
    services::{
        catalogue::labels,
        contacts::{self, addresses},
        money::accounts::{self, AccountFields, AccountSummary},
    },
    ui::{
        pages::prelude::*,
        paths::{AccountPath, ContactPath},
    },
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AccountForm {
    classification_id: Option<CatalogueId>,
    billing_address_id: Option<AddressId>,
    credit_limit: Typed,
    is_primary: bool,
}

/// What the form offers to choose from.
struct FormChoices {
    classifications: Vec<Choice>,
    addresses: Vec<Choice>,
    default_credit_limit: Option<Amount>,
}

async fn form_choices(caller: &Caller, contact: ContactId) -> Result<FormChoices, Failure> {
    caller.actor.require(Permission::Edit)?;
    let classifications = labels::all(caller, LabelKind::Classification).await?;
    let addresses = addresses::of(caller, &[contact]).await?;
    Ok(FormChoices {
        classifications: classifications.iter().map(|label| Choice::new(label.id, &label.name)).collect(),
        addresses: addresses.iter().map(|(_, address)| Choice::new(address.id, address.postal.one_line())).collect(),
        default_credit_limit: caller.org.settings.default_credit_limit,
    })
}

/// The fields that a new account and a `stored` one both have.
#[component]
fn TermsFields(offered: FormChoices, #[prop(optional)] stored: Option<AccountSummary>) -> impl IntoView {
    let stored = stored.as_ref();
    let no_address = if stored.is_some() { "None" } else { "The contact’s primary address" };
    let blank_limit = match offered.default_credit_limit {
        Some(limit) => format!("Blank takes the default, {}.", grouped(limit)),
        None => "Blank is no limit.".to_owned(),
    };
    view! {
        <FormField
            name=field!(AccountForm.classification_id)
            label="Classification"
            control=Control::select_or("None", offered.classifications)
            value=stored.and_then(|account| account.classification_id)
            width=Half
        />
        <FormField
            name=field!(AccountForm.billing_address_id)
            label="Billing address"
            control=Control::select_or(no_address, offered.addresses)
            value=stored.and_then(|account| account.billing_address_id)
            width=Half
        />
        {may(Permission::Manage).then(|| view! {
            <FormField
                name=field!(AccountForm.credit_limit)
                label="Credit limit"
                control=Control::figure(stored.map_or("", |account| account.unit.label()))
                value=stored.and_then(|account| account.credit_limit).map(spell)
                hint=blank_limit
                optional=true
            />
        })}
        {stored.is_none_or(|account| !account.is_primary).then(|| view! {
            <FormField
                name=field!(AccountForm.is_primary)
                label="Make this the primary account"
                control=Control::Checkbox
                hint="Purchases use the primary account’s wallet. A contact’s first account is primary."
            />
        })}
    }
}

pub async fn new_account_page(path: ContactPath) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let contact = contacts::get(&caller, path.contact).await?;
    let offered = form_choices(&caller, contact.id).await?;
    Ok(view! {
        <Page frame=frames::under_contact(&contact) title="Open an account">
            <Form action=OpenAccount::PATH focused=true>
                <FormField
                    name=field!(OpenAccount.currency_code)
                    label="Currency"
                    value=caller.org.currency.to_string()
                    hint="Its three-letter code. It never changes."
                />
                <TermsFields offered />
                <Buttons slot><SubmitOrCancel label="Open account" cancel_to=paths::contact(contact.id) /></Buttons>
            </Form>
        </Page>
    })
}

#[server(endpoint = "open_account")]
pub async fn open_account(contact: ContactId, currency_code: Typed, form: AccountForm) -> Result<Reply, Failure> {
    let caller = caller()?;
    let currency = Unit::currency(currency_code.name(), currency_code.text().unwrap_or(caller.org.currency.as_str()))?;
    let fields = AccountFields {
        currency_code: currency_code.string(),
        is_primary: form.is_primary.then_some(true),
        classification_id: form.classification_id,
        billing_address_id: form.billing_address_id,
        credit_limit: form.credit_limit.optional_amount(&currency)?,
    };
    let id = accounts::open(&caller, contact, fields).await?;
    done(paths::account(id), "Account opened.")
}

pub async fn edit_account_page(path: AccountPath) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let account = accounts::financials(&caller, path.account).await?.account;
    let offered = form_choices(&caller, account.contact_id).await?;
    Ok(view! {
        <Page frame=frames::under_account(&account) title="Edit account">
            <Form action=SaveAccount::PATH edits_a_record=true focused=true>
                <TermsFields offered stored=account />
                <Buttons slot><SubmitOrCancel label="Save account" cancel_to=paths::account(path.account) /></Buttons>
            </Form>
        </Page>
    })
}

#[server(endpoint = "save_account")]
pub async fn save_account(account: AccountId, form: AccountForm, edits: Edits) -> Result<Reply, Failure> {
    let caller = caller()?;
    let currency = accounts::financials(&caller, account).await?.account.unit;
    let mut patch = Patch::default()
        .with("is_primary", form.is_primary.then_some(true))
        .with("classification_id", form.classification_id)
        .with("billing_address_id", form.billing_address_id);
    // The form has this field only for those who may change it.
    if edits.has(form.credit_limit.name()) {
        patch = patch.with("credit_limit", form.credit_limit.optional_amount(&currency)?);
    }
    accounts::update(&caller, account, &edits.narrow(patch)).await?;
    done(paths::account(account), "Account saved.")
}

/// Suspends or reactivates. Termination moves value, so it is an operation with a preview.
#[server(endpoint = "set_account_state")]
pub async fn set_account_state(account: AccountId, state: Option<AccountState>) -> Result<Reply, Failure> {
    let caller = caller()?;
    let (state, message) = match state {
        Some(AccountState::Suspended) => (AccountState::Suspended, "Account suspended."),
        _ => (AccountState::Active, "Account reactivated."),
    };
    accounts::set_state(&caller, account, state, None).await?;
    done(paths::account(account), message)
}
