//! All that happened to a contact's points and money, in plain words.

use crate::{
    services::{
        contacts::Contact,
        history::{
            events::{self, Record},
            journals,
            names::{self, Names},
        },
    },
    ui::pages::prelude::*,
};

#[derive(Deserialize)]
pub struct TimelineQuery {
    after: Typed,
}

pub async fn card(caller: &Caller, contact: &Contact, query: TimelineQuery) -> Result<AnyView, Failure> {
    let after = query.after.choice().map_err(|_| Failure::not_found())?;
    let page = events::timeline(caller, contact.id, after, PAGE_SIZE).await?;
    if page.rows.is_empty() {
        return Ok(view! {
            <Card title="Timeline">
                <Empty
                    title="Nothing has happened yet"
                    advice="Awards, purchases and redemptions will be listed here."
                />
            </Card>
        }
        .into_any());
    }
    let names = names::of(caller, page.rows.iter().map(|record| &record.event)).await?;
    let calendar = caller.org.calendar;
    let month_of = |record: &Record| month_name(calendar.day(record.event.posted_at));
    let month = |records: &[Record]| {
        let items = records.iter().map(|record| item(record, &names, contact.id, calendar));
        view! { <h3>{month_of(&records[0])}</h3><ol>{items.collect_view()}</ol> }
    };
    let months = page.rows.chunk_by(|one, other| month_of(one) == month_of(other)).map(month).collect_view();
    let paging = Paging::of(&page);
    let filter = journals::Filter { contact: Some(contact.id), ..Default::default() };
    let journals = url("/journals", &[("contact", &contact.code)]);
    Ok(view! {
        <Card title="Timeline">
            <Actions slot>
                <Export list=List::Journals(filter) quiet=true />
                <a class="button quiet" href=journals>"Journals"</a>
            </Actions>
            <div class="timeline">{months}</div>
            <Pager paging />
        </Card>
    }
    .into_any())
}

fn item(record: &Record, names: &Names, contact: ContactId, calendar: Calendar) -> AnyView {
    let event = &record.event;
    let changes = wallet_changes(event, contact);
    let (tone, symbol) = mark(event, contact, changes.first().map(|(_, total)| *total));
    let when = calendar.local(event.posted_at).format("%-d %b, %H:%M").to_string();
    let circumstances = Some(wording::circumstances(event, names)).filter(|words| !words.is_empty());
    let changes = changes.into_iter().map(|(unit, value)| view! { <Change unit value /> });
    view! {
        <li>
            <span class=format!("mark {tone}")><Icon symbol /></span>
            <div>
                <a href=paths::event(event.id)>{wording::sentence(event, names, contact)}</a>
                " "
                <EventBadge status=record.status() />
                <Note text=dotted([Some(when), circumstances]) />
            </div>
            <div class="changes">{changes.collect_view()}</div>
        </li>
    }
    .into_any()
}

/// The net change to the contact's wallets in each unit, where that is not zero.
fn wallet_changes(event: &Event, contact: ContactId) -> Vec<(Unit, Amount)> {
    let mut totals: Vec<(Unit, Amount)> = Vec::new();
    for entry in event.entries.iter().filter(|entry| entry.book == Book::Wallet && entry.contact == Some(contact)) {
        match totals.iter_mut().find(|(unit, _)| *unit == entry.unit) {
            Some((_, total)) => *total += entry.amount,
            None => totals.push((entry.unit.clone(), entry.amount)),
        }
    }
    totals.retain(|(_, total)| !total.is_zero());
    totals
}

/// The mark beside an event. `change` is what the event did to the contact's first wallet, if anything.
#[deny(clippy::wildcard_enum_match_arm)]
fn mark(event: &Event, contact: ContactId, change: Option<Amount>) -> (Tone, Symbol) {
    use EventKind::*;
    match event.kind {
        Expiry | HoldLapse => (Tone::Warn, Symbol::Clock),
        Hold => (Tone::Info, Symbol::Clock),
        Transfer | Termination => (Tone::Info, Symbol::Exchange),
        TierGrant => (Tone::Good, Symbol::Gift),
        TierChange => (Tone::Warn, Symbol::Chart),
        Purchase => (Tone::Plain, Symbol::Receipt),
        AwardCancellation | Reversal | TopUpDecline | PaymentCancellation | PurchaseCancellation | Return
        | HoldRelease => (Tone::Info, Symbol::Back),
        Redemption if change.is_none() || event.contact != Some(contact) => (Tone::Info, Symbol::People),
        Redemption | Award | Adjustment | OpeningBalance | TopUp | TopUpRequest | PassIssue | PassRedemption | Fee
        | UseOfFunds | Invoice | Payment | CreditNote | Refund => match change {
            None => (Tone::Plain, Symbol::Receipt),
            Some(change) if change.is_positive() => (Tone::Good, Symbol::Plus),
            Some(_) => (Tone::Plain, Symbol::Minus),
        },
    }
}
