//! Opening an account, editing one, and suspending one.

use super::page_under;
use crate::{
    input::{json::Patch, spell},
    services::{
        catalogue::labels,
        contacts::{self, addresses},
        money::accounts::{self, AccountFields, AccountSummary},
    },
    ui::pages::{contacts::page_under as page_under_contact, prelude::*},
};

async fn fields(caller: &Caller, contact: ContactId, account: Option<&AccountSummary>) -> Result<Vec<Field>, Failure> {
    caller.actor.require(Permission::Edit)?;
    let classes =
        labels::all(caller, LabelKind::Classification).await?.into_iter().map(|it| (it.id.to_string(), it.name));
    let places =
        addresses::of(caller, &[contact]).await?.into_iter().map(|(_, it)| (it.id.to_string(), it.postal.one_line()));
    let class = Field::select_or("classification_id", "Classification", "None", classes.collect());
    let unnamed = if account.is_some() { "None" } else { "The contact’s primary address" };
    let place = Field::select_or("billing_address_id", "Billing address", unnamed, places.collect());
    let default = caller.org.settings.default_credit_limit;
    let hint = default
        .map_or("Blank is no limit.".to_owned(), |limit| format!("Blank takes the default, {}.", grouped(limit)));
    let limit = Field::figure("credit_limit", "Credit limit", account.map_or("", |account| account.unit.label()));
    let limit = limit.maybe(account.and_then(|account| account.credit_limit).map(spell)).hint(hint).optional();
    let mut all = vec![
        class.maybe(account.and_then(|account| account.classification_id)).half(),
        place.maybe(account.and_then(|account| account.billing_address_id)).half(),
    ];
    all.extend(caller.may(Permission::Manage).then_some(limit));
    let primary = Field::checkbox("is_primary", "Make this the primary account", false);
    let primary = primary.hint("Purchases use the primary account’s wallet. A contact’s first account is primary.");
    all.extend(account.is_none_or(|account| !account.is_primary).then_some(primary));
    Ok(all)
}

fn read(input: &Input, currency: &Unit) -> Result<AccountFields, Refusal> {
    Ok(AccountFields {
        currency_code: input.string("currency_code"),
        is_primary: input.flag("is_primary").then_some(true),
        classification_id: input.choice("classification_id")?,
        billing_address_id: input.choice("billing_address_id")?,
        credit_limit: input.maybe_amount("credit_limit", currency)?,
    })
}

#[server(input = Json)]
pub async fn new_account_page(input: Input) -> Answer {
    let caller = caller()?;
    let contact = contacts::get(&caller, input.id("contact")?).await?;
    let form = Form::new(OpenAccount::PATH)
        .focused()
        .field(
            Field::text("currency_code", "Currency")
                .value(&caller.org.currency)
                .hint("Its three-letter code. It never changes."),
        )
        .fields(fields(&caller, contact.id, None).await?)
        .submit(Button::Primary, "Open account")
        .cancel(paths::contact(contact.id));
    page_under_contact(&contact, "Open an account").part(form.view()).reply()
}

#[server(input = Json)]
pub async fn open_account(input: Input) -> Answer {
    let caller = caller()?;
    let currency =
        Unit::currency("currency_code", input.text("currency_code").unwrap_or(caller.org.currency.as_str()))?;
    let id = accounts::open(&caller, input.id("contact")?, read(&input, &currency)?).await?;
    done(paths::account(id), "Account opened.")
}

#[server(input = Json)]
pub async fn edit_account_page(input: Input) -> Answer {
    let caller = caller()?;
    let account = accounts::financials(&caller, input.id("account")?).await?.account;
    let form = Form::new(SaveAccount::PATH)
        .editing(true)
        .focused()
        .fields(fields(&caller, account.contact_id, Some(&account)).await?);
    page_under(&account, "Edit account")
        .part(form.submit(Button::Primary, "Save account").cancel(paths::account(account.id)).view())
        .reply()
}

#[server(input = Json)]
pub async fn save_account(input: Input) -> Answer {
    let caller = caller()?;
    let account = accounts::financials(&caller, input.id("account")?).await?.account;
    let fields = read(&input, &account.unit)?;
    let mut patch = Patch::default()
        .with("is_primary", fields.is_primary)
        .with("classification_id", fields.classification_id)
        .with("billing_address_id", fields.billing_address_id);
    // The form has this field only for those who may change it.
    if input.0.contains_key("credit_limit") {
        patch = patch.with("credit_limit", fields.credit_limit);
    }
    done(paths::account(accounts::update(&caller, account.id, &input.only_edits(patch)).await?), "Account saved.")
}

/// Suspends or reactivates. Termination moves value, so it is an operation with a preview.
#[server(input = Json)]
pub async fn set_account_state(input: Input) -> Answer {
    let caller = caller()?;
    let (state, message) = match input.choice("state")? {
        Some(AccountState::Suspended) => (AccountState::Suspended, "Account suspended."),
        _ => (AccountState::Active, "Account reactivated."),
    };
    done(paths::account(accounts::set_state(&caller, input.id("account")?, state, None).await?), message)
}
