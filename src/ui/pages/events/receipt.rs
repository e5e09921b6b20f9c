//! One event: its receipt, both sides of its entries, what it answers and what answers it.

use super::{effect, page_under, wording};
use crate::{
    error::Error,
    services::{
        history::{
            events::{self, Record},
            names::{self, Names},
        },
        money::accounts,
    },
    ui::pages::{
        accounts::invoice_status,
        operations::{Offered, event::OnEvent},
        prelude::*,
    },
};

#[server(input = Json)]
pub async fn event_page(input: Input) -> Answer {
    let caller = caller()?;
    let record = super::find(&caller, &input).await?;
    let (event, base) = (&record.event, paths::event(record.event.id));
    let names = names::of(&caller, [event]).await?;
    let answers = events::answers(&caller, event.id).await?;
    let outcome = match event.kind {
        EventKind::Redemption => {
            Card::new("Lots drawn").flush(draws(&caller, &record, &names)).flush(effect::aftermath(event))
        }
        _ => Card::new("What happened").flush(effect::effect(&caller, event, &names, true)),
    };

    let mut page = page_under(event, &names, wording::title(event)).badge(wording::status(&record));
    if let Some(contact) = event.contact {
        page = page.lead(wording::sentence(event, &names, contact));
    }
    let is_open = record.answered < event.amount;
    for operation in OnEvent::answering(event.kind).iter().filter(|_| is_open) {
        page = page.action(operation.button(&caller, &base, Button::Normal));
    }
    page.part(figures(&caller, &record).await?)
        .main(lines(event, &names))
        .main((!event.entries.is_empty() || !event.details.warnings.is_empty()).then(|| outcome.view()))
        .main(later(&caller, event, &answers))
        .main(entries(event, &names))
        .aside(Card::new("Details").body(vec![details(&caller, event, &names).await?]).view())
        .reply()
}

async fn figures(caller: &Caller, record: &Record) -> Result<Html, Error> {
    let Event { id, kind, unit, amount: whole, .. } = &record.event;
    let figure = |label: &str, value: Amount| stat(label, amount(unit, value), Vec::new());
    let left = *whole - record.answered;
    Ok(stats(match kind {
        EventKind::Redemption => {
            vec![figure("Redeemed", *whole), figure("Reversed", record.answered), figure("Still redeemed", left)]
        }
        EventKind::Purchase => vec![
            figure("Total", *whole),
            figure(
                "Paid from the wallet",
                -record.event.entries.iter().filter(is_spend).map(|it| it.amount).sum::<Amount>(),
            ),
            figure("Returned or cancelled", record.answered),
        ],
        EventKind::Invoice => {
            let parts = accounts::invoice_parts(caller, &[*id]).await?;
            let status = parts.iter().max_by_key(|part| part.open).map(|part| invoice_status(caller, part));
            let unpaid = amount(unit, parts.iter().map(|part| part.open).sum());
            vec![figure("Total", *whole), stat("Unpaid", unpaid, status.into_iter().collect())]
        }
        EventKind::PassIssue => {
            let code = events::pass_codes(caller, &[*id])
                .await?
                .pop()
                .map(|(_, code)| stat("Code", text(in_fours(&code)), Vec::new()));
            [figure("Value", *whole)].into_iter().chain(code).collect()
        }
        EventKind::Termination => vec![figure("Handed over from the wallet", *whole)],
        _ => vec![figure("Amount", *whole)],
    }))
}

fn is_spend(entry: &&Entry) -> bool {
    entry.book == Book::Wallet && entry.transaction_type == TransactionType::Spend
}

fn draws(caller: &Caller, record: &Record, names: &Names) -> Html {
    let columns = vec![column("From"), column("Expires"), column("Drawn").right(), column("Reversed").right()];
    let mut table = Table::new("Lots drawn", columns);
    for (entry, back) in record.event.draws_after(record.answered) {
        table.row(html![
            wording::contact_link(names, entry.contact),
            entry.lot.map(|lot| link(wording::expiry(caller.org.calendar, entry.expiry), paths::lot(lot))),
            amount(&entry.unit, -entry.amount),
            or_dash(back.is_positive().then(|| amount(&entry.unit, back))),
        ]);
    }
    table.view()
}

fn lines(event: &Event, names: &Names) -> Option<Html> {
    let mut table = Table::new("Lines", vec![column("Item"), column("Amount").right()]);
    for line in &event.details.lines {
        let product = wording::name_of(names, line.product_id.map(|id| id.0));
        let item = dotted([product.cloned(), line.description.clone().filter(|said| Some(said) != product)]);
        let parent = wording::name_of(names, line.funded_by.map(|id| id.0)).map(|number| format!("Billed to {number}"));
        let item = or_dash((!item.is_empty()).then(|| text(item)));
        table.row(html![noted(item, parent.unwrap_or_default()), amount(&event.unit, line.amount)]);
    }
    (!event.details.lines.is_empty()).then(|| Card::new("Lines").flush(table.view()).view())
}

/// The events that answer this one.
fn later(caller: &Caller, event: &Event, answers: &[Event]) -> Option<Html> {
    let title = if event.kind == EventKind::Redemption { "Reversals" } else { "Since then" };
    let mut table = Table::new(
        title,
        vec![column("Event"), column("When").minor(), column("By").minor(), column("Amount").right()],
    );
    for answer in answers {
        table.row(html![
            noted(link(wording::title(answer), paths::event(answer.id)), answer.reason.as_deref().unwrap_or_default()),
            span("muted nowrap", time(caller.org.calendar, answer.posted_at)),
            muted(&answer.actor),
            amount(&answer.unit, answer.amount),
        ]);
    }
    (!answers.is_empty()).then(|| Card::new(title).flush(table.view()).view())
}

fn holder(names: &Names, book: Book, id: uuid::Uuid) -> Html {
    let name = wording::name_of(names, Some(id)).map_or("", String::as_str);
    match book {
        Book::Account => link(format!("Account {name}"), paths::account(AccountId(id))),
        _ => link(wording::short_wallet(name), paths::wallet(WalletId(id))),
    }
}

fn entries(event: &Event, names: &Names) -> Option<Html> {
    let columns = vec![column("Book"), column("Type").minor(), column("Debit").right(), column("Credit").right()];
    let mut table = Table::new("Ledger entries", columns);
    for entry in &event.entries {
        let book = match entry.holder {
            Some(id) => noted(holder(names, entry.book, id), wording::contact_name(names, entry.contact)),
            None => noted(text(text::label(entry.book)), "System account"),
        };
        let side = |is_this: bool| is_this.then(|| amount(&entry.unit, entry.amount.abs()));
        let kind = wording::journal_type(event.kind, entry.transaction_type, entry.movement);
        let kind = if entry.book == Book::Expired { "Expiry".to_owned() } else { kind };
        table.row(html![book, muted(kind), side(entry.amount.is_negative()), side(entry.amount.is_positive())]);
    }
    (!event.entries.is_empty()).then(|| Card::new("Ledger entries").flush(table.view()).view())
}

async fn details(caller: &Caller, event: &Event, names: &Names) -> Result<Html, Error> {
    let (details, calendar) = (&event.details, caller.org.calendar);
    let answered = match event.answers {
        Some(id) => Some(link(wording::title(&events::get(caller, id).await?.event), paths::event(id))),
        None => None,
    };
    // A wallet's code is all digits, and an account's number is not.
    let is_account = wording::name_of(names, event.holder).is_some_and(|name| name.starts_with(char::is_alphabetic));
    let group = event.group.and_then(|id| Some(link(names.groups.get(&id)?, paths::group(id))));
    let method = details.reduction_method.filter(|method| *method == ReductionMethod::BackEnd);
    Ok(Facts::default()
        .with("Contact", wording::contact_link(names, event.contact))
        .with("Group", group)
        .with("On", event.holder.map(|id| holder(names, if is_account { Book::Account } else { Book::Wallet }, id)))
        .with("Answers", answered)
        .with("Posted", text(time(calendar, event.posted_at)))
        .with("Created", details.created_on.map(|at| text(time(calendar, at))))
        .with("Due", details.due_at.map(|at| text(date(calendar.day(at)))))
        .with("By", text(&event.actor))
        .with("Approved by", details.approved_by.as_ref().map(text))
        .with("Reason", event.reason.as_ref().map(text))
        .with("Reference", event.reference.as_ref().map(text))
        .with("Order", details.transaction_number.as_ref().map(text))
        .with("Paid by", details.payment_method.map(|method| text(text::label(method))))
        .with("Wallet’s part", method.map(|_| text("Reimburses afterwards")))
        .with("Merchant", wording::name_of(names, event.merchant.map(|id| id.0)).map(text))
        .with("Till", event.till.and_then(|id| names.tills.get(&id)).map(text))
        .with("Source", details.source.as_ref().map(|source| text(text::label(source))))
        .with("Programme", event.programme.and_then(|id| names.programmes.get(&id)).map(text))
        .with("Tier then", details.tiers.first().map(|standing| text(&standing.tier)))
        .view())
}
