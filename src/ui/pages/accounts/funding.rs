//! The accounts whose invoice lines an account pays.

use crate::{
    input::json::Patch,
    services::{
        catalogue::{
            self, Product,
            labels::{self, Label},
        },
        money::{
            accounts::{self, AccountSummary},
            funding::{self, FundedMember},
        },
    },
    ui::{pages::prelude::*, search::Scope},
};

/// An account that is funded itself has no such card, since a member cannot be a parent.
pub async fn card(caller: &Caller, account: &AccountSummary) -> Result<Option<AnyView>, Failure> {
    if account.parent_id.is_some() || account.state == AccountState::Terminated {
        return Ok(None);
    }
    let members_path = format!("{}/members", paths::account(account.id));
    let members = funding::members(caller, account.id).await?;
    let rows = members.iter().map(|member| member_item(member, &members_path)).collect();
    let add = may(Permission::Edit)
        .then(|| view! { <VerbLink verb="Add" object="a funded member" href=format!("{members_path}/new") /> });
    let card = view! {
        <Card title="Funded members">
            <Actions slot>{add}</Actions>
            <Items rows when_empty="None. This account pays only its own invoices." />
        </Card>
    };
    Ok(Some(card.into_any()))
}

fn member_item(member: &FundedMember, members_path: &str) -> AnyView {
    let pays_for = match member.scope {
        FundingScope::Fully => "Everything".to_owned(),
        FundingScope::Partially => {
            let listed = member.products.iter().chain(&member.product_types).chain(&member.product_families);
            listed.map(|label| label.name.as_str()).collect::<Vec<_>>().join(", ")
        }
    };
    let href = format!("{members_path}/{}", member.id);
    let edit =
        may(Permission::Edit).then(|| view! { <VerbLink verb="Edit" object=member.contact_name.clone() href /> });
    view! {
        <li>
            <div>
                <a href=paths::account(member.id)>{member.contact_name.clone()}</a>
                <Note text=format!("{} · {pays_for}", member.number) />
            </div>
            <div>{edit}</div>
        </li>
    }
    .into_any()
}

/// The page adds a member if its path names none.
#[derive(Deserialize)]
pub struct FundingPath {
    account: AccountId,
    member: Option<AccountId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FundingForm {
    member_account_id: Typed,
    funding_scope: Option<FundingScope>,
    products: Ticked<CatalogueId>,
    product_types: Ticked<CatalogueId>,
    product_families: Ticked<CatalogueId>,
    remove: bool,
}

pub async fn funding_page(path: FundingPath) -> Result<impl IntoView, Failure> {
    let caller = caller_who_may(Permission::Edit)?;
    let account = accounts::financials(&caller, path.account).await?.account;
    let mut members = funding::members(&caller, account.id).await?.into_iter();
    let member = match path.member {
        Some(id) => Some(members.find(|member| member.id == id).ok_or_else(Failure::not_found)?),
        None => None,
    };
    let products = catalogue::all::<Product>(&caller).await?;
    let products = products.iter().map(|product| Choice::new(product.id, &product.name)).collect();
    let types = label_choices(&caller, LabelKind::Type).await?;
    let families = label_choices(&caller, LabelKind::Family).await?;

    let is_new = member.is_none();
    let scope = member.as_ref().map(|member| member.scope);
    let scopes = vec![
        Choice::new(FundingScope::Fully, "Every invoice line"),
        Choice::new(FundingScope::Partially, "Only lines for what is ticked below"),
    ];
    let title = match &member {
        Some(member) => format!("Funding of {}", member.contact_name),
        None => "Fund another account".to_owned(),
    };
    let stop = member.as_ref().map(|member| {
        let question = format!("Stop funding {}? Invoices already billed stay with this account.", member.number);
        view! { <AskFirst name=field!(FundingForm.remove) label="Stop funding" question /> }
    });
    let (funded_products, funded_types, funded_families) = match member {
        Some(member) => (ids(&member.products), ids(&member.product_types), ids(&member.product_families)),
        None => Default::default(),
    };
    Ok(view! {
        <Page frame=frames::under_account(&account) title>
            <Form action=SaveFunding::PATH edits_a_record=!is_new focused=true>
                {is_new.then(|| view! {
                    <FormField
                        name=field!(FundingForm.member_account_id)
                        label="Member’s account"
                        control=Control::Picker(Scope::Account)
                    />
                })}
                <FormField
                    name=field!(FundingForm.funding_scope)
                    label="Pays for"
                    control=Control::Select(scopes)
                    value=scope
                />
                <TickList name=field!(FundingForm.products) label="Products" choices=products ticked=funded_products />
                <TickList
                    name=field!(FundingForm.product_types)
                    label="Product types"
                    choices=types
                    ticked=funded_types
                />
                <TickList
                    name=field!(FundingForm.product_families)
                    label="Product families"
                    choices=families
                    ticked=funded_families
                />
                <Buttons slot>
                    <SubmitOrCancel label="Save funding" cancel_to=paths::account(account.id) />{stop}
                </Buttons>
            </Form>
        </Page>
    })
}

async fn label_choices(caller: &Caller, kind: LabelKind) -> Result<Vec<Choice>, Error> {
    Ok(labels::all(caller, kind).await?.iter().map(|label| Choice::new(label.id, &label.name)).collect())
}

fn ids(labels: &[Label]) -> Vec<String> {
    labels.iter().map(|label| label.id.to_string()).collect()
}

#[server(endpoint = "save_funding")]
pub async fn save_funding(
    account: AccountId,
    member: Option<AccountId>,
    form: FundingForm,
    edits: Edits,
) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Edit)?;
    if form.remove
        && let Some(member) = member
    {
        return done(paths::account(funding::remove(&caller, account, member).await?), "Funding stopped.");
    }
    let scope_field = field!(FundingForm.funding_scope);
    let terms = Funding {
        funding_scope: required(&scope_field, form.funding_scope)?,
        products: form.products.0,
        product_types: form.product_types.0,
        product_families: form.product_families.0,
    };
    if terms.funding_scope == FundingScope::Fully && terms.listed().next().is_some() {
        let why = "is every invoice line, so what is ticked below would not count; change this, or clear the ticks";
        return Err(Refusal::invalid(&scope_field, why).into());
    }
    match member {
        Some(member) => funding::update(&caller, account, member, &edits.narrow(Patch::of(&terms))).await?,
        None => {
            let picked = Scope::Account.pick(&caller, &form.member_account_id).await?;
            funding::add(&caller, account, required(form.member_account_id.name(), picked)?, terms).await?
        }
    };
    done(paths::account(account), "Funding saved.")
}
