//! One contact: who this is, what they hold, and what happened.

use super::{
    balances,
    belongings::{Belonging, BelongingsCard},
    edit::LockContact,
    holds,
    timeline::{self, TimelineQuery},
};
use crate::{
    services::{
        contacts::{Contact, addresses, payment_methods},
        loyalty::{
            self, Holdings, Membership, TierStatus,
            groups::{self, Pool},
        },
        money::accounts::{self, AccountSummary},
    },
    ui::{
        pages::{
            operations::{Offered, OnContact, menu_links},
            prelude::*,
        },
        paths::ContactPath,
        search::identifiers,
    },
};

const MOST_ACCOUNTS: i64 = 50;

pub async fn contact_page(path: ContactPath, query: TimelineQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let Membership { holdings, tiers } = loyalty::membership(&caller, path.contact).await?;
    let contact = &holdings.contact;
    let pool = match contact.group_id {
        Some(group) => Some(groups::pool(&caller, group).await?),
        None => None,
    };
    let holds = holds::card(&caller, &holdings).await?;
    let timeline = timeline::card(&caller, contact, query).await?;
    let accounts = accounts_card(&caller, contact.id).await?;
    let addresses = addresses_card(&caller, contact.id).await?;
    let payment_methods = payment_methods_card(&caller, contact.id).await?;

    let balances = balances::figures(&caller, &holdings, tiers.first(), pool.as_ref());
    let details = details_card(&caller, &holdings, &tiers, pool.as_ref());
    let actions = actions(contact, &tiers);
    let is_locked = contact.locked;
    let lock_notice = is_locked.then(|| view! { <Notice tone=Tone::Warn message=lock_explanation(contact) /> });
    Ok(view! {
        <Page frame=frames::under_contacts() title=contact.name.clone() lead=identifiers(contact)>
            <Badges slot><LockBadge is_locked /></Badges>
            <Actions slot>{actions}</Actions>
            {lock_notice}
            {balances}
            <div class="columns">
                <div class="stack">{holds}{timeline}</div>
                <div class="stack">{details}{accounts}{addresses}{payment_methods}</div>
            </div>
        </Page>
    })
}

fn lock_explanation(contact: &Contact) -> String {
    let effect = "This contact is locked: they cannot redeem or spend, and their group cannot draw on their points.";
    if contact.locked_by_manager { format!("{effect} Only a manager can unlock them.") } else { effect.to_owned() }
}

fn actions(contact: &Contact, tiers: &[TierStatus]) -> AnyView {
    let path = paths::contact(contact.id);
    let mut items = menu_links(&path, &[OnContact::Hold, OnContact::Adjust, OnContact::Transfer, OnContact::Purchase]);
    if tiers.iter().any(|status| status.programme.terms.tiers.len() > 1) {
        items.extend(OnContact::GrantTier.link(&path, None));
    }
    if may(if contact.locked_by_manager { Permission::Manage } else { Permission::Edit }) {
        items.push(view! { <LockButton is_locked=contact.locked /> }.into_any());
    }
    view! {
        {OnContact::Redeem.primary_button(&path)}
        {OnContact::Award.button(&path)}
        <MoreMenu items />
    }
    .into_any()
}

#[component]
fn LockButton(is_locked: bool) -> impl IntoView {
    view! {
        <ButtonForm action=LockContact::PATH>
            <Hidden name=field!(LockContact.locked) value=!is_locked />
            <button type="submit" class="button quiet">
                {if is_locked { "Unlock contact" } else { "Lock contact" }}
            </button>
        </ButtonForm>
    }
}

fn details_card(caller: &Caller, holdings: &Holdings, tiers: &[TierStatus], pool: Option<&Pool>) -> AnyView {
    let contact = &holdings.contact;
    let company = contact.company_name.clone().filter(|company| *company != contact.name);
    let phones = contact.phones.iter().map(|phone| {
        view! { <Fact label=text::label(phone.phone_type) value=phone.number.clone() /> }
    });
    let group = match pool {
        Some(Pool { group, .. }) => view! { <a href=paths::group(group.id)>{group.name.clone()}</a> }.into_any(),
        None => view! { <span class="muted">"None"</span> }.into_any(),
    };
    // The first programme's tier is among the headline figures.
    let tiered = tiers.iter().skip(1).filter(|status| status.programme.terms.tiers.len() > 1);
    let other_tiers = tiered.map(|status| {
        let value = dotted([Some(status.tier().name.clone()), balances::tier_term(status)]);
        view! { <Fact label=status.programme.name.clone() value /> }
    });
    let facts = view! {
        <dl class="facts">
            <OptionalFact label="Company" value=company />
            <OptionalFact label="E-mail" value=contact.email.clone() />
            {phones.collect_view()}
            <Fact label="Group" value=group />
            <Fact label="Code" value=contact.code.clone() />
            <Fact label="Customer id" value=contact.id.to_string() />
            <OptionalFact label="External id" value=contact.external_id.clone() />
            <Fact label="Joined" value=date(caller.org.calendar.day(contact.created_at)) />
            {other_tiers.collect_view()}
        </dl>
    };
    let href = format!("{}/edit", paths::contact(contact.id));
    view! {
        <Card title="Details">
            <Actions slot>
                {may(Permission::Edit).then(|| view! { <VerbLink verb="Edit" object="contact" href /> })}
            </Actions>
            <CardBody>{facts}</CardBody>
        </Card>
    }
    .into_any()
}

async fn accounts_card(caller: &Caller, contact: ContactId) -> Result<AnyView, Error> {
    let filter = accounts::Filter { contacts: Some(vec![contact]), ..Default::default() };
    let window = Window::after(None, MOST_ACCOUNTS).sorted(Sort::CreatedDate, Order::Asc);
    let page = accounts::list(caller, &filter, &window).await?;
    let rows = page.rows.into_iter().map(|account| view! { <AccountItem account /> }).collect();
    let href = format!("{}/accounts/new", paths::contact(contact));
    Ok(view! {
        <Card title="Accounts">
            <Actions slot>
                {may(Permission::Edit).then(|| view! { <VerbLink verb="Open" object="an account" href /> })}
            </Actions>
            <Items rows when_empty="None. An account holds invoices and a money wallet." />
        </Card>
    }
    .into_any())
}

#[component]
fn AccountItem(account: AccountSummary) -> impl IntoView {
    let state = (account.state != AccountState::Active).then(|| view! { <AccountBadge state=account.state /> });
    let notes = dotted([
        account.is_primary.then(|| "Primary".to_owned()),
        account.overdue.is_positive().then(|| "Overdue".to_owned()),
    ]);
    view! {
        <li>
            <div>
                <span class="inline"><a href=paths::account(account.id)>{account.number}</a>{state}</span>
                <Note text=notes />
            </div>
            <div><Owed unit=account.unit balance=account.balance /></div>
        </li>
    }
}

async fn addresses_card(caller: &Caller, contact: ContactId) -> Result<AnyView, Error> {
    let mut belongings = Vec::new();
    for (_, address) in addresses::of(caller, &[contact]).await? {
        let summary = address.postal.one_line();
        belongings.push(Belonging { id: address.id.to_string(), summary, is_primary: address.is_primary });
    }
    let path = format!("{}/addresses", paths::contact(contact));
    Ok(view! { <BelongingsCard title="Addresses" one="an address" path belongings /> }.into_any())
}

async fn payment_methods_card(caller: &Caller, contact: ContactId) -> Result<AnyView, Error> {
    let mut belongings = Vec::new();
    for method in payment_methods::of(caller, contact).await? {
        belongings.push(Belonging { id: method.id.to_string(), summary: method.label, is_primary: method.is_primary });
    }
    let path = format!("{}/payment-methods", paths::contact(contact));
    Ok(view! { <BelongingsCard title="Payment methods" one="a payment method" path belongings /> }.into_any())
}
