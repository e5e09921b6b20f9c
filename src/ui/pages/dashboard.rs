//! The home page: what is owed, how it has moved, what is about to expire, and what waits for a manager.

use chrono::{Days, Months, NaiveDate};

use super::{approvals, prelude::*, reports};
use crate::services::{
    self, Order,
    history::reports::{Dashboard, Flow},
    webhooks::troubles::{self, Trouble},
};

const CHARTED: [Flow; 3] = [Flow::Issued, Flow::Redeemed, Flow::Expired];
const MOST_WAITING: i64 = 4;

#[server(input = Json)]
pub async fn dashboard_page(input: Input) -> Answer {
    let caller = caller()?;
    let board = services::reports::dashboard(&caller, &input.choice("unit")?.unwrap_or(Unit::Points)).await?;
    let page = Page::new(Section::Dashboard, "Dashboard").part(failing_webhooks(&caller).await?);
    if board.outstanding.is_empty() && board.approvals_waiting == 0 {
        let next = "Set up a programme and add a contact. What you owe, and how it moves, will be shown here.";
        let start =
            empty("Nothing has been posted yet", next, Some(Button::Primary.link("Go to contacts", "/contacts")));
        return page.part(Card::default().flush(start).view()).reply();
    }
    let tab = |(unit, _): &(Unit, Amount)| {
        (text::capitalise(unit.label()), here(&[("unit", unit.as_str())]), *unit == board.unit)
    };
    page.lead(format!("What customers hold on {}", date(caller.today())))
        .part(figures(&caller, &board))
        .part((board.outstanding.len() > 1).then(|| tabs("Unit", board.outstanding.iter().map(tab).collect())))
        .main(chart(&board))
        .main(months(&board))
        .aside(expiring(&board))
        .aside(waiting(&caller).await?)
        .reply()
}

/// Only admins see these, since only they can mend them, and an address may hold a token.
async fn failing_webhooks(caller: &Caller) -> Result<Option<Html>, Failure> {
    if !caller.may(Permission::Administer) {
        return Ok(None);
    }
    let row = |trouble: &Trouble| {
        let address = link(&trouble.url, format!("/settings/webhooks/{}", trouble.webhook));
        let note = format!("Since {}: {}", time(caller.org.calendar, trouble.since), trouble.last_failure);
        (noted(address, note), badge(Tone::Bad, if trouble.gone { "Disabled" } else { "Failing" }))
    };
    let rows = Vec::from_iter(troubles::list(caller).await?.iter().map(row));
    Ok((!rows.is_empty()).then(|| Card::new("Webhooks that are not getting through").flush(items(rows, "")).view()))
}

fn figures(caller: &Caller, board: &Dashboard) -> Html {
    let outstanding = board.outstanding.iter().map(|(unit, held)| {
        let worth = caller
            .org
            .value_of(unit, *held)
            .map(|value| text(format!("Worth {}", quantity(&caller.org.currency, value))));
        let in_passes = board.unredeemed_passes.iter().find(|(currency, _)| currency == unit);
        let note = match in_passes {
            Some((_, value)) => Some(text(format!("Includes {} in gift passes", quantity(unit, *value)))),
            None if unit.is_money() => Some(text("Held in wallets")),
            None => worth,
        };
        let figure = linked(amount(unit, *held), url("/reports", &[("unit", unit.as_str())]));
        stat(format!("{} outstanding", text::capitalise(unit.label())), figure, note.into_iter().collect())
    });
    let waiting = stat("Approvals waiting", link(grouped(board.approvals_waiting), "/approvals"), Vec::new());
    stats(outstanding.chain([waiting]).collect())
}

fn chart(board: &Dashboard) -> Html {
    let series = CHARTED.map(text::label);
    let months = board.months.iter().map(|(month, flows)| {
        (month.format("%b").to_string(), CHARTED.map(|flow| flows.of(flow).at_least_zero()).into())
    });
    let chart = bar_chart(&board.unit, &series.each_ref().map(String::as_str), &Vec::from_iter(months));
    Card::new(format!("{} over twelve months", text::capitalise(board.unit.label()))).body(vec![chart]).view()
}

fn months(board: &Dashboard) -> Html {
    let columns = [column("Month")].into_iter().chain(CHARTED.map(|flow| column(text::label(flow)).right()));
    let mut table = Table::new("By month", columns.collect());
    let last_day = |month: NaiveDate| month + Months::new(1) - Days::new(1);
    let active = board.months.iter().skip_while(|(_, flows)| *flows == Default::default());
    for (month, flows) in Vec::from_iter(active).into_iter().rev() {
        let (from, to) = (month.to_string(), last_day(*month).to_string());
        let report = url("/reports", &[("unit", board.unit.as_str()), ("from", &from), ("to", &to)]);
        let figures = CHARTED.map(|flow| {
            let (value, rows) = (flows.of(flow), reports::journals(&board.unit, flow, *month, last_day(*month)));
            or_dash((!value.is_zero()).then(|| linked(amount(&board.unit, value), rows)))
        });
        table.row([link(month.format("%b %Y"), report)].into_iter().chain(figures).collect());
    }
    let table = table.or_empty("Nothing has moved", "The liability report goes further back than twelve months.", None);
    Card::new("By month").flush(table.view()).view()
}

fn expiring(board: &Dashboard) -> Html {
    let [.., most] = board.expiring;
    let row = |(days, value): (&str, Amount)| {
        let rows = url("/reports/expiring", &[("unit", board.unit.as_str()), ("days", days)]);
        let bar = most.is_positive().then(|| meter(Tone::Warn, value, most));
        (html![format!("Within {days} days"), bar].into_any(), linked(amount(&board.unit, value), rows))
    };
    let rows = items(["30", "60", "90"].into_iter().zip(board.expiring).map(row).collect(), "");
    Card::new("Expiring soon").flush(rows).view()
}

async fn waiting(caller: &Caller) -> Result<Html, Failure> {
    let window = Window::after(None, MOST_WAITING).sorted(Sort::CreatedDate, Order::Asc);
    let page = services::approvals::list(caller, Some(ApprovalState::Pending), &window).await?;
    let rows = page.rows.iter().map(|it| {
        (
            noted(link(approvals::what(it), paths::approval(it.id)), format!("Asked by {}", it.requester)),
            amount(&it.unit, it.amount),
        )
    });
    let card = Card::new("Waiting for approval").action(quiet_link("All", "approvals", "/approvals".to_owned()));
    Ok(card.flush(items(rows.collect(), "Nothing is waiting.")).view())
}
