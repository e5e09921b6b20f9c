//! The accounts whose invoice lines an account pays.

use super::page_under;
use crate::{
    input::json::Patch,
    services::{
        catalogue::{
            self, Product,
            labels::{self, Label},
        },
        money::{
            accounts::{self, AccountSummary},
            funding,
        },
    },
    ui::pages::{prelude::*, search::Scope},
};

/// Nothing for an account that is funded itself, since a member cannot be a parent.
pub async fn card(caller: &Caller, account: &AccountSummary) -> Result<Option<Html>, Failure> {
    if account.parent_id.is_some() || account.state == AccountState::Terminated {
        return Ok(None);
    }
    let (base, editable) = (format!("{}/members", paths::account(account.id)), caller.may(Permission::Edit));
    let row = |member: funding::FundedMember| {
        let listed = member.products.iter().chain(&member.product_types).chain(&member.product_families);
        let pays = match member.scope {
            FundingScope::Fully => "Everything".to_owned(),
            FundingScope::Partially => Vec::from_iter(listed.map(|label| label.name.as_str())).join(", "),
        };
        let edit = editable.then(|| quiet_link("Edit", &member.contact_name, format!("{base}/{}", member.id)));
        (
            noted(link(&member.contact_name, paths::account(member.id)), format!("{} · {pays}", member.number)),
            edit.into_any(),
        )
    };
    let rows = funding::members(caller, account.id).await?.into_iter().map(row).collect();
    let add = editable.then(|| quiet_link("Add", "a funded member", format!("{base}/new")));
    Ok(Some(
        Card::new("Funded members")
            .action(add)
            .flush(items(rows, "None. This account pays only its own invoices."))
            .view(),
    ))
}

#[server(input = Json)]
pub async fn funding_page(input: Input) -> Answer {
    let caller = caller()?;
    caller.actor.require(Permission::Edit)?;
    let account = accounts::financials(&caller, input.id("account")?).await?.account;
    let mut members = funding::members(&caller, account.id).await?.into_iter();
    let member = input
        .maybe_id("member")?
        .map(|id| members.find(|it| it.id == id).ok_or_else(Failure::not_found))
        .transpose()?;

    let named = |labels: Vec<Label>| Vec::from_iter(labels.into_iter().map(|label| (label.id.to_string(), label.name)));
    let products =
        catalogue::all::<Product>(&caller).await?.into_iter().map(|it| (it.id.to_string(), it.name)).collect();
    let (types, families) =
        (labels::all(&caller, LabelKind::Type).await?, labels::all(&caller, LabelKind::Family).await?);
    let lists = [
        ("products", "Products", products, member.as_ref().map(|it| &it.products)),
        ("product_types", "Product types", named(types), member.as_ref().map(|it| &it.product_types)),
        ("product_families", "Product families", named(families), member.as_ref().map(|it| &it.product_families)),
    ];
    let lists =
        lists.into_iter().filter(|(_, _, choices, _)| !choices.is_empty()).map(|(name, label, choices, ticked)| {
            Field::checkboxes(
                name,
                label,
                choices,
                ticked.into_iter().flatten().map(|label| label.id.to_string()).collect(),
            )
        });
    let scopes =
        [(FundingScope::Fully, "Every invoice line"), (FundingScope::Partially, "Only lines for what is ticked below")];
    let scope = Field::select(
        "funding_scope",
        "Pays for",
        scopes.map(|(scope, label)| (scope.to_string(), label.to_owned())).into(),
    );
    let mut form = Form::new(SaveFunding::PATH)
        .editing(member.is_some())
        .focused()
        .field(member.is_none().then(|| Field::picker("member_account_id", "Member’s account", Scope::Account)))
        .field(scope.maybe(member.as_ref().map(|member| member.scope)))
        .fields(lists)
        .submit(Button::Primary, "Save funding")
        .cancel(paths::account(account.id));
    let mut title = "Fund another account".to_owned();
    if let Some(member) = &member {
        title = format!("Funding of {}", member.contact_name);
        let question = format!("Stop funding {}? Invoices already billed stay with this account.", member.number);
        form = form.submit_after_asking("Stop funding", question, "remove");
    }
    page_under(&account, title).part(form.view()).reply()
}

#[server(input = Json)]
pub async fn save_funding(input: Input) -> Answer {
    let (caller, parent, member) = (caller()?, input.id("account")?, input.maybe_id("member")?);
    caller.actor.require(Permission::Edit)?;
    if let Some(member) = member.filter(|_| input.flag("remove")) {
        return done(paths::account(funding::remove(&caller, parent, member).await?), "Funding stopped.");
    }
    let terms = Funding {
        funding_scope: input.chosen("funding_scope")?,
        products: input.ticked_ids("products")?,
        product_types: input.ticked_ids("product_types")?,
        product_families: input.ticked_ids("product_families")?,
    };
    if terms.funding_scope == FundingScope::Fully && terms.listed().next().is_some() {
        let why = "is every invoice line, so what is ticked below would not count; change this, or clear the ticks";
        return Err(Refusal::invalid("funding_scope", why).into());
    }
    match member {
        Some(member) => funding::update(&caller, parent, member, &input.only_edits(Patch::of(&terms))).await?,
        None => {
            funding::add(&caller, parent, Scope::Account.picked(&caller, &input, "member_account_id").await?, terms)
                .await?
        }
    };
    done(paths::account(parent), "Funding saved.")
}
