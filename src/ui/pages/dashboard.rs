//! The home page: what is owed, how it has moved, what is about to expire, and what waits for a manager.

use chrono::{Days, Months, NaiveDate};

use super::{approvals::words::what, prelude::*, reports::liability::journals_of_flow};
use crate::services::{
    history::reports::{self, Dashboard, Flow, Flows},
    postings::approvals::{self, Approval},
    webhooks::troubles::{self, Trouble},
};

const CHARTED: [Flow; 3] = [Flow::Issued, Flow::Redeemed, Flow::Expired];
/// How far ahead each figure of [`Dashboard::expiring`] looks.
const EXPIRY_HORIZON_DAYS: [&str; 3] = ["30", "60", "90"];
const MOST_WAITING: i64 = 4;

#[derive(Deserialize)]
pub struct DashboardQuery {
    unit: Option<Unit>,
}

pub async fn dashboard_page(query: DashboardQuery) -> Result<AnyView, Failure> {
    let caller = caller()?;
    let board = reports::dashboard(&caller, &query.unit.unwrap_or(Unit::Points)).await?;
    let failing_webhooks = failing_webhooks_card(&caller).await?;
    if board.outstanding.is_empty() && board.approvals_waiting == 0 {
        let advice = "Set up a programme and add a contact. What you owe, and how it moves, will be shown here.";
        return Ok(view! {
            <Page frame=Section::Dashboard title="Dashboard">
                {failing_webhooks}
                <Card>
                    <Empty title="Nothing has been posted yet" advice>
                        <a class="button primary" href="/contacts">"Go to contacts"</a>
                    </Empty>
                </Card>
            </Page>
        }
        .into_any());
    }
    let waiting = waiting_card(&caller).await?;
    let lead = format!("What customers hold on {}", date(caller.today()));
    Ok(view! {
        <Page frame=Section::Dashboard title="Dashboard" lead>
            {failing_webhooks}
            {figures(&caller, &board)}
            {(board.outstanding.len() > 1).then(|| unit_tabs(&board))}
            <div class="columns">
                <div class="stack">{chart_card(&board)}{months_card(&board)}</div>
                <div class="stack">{expiring_card(&board)}{waiting}</div>
            </div>
        </Page>
    }
    .into_any())
}

/// Only admins see these, since only they can mend them, and an address may hold a token.
async fn failing_webhooks_card(caller: &Caller) -> Result<Option<AnyView>, Error> {
    if !caller.may(Permission::Administer) {
        return Ok(None);
    }
    let troubles = troubles::list(caller).await?;
    if troubles.is_empty() {
        return Ok(None);
    }
    let row = |trouble: Trouble| {
        let note = format!("Since {}: {}", time(caller.org.calendar, trouble.since), trouble.last_failure);
        let label = if trouble.gone { "Disabled" } else { "Failing" };
        view! {
            <li>
                <div><a href=format!("/settings/webhooks/{}", trouble.webhook)>{trouble.url}</a><Note text=note /></div>
                <div><Badge tone=Tone::Bad label /></div>
            </li>
        }
    };
    let rows = troubles.into_iter().map(row).collect();
    Ok(Some(view! { <Card title="Webhooks that are not getting through"><Items rows /></Card> }.into_any()))
}

fn figures(caller: &Caller, board: &Dashboard) -> AnyView {
    let outstanding = board.outstanding.iter().map(|(unit, held)| {
        let note = outstanding_note(caller, board, unit, *held);
        let report = url("/reports", &[("unit", unit.as_str())]);
        let figure = view! { <a href=report><Quantity unit=unit.clone() value=*held /></a> };
        view! {
            <Stat label=format!("{} outstanding", unit_name(unit)) figure>
                {note.map(|note| view! { <dd class="note">{note}</dd> })}
            </Stat>
        }
    });
    let waiting = view! { <a href="/approvals">{grouped(board.approvals_waiting)}</a> };
    view! { <dl class="stats">{outstanding.collect_view()}<Stat label="Approvals waiting" figure=waiting /></dl> }
        .into_any()
}

fn outstanding_note(caller: &Caller, board: &Dashboard, unit: &Unit, held: Amount) -> Option<String> {
    if let Some((_, in_passes)) = board.unredeemed_passes.iter().find(|(currency, _)| currency == unit) {
        return Some(format!("Includes {} in gift passes", quantity(unit, *in_passes)));
    }
    if unit.is_money() {
        return Some("Held in wallets".to_owned());
    }
    let worth = caller.org.value_of(unit, held)?;
    Some(format!("Worth {}", quantity(&caller.org.currency, worth)))
}

fn unit_tabs(board: &Dashboard) -> AnyView {
    let tabs = board.outstanding.iter().map(|(unit, _)| {
        let href = here(&[(&field!(DashboardQuery.unit), unit.as_str())]);
        view! { <Tab label=unit_name(unit) href is_shown=*unit == board.unit /> }
    });
    view! { <nav class="tabs" aria-label="Unit">{tabs.collect_view()}</nav> }.into_any()
}

fn chart_card(board: &Dashboard) -> AnyView {
    let cluster = |(month, flows): &(NaiveDate, Flows)| Cluster {
        label: month.format("%b").to_string(),
        values: CHARTED.map(|flow| flows.of(flow).at_least_zero()).into(),
    };
    let clusters = board.months.iter().map(cluster).collect();
    let unit = board.unit.clone();
    view! {
        <Card title=format!("{} over twelve months", unit_name(&unit))>
            <CardBody><BarChart unit series_names=CHARTED.map(text::label).into() clusters /></CardBody>
        </Card>
    }
    .into_any()
}

/// The latest month comes first, and those before anything moved are left out.
fn months_card(board: &Dashboard) -> AnyView {
    let active = board.months.iter().skip_while(|(_, flows)| *flows == Flows::default());
    let mut rows: Vec<AnyView> = active.map(|(month, flows)| month_row(&board.unit, *month, flows)).collect();
    rows.reverse();
    view! {
        <Card title="By month">
            <Table label="By month" rows>
                <WhenEmpty
                    slot
                    title="Nothing has moved"
                    advice="The liability report goes further back than twelve months."
                />
                <Column label="Month" />
                {CHARTED.map(|flow| view! { <Column label=text::label(flow) class="right" /> }).collect_view()}
            </Table>
        </Card>
    }
    .into_any()
}

fn month_row(unit: &Unit, month: NaiveDate, flows: &Flows) -> AnyView {
    let last_day = month + Months::new(1) - Days::new(1);
    let report =
        url("/reports", &[("unit", unit.as_str()), ("from", &month.to_string()), ("to", &last_day.to_string())]);
    let cells = CHARTED.map(|flow| {
        let value = flows.of(flow);
        let journals = journals_of_flow(unit, flow, month, last_day);
        let figure = (!value.is_zero()).then(|| view! { <a href=journals><Quantity unit=unit.clone() value /></a> });
        view! { <td class="right">{or_dash(figure)}</td> }
    });
    view! { <tr><td><a href=report>{month.format("%b %Y").to_string()}</a></td>{cells.collect_view()}</tr> }.into_any()
}

fn expiring_card(board: &Dashboard) -> AnyView {
    // Each figure includes the one before it, so the last is the greatest.
    let [.., greatest] = board.expiring;
    let row = |(days, value): (&str, Amount)| {
        let report = url("/reports/expiring", &[("unit", board.unit.as_str()), ("days", days)]);
        let meter = greatest.is_positive().then(|| view! { <Meter tone=Tone::Warn part=value whole=greatest /> });
        view! {
            <li>
                <div>{format!("Within {days} days")}{meter}</div>
                <div><a href=report><Quantity unit=board.unit.clone() value /></a></div>
            </li>
        }
    };
    let rows = EXPIRY_HORIZON_DAYS.into_iter().zip(board.expiring).map(row).collect();
    view! { <Card title="Expiring soon"><Items rows /></Card> }.into_any()
}

async fn waiting_card(caller: &Caller) -> Result<AnyView, Error> {
    let window = Window::after(None, MOST_WAITING).sorted(Sort::CreatedDate, Order::Asc);
    let page = approvals::list(caller, Some(ApprovalState::Pending), &window).await?;
    let row = |approval: &Approval| {
        view! {
            <li>
                <div>
                    <a href=paths::approval(approval.id)>{what(approval)}</a>
                    <Note text=format!("Asked by {}", approval.requester) />
                </div>
                <div><Quantity unit=approval.unit.clone() value=approval.amount /></div>
            </li>
        }
    };
    let rows = page.rows.iter().map(row).collect();
    Ok(view! {
        <Card title="Waiting for approval">
            <Actions slot><VerbLink verb="All" object="approvals" href="/approvals" /></Actions>
            <Items rows when_empty="Nothing is waiting." />
        </Card>
    }
    .into_any())
}
