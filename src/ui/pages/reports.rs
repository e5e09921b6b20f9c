//! Reports: the liability over a period, what expires soon, and a wallet's balance on a past day.

use chrono::NaiveDate;
use strum::VariantArray;

use super::{events::wording, prelude::*, search::Scope};
use crate::services::{
    Order, contacts,
    history::{
        journals,
        reports::{self, Flow, Liability},
    },
    money::wallets,
};

const REPORTS: [(&str, &str); 3] =
    [("Liability", "/reports"), ("Expiring soon", "/reports/expiring"), ("Balance on a date", "/reports/balance")];

/// The page of one of the [`REPORTS`].
fn page(shown: usize, lead: &str) -> Page {
    let links =
        REPORTS.iter().enumerate().map(|(index, (label, path))| (label.to_string(), path.to_string(), index == shown));
    Page::new(Section::Reports, "Reports").lead(lead).part(tabs("Reports", links.collect()))
}

/// The journals that add up to one flow over these days.
pub fn journals(unit: &Unit, flow: Flow, from: NaiveDate, to: NaiveDate) -> String {
    let (flow, from, to) = (flow.to_string(), from.to_string(), to.to_string());
    url("/journals", &[("book", "WALLET"), ("unit", unit.as_str()), ("flow", &flow), ("from", &from), ("to", &to)])
}

async fn unit_field(caller: &Caller) -> Result<Field, Failure> {
    let units =
        reports::units(caller).await?.into_iter().map(|unit| (unit.to_string(), text::capitalise(unit.label())));
    Ok(Field::select("unit", "Unit", units.collect()))
}

fn unit(input: &Input) -> Unit {
    input.text("unit").map_or(Unit::Points, Unit::named)
}

/// A refusal is shown beside the filters. Any other failure is the page's.
fn shown<T>(report: Result<T, Failure>) -> Result<Result<T, Failure>, Failure> {
    match report {
        Err(failure) if failure.status >= 500 => Err(failure),
        report => Ok(report),
    }
}

/// The unit and the days that the liability report is asked for: at first, points in this month.
pub fn liability_query(caller: &Caller, input: &Input) -> Result<(Unit, NaiveDate, NaiveDate), Refusal> {
    let to = input.day("to", caller.org.calendar)?.unwrap_or(caller.today());
    Ok((unit(input), input.day("from", caller.org.calendar)?.unwrap_or(first_of_month(to)), to))
}

#[server(input = Json)]
pub async fn liability_page(input: Input) -> Answer {
    let caller = caller()?;
    let (units, query) = (unit_field(&caller).await?, liability_query(&caller, &input));
    let days = query.as_ref().ok().map(|(_, from, to)| (*from, *to)).unzip();
    let filters =
        Filters::new(vec![units, Field::date("from", "From").maybe(days.0), Field::date("to", "To").maybe(days.1)]);
    let report = shown(match query {
        Ok((unit, from, to)) => reports::liability(&caller, &unit, from, to).await.map_err(Failure::from),
        Err(refusal) => Err(refusal.into()),
    })?;
    let card = Card::default().flush(filters.view(&input, report.as_ref().err()));
    page(0, "What the organisation owes its customers, and how that moved.")
        .action(report.as_ref().ok().and_then(|it| {
            export(&caller, Button::Normal, List::Liability { unit: it.unit.clone(), from: it.from, to: it.to })
        }))
        .part(report.as_ref().ok().map(|report| headline(&caller, report)))
        .part(card.flush(report.as_ref().ok().map(movements)).view())
        .reply()
}

fn headline(caller: &Caller, report: &Liability) -> Html {
    let (unit, currency) = (&report.unit, &caller.org.currency);
    let value = match report.closing_value.zip(report.rate) {
        Some((value, rate)) => (amount(currency, value), text(format!("At {} each", quantity(currency, rate)))),
        None => (muted("Not set"), link("Set what one is worth", "/settings")),
    };
    let figures = [
        stat("Owed", amount(unit, report.total), vec![text(format!("At the end of {}", date(report.to)))]),
        stat(
            if unit.is_money() { "Change in wallets" } else { "Change" },
            change(unit, report.flows.net()),
            vec![text(format!("Since {}", date(report.from)))],
        ),
    ];
    stats(figures.into_iter().chain((!unit.is_money()).then(|| stat("Value", value.0, vec![value.1]))).collect())
}

fn movements(report: &Liability) -> Html {
    let Liability { unit, from, to, .. } = report;
    let mut table = Table::new("Liability", vec![column("Movement"), column("Amount").right()]);
    table.total(html![format!("Opening, {}", date(*from)), amount(unit, report.opening)]);
    for &flow in Flow::VARIANTS {
        let value = report.flows.of(flow);
        let (signed, covers) = match flow {
            Flow::Issued => (value, "Awards, top-ups and redeemed gift passes"),
            Flow::Redeemed => (-value, "Redemptions, spends, fees, and funds used to settle accounts"),
            Flow::Reversed => (value, "Given back by reversals and returns"),
            Flow::Expired => (-value, "Not spent in time"),
            Flow::Adjusted => (value, "Adjustments, opening balances, awards taken back and transfers"),
        };
        table
            .row(html![noted(link(text::label(flow), journals(unit, flow, *from, *to)), covers), change(unit, signed)]);
    }
    table.total(html![format!("Closing, {}", date(*to)), amount(unit, report.closing)]);
    if unit.is_money() {
        let passes = noted(link("Unredeemed gift passes", "/passes"), "Issued, and not yet in any wallet");
        table.row(html![passes, amount(unit, report.unredeemed_passes)]);
        table.total(html!["Total owed", amount(unit, report.total)]);
    }
    table.view()
}

/// The unit, and how many days ahead to look.
pub fn expiring_query(input: &Input) -> Result<(Unit, u32), Refusal> {
    Ok((unit(input), input.whole("days")?.unwrap_or(30)))
}

#[server(input = Json)]
pub async fn expiring_page(input: Input) -> Answer {
    let caller = caller()?;
    let filters = Filters::new(vec![unit_field(&caller).await?, Field::figure("days", "Days ahead", "").value(30)]);
    let window = Window { count: true, ..window(&input, Sort::CreatedDate)? }.sorted(Sort::CreatedDate, Order::Asc);
    let report = shown(match expiring_query(&input) {
        Ok((unit, days)) => reports::expiring(&caller, &unit, days, &window).await.map_err(Failure::from),
        Err(refusal) => Err(refusal.into()),
    })?;
    let mut card = Card::default().flush(filters.view(&input, report.as_ref().err()));
    if let Ok(found) = report {
        let columns =
            vec![column("Contact"), column("E-mail").minor(), column("First expires"), column("Expiring").right()];
        let mut table = Table::new("Expiring soon", columns);
        for row in &found.rows {
            table.row(html![
                link(&row.name, paths::contact(row.customer_id)),
                or_dash(row.email.as_ref().map(muted)),
                span("nowrap", date(row.first_day)),
                linked(amount(&unit(&input), row.amount), paths::wallet(row.wallet_id)),
            ]);
        }
        let table =
            table.or_empty("Nothing expires in that time", "Look more days ahead, or choose another unit.", None);
        card = card.flush(table.view()).flush(pager(&found, Some(count(found.total, "wallet", "wallets"))));
    }
    page(1, "The contacts who will lose value unless they spend it, soonest first.")
        .action(
            expiring_query(&input)
                .ok()
                .and_then(|(unit, days)| export(&caller, Button::Normal, List::Expiring { unit, days })),
        )
        .part(card.view())
        .reply()
}

async fn past_balance(caller: &Caller, input: &Input) -> Result<Html, Failure> {
    let day = input.day("day", caller.org.calendar)?.unwrap_or(caller.today());
    if day > caller.today() {
        return Err(Refusal::invalid("day", "must not be after today").into());
    }
    let Some(id) = Scope::Wallet.pick(caller, input, "wallet").await? else {
        return Ok(empty("Choose a wallet", "Find it by its owner’s name or by its code, and choose a day.", None));
    };
    let (wallet, held) = (wallets::get(caller, id).await?, journals::balance_on(caller, id, day).await?);
    let owner = contacts::get(caller, wallet.contact).await?;
    let statement = url(&format!("{}/statement", paths::wallet(id)), &[("to", &day.to_string())]);
    let figure = noted(block("headline", vec![amount(&wallet.unit, held)]), format!("At the end of {}", date(day)));
    let facts = Facts::default()
        .with("Contact", link(&owner.name, paths::contact(owner.id)))
        .with("Wallet", link(wording::wallet_name(&wallet.unit), paths::wallet(id)))
        .with("Journals", link("Statement up to that day", statement));
    let list = List::Statement { book: Book::Wallet, holder: id.0, from: day, to: day };
    Ok(block(
        "card-body stack",
        html![block("", vec![figure]), facts.view(), inline(html![export(caller, Button::Normal, list)])],
    ))
}

#[server(input = Json)]
pub async fn past_balance_page(input: Input) -> Answer {
    let caller = caller()?;
    let report = shown(past_balance(&caller, &input).await)?;
    let fields =
        vec![Field::picker("wallet", "Wallet", Scope::Wallet), Field::date("day", "Day").value(caller.today())];
    let card = Card::default().flush(Filters::new(fields).view(&input, report.as_ref().err())).flush(report.ok());
    page(2, "What a wallet held at the end of any day, counting value that was not yet valid.")
        .part(card.view())
        .reply()
}
