//! Who posted an event, when, where and why.

use uuid::Uuid;

use crate::{
    services::history::{events, names::Names, sales},
    ui::pages::prelude::*,
};

pub fn contact_link(names: &Names, contact: Option<ContactId>) -> Option<AnyView> {
    let name = wording::contact_name(names, contact).to_owned();
    Some(view! { <a href=paths::contact(contact?)>{name}</a> }.into_any())
}

/// A link to the account or the wallet with this id.
pub fn holder_link(names: &Names, book: Book, id: Uuid) -> AnyView {
    let name = wording::name_of(names, Some(id)).map_or("", String::as_str);
    let (href, label) = match book {
        Book::Account => (paths::account(AccountId(id)), format!("Account {name}")),
        _ => (paths::wallet(WalletId(id)), wording::short_wallet(name)),
    };
    view! { <a href=href>{label}</a> }.into_any()
}

/// An event does not record which kind its holder is. A wallet's code is all digits, and an account's number is not.
fn book_of_holder(event: &Event, names: &Names) -> Book {
    let is_account = wording::name_of(names, event.holder).is_some_and(|name| name.starts_with(char::is_alphabetic));
    if is_account { Book::Account } else { Book::Wallet }
}

async fn event_link(caller: &Caller, id: Option<EventId>) -> Result<Option<AnyView>, Error> {
    let Some(id) = id else { return Ok(None) };
    let title = wording::title(&events::get(caller, id).await?.event);
    Ok(Some(view! { <a href=paths::event(id)>{title}</a> }.into_any()))
}

pub async fn card(caller: &Caller, event: &Event, names: &Names) -> Result<AnyView, Error> {
    let answered = event_link(caller, event.answers).await?;
    let paid_for = if event.kind == EventKind::Redemption { sales::paid_for(caller, event.id).await? } else { None };
    let paid_for = event_link(caller, paid_for).await?;
    let for_return_of = event_link(caller, event.details.for_return_of).await?;
    let group = event.group.and_then(|id| {
        let name = names.groups.get(&id)?.clone();
        Some(view! { <a href=paths::group(id)>{name}</a> })
    });
    let holder = event.holder.map(|id| holder_link(names, book_of_holder(event, names), id));
    let details = &event.details;
    let calendar = caller.org.calendar;
    let reimburses = details.reduction_method == Some(ReductionMethod::BackEnd);
    let performed_at = details.sale.as_ref().and_then(|sale| sale.performed_at);
    let facts = view! {
        <dl class="facts">
            <OptionalFact label="Contact" value=contact_link(names, event.contact) />
            <OptionalFact label="Group" value=group />
            <OptionalFact label="On" value=holder />
            <OptionalFact label="Answers" value=answered />
            <OptionalFact label="Paid for" value=paid_for />
            <OptionalFact label="For a return of" value=for_return_of />
            <OptionalFact label="Sold" value=performed_at.map(|at| time(calendar, at)) />
            <Fact label="Posted" value=time(calendar, event.posted_at) />
            <OptionalFact label="Created" value=details.created_on.map(|at| time(calendar, at)) />
            <OptionalFact label="Due" value=details.due_at.map(|at| date(calendar.day(at))) />
            <Fact label="By" value=event.actor.clone() />
            <OptionalFact label="Approved by" value=details.approved_by.clone() />
            <OptionalFact label="Agreed by" value=details.confirmed_by_code.then_some("One-time code") />
            <OptionalFact label="Reason" value=event.reason.clone() />
            <OptionalFact label="Reference" value=event.reference.clone() />
            <OptionalFact label="Order" value=details.transaction_number.clone() />
            <OptionalFact label="Paid by" value=details.payment_method.map(text::label) />
            <OptionalFact label="Wallet’s part" value=reimburses.then_some("Reimburses afterwards") />
            <OptionalFact label="Merchant" value=wording::name_of(names, event.merchant.map(|id| id.0)).cloned() />
            <OptionalFact label="Till" value=event.till.and_then(|id| names.tills.get(&id)).cloned() />
            <OptionalFact label="Source" value=details.source.as_ref().map(text::label) />
            <OptionalFact label="Programme" value=event.programme.and_then(|id| names.programmes.get(&id)).cloned() />
            <OptionalFact label="Tier then" value=details.tiers.first().map(|standing| standing.tier.clone()) />
        </dl>
    };
    Ok(view! { <Card title="Details"><CardBody>{facts}</CardBody></Card> }.into_any())
}
