//! One event: its receipt, both sides of its entries, what it answers and what answers it.

use super::{details, entries};
use crate::{
    domain::tender::Tender,
    services::{
        history::{
            events::{self, Record},
            names::{self, Names},
        },
        money::accounts,
    },
    ui::pages::{
        operations::{Offered, OnEvent},
        prelude::*,
        sales::Explanation,
    },
};

#[derive(Deserialize)]
pub struct EventPath {
    /// The event's code.
    event: String,
}

pub async fn event_page(path: EventPath) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let record = events::get(&caller, EventId::from_code(&path.event).ok_or_else(Failure::not_found)?).await?;
    let event = &record.event;
    let names = names::of(&caller, [event]).await?;
    let answers = events::answers(&caller, event.id).await?;
    let mut explanation = Explanation::of_posted(&caller, event, &answers).await?;
    let mut figures = figures(&caller, &record).await?;
    figures.append(&mut explanation.figures);
    let details = details::card(&caller, event, &names).await?;

    let calendar = caller.org.calendar;
    let cards = [
        lines_card(event, &names),
        outcome_card(&record, &names, calendar),
        answers_card(event, &answers, calendar),
        entries::card(event, &names),
    ];
    let cards: Vec<AnyView> = explanation.cards().into_iter().chain(cards.into_iter().flatten()).collect();
    let body = if cards.is_empty() {
        details
    } else {
        view! { <div class="columns"><div class="stack">{cards}</div><div class="stack">{details}</div></div> }
            .into_any()
    };
    let status = record.status();
    let offered = OnEvent::offered_on(&record, &answers);
    let actions = offered.into_iter().map(|operation| operation.button(&paths::event(event.id))).collect_view();
    let lead = event.contact.map(|contact| wording::sentence(event, &names, contact)).unwrap_or_default();
    Ok(view! {
        <Page frame=frames::of_event(event, &names) title=wording::title(event) lead>
            <Badges slot><EventBadge status /></Badges>
            <Actions slot>{actions}</Actions>
            <dl class="stats">{figures}</dl>
            {body}
        </Page>
    })
}

#[deny(clippy::wildcard_enum_match_arm)]
async fn figures(caller: &Caller, record: &Record) -> Result<Vec<AnyView>, Error> {
    use EventKind::*;
    let event = &record.event;
    let figure = |label: &str, value: Amount| view! { <AmountStat label unit=event.unit.clone() value /> }.into_any();
    Ok(match event.kind {
        Redemption => vec![
            figure_with_value(caller, "Redeemed", event),
            figure("Reversed", record.answered),
            figure("Still redeemed", event.amount - record.answered),
        ],
        Reversal => vec![figure_with_value(caller, "Amount", event)],
        Hold if record.status() == EventStatus::Captured => {
            vec![figure("Held", event.amount), figure("Captured", record.answered)]
        }
        Hold => vec![figure("Held", event.amount)],
        Purchase => vec![
            figure("Total", event.amount),
            figure("Paid at the till", Tender::of_purchase(event).till),
            figure("Returned or cancelled", record.answered),
        ],
        Invoice => vec![figure("Total", event.amount), unpaid_figure(caller, event).await?],
        PassIssue => {
            let mut figures = vec![figure("Value", event.amount)];
            if let Some((_, code)) = events::pass_codes(caller, &[event.id]).await?.pop() {
                figures.push(view! { <Stat label="Code" figure=in_fours(&code) /> }.into_any());
            }
            figures
        }
        TierGrant | TierChange => tier_figures(event),
        Termination => vec![figure("Handed over from the wallet", event.amount)],
        Award | AwardCancellation | Expiry | Adjustment | OpeningBalance | Transfer | TopUp | TopUpRequest
        | TopUpDecline | PassRedemption | Fee | UseOfFunds | Payment | PaymentCancellation | CreditNote | Refund
        | PurchaseCancellation | Return | HoldRelease | HoldLapse => vec![figure("Amount", event.amount)],
    })
}

/// The tier before and after, in the programme of a grant, or else in the first that changed.
fn tier_figures(event: &Event) -> Vec<AnyView> {
    let Details { tiers, new_tiers, .. } = &event.details;
    let after = match event.programme {
        Some(granted_in) => new_tiers.iter().chain(tiers).find(|standing| standing.programme == granted_in),
        None => new_tiers.first(),
    };
    let Some(after) = after else { return Vec::new() };
    let before = tiers.iter().find(|standing| standing.programme == after.programme).unwrap_or(after);
    let figure = |label: &str, standing: &Standing| view! { <Stat label figure=standing.tier.clone() /> }.into_any();
    vec![figure("Tier before", before), figure("Tier after", after)]
}

/// The event's amount, with what it was worth in money when it was redeemed.
fn figure_with_value(caller: &Caller, label: &str, event: &Event) -> AnyView {
    let figure = view! { <Quantity unit=event.unit.clone() value=event.amount /> };
    let worth = event.details.value.map(|value| format!("Worth {}", quantity(&caller.org.currency, value)));
    view! { <Stat label figure>{worth.map(|worth| view! { <dd class="note">{worth}</dd> })}</Stat> }.into_any()
}

/// An invoice has a part for each account that it bills. The badge is that of the part with most unpaid.
async fn unpaid_figure(caller: &Caller, invoice: &Event) -> Result<AnyView, Error> {
    let parts = accounts::invoice_parts(caller, &[invoice.id]).await?;
    let unpaid = view! { <Quantity unit=invoice.unit.clone() value=parts.iter().map(|part| part.open).sum() /> };
    let largest = parts.into_iter().max_by_key(|part| part.open);
    let status = largest.map(|invoice| view! { <dd class="note"><InvoiceBadge invoice now=caller.now() /></dd> });
    Ok(view! { <Stat label="Unpaid" figure=unpaid>{status}</Stat> }.into_any())
}

fn outcome_card(record: &Record, names: &Names, calendar: Calendar) -> Option<AnyView> {
    let event = &record.event;
    let tells_without_entries = matches!(event.kind, EventKind::TierGrant | EventKind::TierChange | EventKind::Hold);
    if event.entries.is_empty() && event.details.warnings.is_empty() && !tells_without_entries {
        return None;
    }
    let effect = EventEffect { event, names, calendar, is_posted: true };
    let (title, content) = if event.kind == EventKind::Redemption {
        ("Lots drawn", view! { {draws_table(record, names, calendar)}{effect.aftermath()} }.into_any())
    } else if event.kind == EventKind::Hold {
        ("Lots held", effect.view())
    } else {
        ("What happened", effect.view())
    };
    Some(view! { <Card title>{content}</Card> }.into_any())
}

fn draws_table(redemption: &Record, names: &Names, calendar: Calendar) -> AnyView {
    let mut rows = Vec::new();
    for (entry, reversed) in redemption.event.draws_after(redemption.answered) {
        let lot = entry.lot.map(|lot| view! { <a href=paths::lot(lot)>{wording::expiry(calendar, entry.expiry)}</a> });
        rows.push(view! {
            <tr>
                <td>{details::contact_link(names, entry.contact)}</td>
                <td>{lot}</td>
                <td class="right"><Quantity unit=entry.unit.clone() value=-entry.amount /></td>
                <td class="right">{or_dash(quantity_if_positive(&entry.unit, reversed))}</td>
            </tr>
        });
    }
    view! {
        <Table label="Lots drawn" rows>
            <Column label="From" />
            <Column label="Expires" />
            <Column label="Drawn" class="right" />
            <Column label="Reversed" class="right" />
        </Table>
    }
    .into_any()
}

/// The lines of an invoice, or of a purchase that stores no more about them than an invoice does.
fn lines_card(event: &Event, names: &Names) -> Option<AnyView> {
    if event.details.lines.is_empty() || event.details.sale.is_some() {
        return None;
    }
    let row = |line: &Line| {
        let product = wording::name_of(names, line.product_id.map(|id| id.0));
        let description = line.description.clone().filter(|description| Some(description) != product);
        let item = Some(dotted([product.cloned(), description])).filter(|item| !item.is_empty());
        let payer = wording::name_of(names, line.funded_by.map(|id| id.0));
        view! {
            <tr>
                <td>{or_dash(item)}{payer.map(|number| view! { <Note text=format!("Billed to {number}") /> })}</td>
                <td class="right"><Quantity unit=event.unit.clone() value=line.amount /></td>
            </tr>
        }
    };
    let rows = event.details.lines.iter().map(row).collect();
    let card = view! {
        <Card title="Lines">
            <Table label="Lines" rows><Column label="Item" /><Column label="Amount" class="right" /></Table>
        </Card>
    };
    Some(card.into_any())
}

/// The later events that answer this one.
fn answers_card(event: &Event, answers: &[Event], calendar: Calendar) -> Option<AnyView> {
    if answers.is_empty() {
        return None;
    }
    let row = |answer: &Event| {
        view! {
            <tr>
                <td>
                    <a href=paths::event(answer.id)>{wording::title(answer)}</a>
                    <Note text=answer.reason.clone().unwrap_or_default() />
                </td>
                <td class="minor"><span class="muted nowrap">{time(calendar, answer.posted_at)}</span></td>
                <td class="minor"><span class="muted">{answer.actor.clone()}</span></td>
                <td class="right"><Quantity unit=answer.unit.clone() value=answer.amount /></td>
            </tr>
        }
    };
    let rows = answers.iter().map(row).collect();
    let title = if event.kind == EventKind::Redemption { "Reversals" } else { "Since then" };
    let card = view! {
        <Card title>
            <Table label=title rows>
                <Column label="Event" />
                <Column label="When" class="minor" />
                <Column label="By" class="minor" />
                <Column label="Amount" class="right" />
            </Table>
        </Card>
    };
    Some(card.into_any())
}
