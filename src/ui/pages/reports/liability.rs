//! What the organisation owes its customers, and how that moved over a period.

use chrono::NaiveDate;
use strum::VariantArray;

use super::frame::{Filtered, Report, ReportPage, unit_choices};
use crate::{
    services::history::reports::{self, Flow, Liability},
    ui::pages::prelude::*,
};

#[derive(Deserialize)]
pub struct LiabilityQuery {
    unit: Option<Unit>,
    from: Typed,
    to: Typed,
}

impl LiabilityQuery {
    /// The first and last days, which at first are those of this month so far.
    fn days(&self, caller: &Caller) -> Result<(NaiveDate, NaiveDate), Refusal> {
        let last = self.to.day(caller.org.calendar)?.unwrap_or(caller.today());
        let first = self.from.day(caller.org.calendar)?.unwrap_or(first_of_month(last));
        Ok((first, last))
    }
}

/// The address of the journals that add up to one flow over these days.
pub fn journals_of_flow(unit: &Unit, flow: Flow, from: NaiveDate, to: NaiveDate) -> String {
    url(
        "/journals",
        &[
            ("book", "WALLET"),
            ("unit", unit.as_str()),
            ("flow", &flow.to_string()),
            ("from", &from.to_string()),
            ("to", &to.to_string()),
        ],
    )
}

pub async fn liability_page(query: LiabilityQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let units = unit_choices(&caller).await?;
    let days = query.days(&caller);
    let Filtered { report, failure } = Filtered::of(match days.clone() {
        Ok((first, last)) => reports::liability(&caller, &query.unit.unwrap_or(Unit::Points), first, last).await,
        Err(refusal) => Err(refusal.into()),
    })?;
    let (first, last) = days.ok().unzip();
    let export =
        report.as_ref().map(|report| List::Liability { unit: report.unit.clone(), from: report.from, to: report.to });
    let lead = "What the organisation owes its customers, and how that moved.";
    Ok(view! {
        <ReportPage report=Report::Liability lead export>
            {report.as_ref().map(|report| figures(report, &caller.org.currency))}
            <Card>
                <Filters failure>
                    <FormField name=field!(LiabilityQuery.unit) label="Unit" control=Control::Select(units) />
                    <FormField name=field!(LiabilityQuery.from) label="From" control=Control::Date value=first />
                    <FormField name=field!(LiabilityQuery.to) label="To" control=Control::Date value=last />
                </Filters>
                {report.as_ref().map(movements)}
            </Card>
        </ReportPage>
    })
}

fn figures(report: &Liability, currency: &Unit) -> AnyView {
    let unit = &report.unit;
    let change_label = if unit.is_money() { "Change in wallets" } else { "Change" };
    let since = format!("Since {}", date(report.from));
    view! {
        <dl class="stats">
            <AmountStat
                label="Owed"
                unit=unit.clone()
                value=report.total
                note=format!("At the end of {}", date(report.to))
            />
            <Stat label=change_label figure=view! { <Change unit=unit.clone() value=report.flows.net() /> }>
                <dd class="note">{since}</dd>
            </Stat>
            {(!unit.is_money()).then(|| value_in_money(report, currency))}
        </dl>
    }
    .into_any()
}

fn value_in_money(report: &Liability, currency: &Unit) -> AnyView {
    match report.closing_value.zip(report.rate) {
        Some((value, rate)) => {
            let note = format!("At {} each", quantity(currency, rate));
            view! { <AmountStat label="Value" unit=currency.clone() value note /> }.into_any()
        }
        None => view! {
            <Stat label="Value" figure=view! { <span class="muted">"Not set"</span> }>
                <dd class="note"><a href="/settings">"Set what one is worth"</a></dd>
            </Stat>
        }
        .into_any(),
    }
}

fn movements(report: &Liability) -> AnyView {
    let unit = &report.unit;
    let total_row = |label: String, value: Amount| {
        view! { <tr class="total"><td>{label}</td><td class="right"><Quantity unit=unit.clone() value /></td></tr> }
            .into_any()
    };
    let mut rows = vec![total_row(format!("Opening, {}", date(report.from)), report.opening)];
    rows.extend(Flow::VARIANTS.iter().map(|flow| flow_row(report, *flow)));
    rows.push(total_row(format!("Closing, {}", date(report.to)), report.closing));
    if unit.is_money() {
        let passes = view! {
            <tr>
                <td><a href="/passes">"Unredeemed gift passes"</a><Note text="Issued, and not yet in any wallet" /></td>
                <td class="right"><Quantity unit=unit.clone() value=report.unredeemed_passes /></td>
            </tr>
        };
        rows.push(passes.into_any());
        rows.push(total_row("Total owed".to_owned(), report.total));
    }
    view! { <Table label="Liability" rows><Column label="Movement" /><Column label="Amount" class="right" /></Table> }
        .into_any()
}

fn flow_row(report: &Liability, flow: Flow) -> AnyView {
    let value = report.flows.of(flow);
    let (change, covers) = match flow {
        Flow::Issued => (value, "Awards, top-ups and redeemed gift passes"),
        Flow::Redeemed => (-value, "Redemptions, spends, fees, and funds used to settle accounts"),
        Flow::Reversed => (value, "Given back by reversals and returns"),
        Flow::Expired => (-value, "Not spent in time"),
        Flow::Adjusted => (value, "Adjustments, opening balances, awards taken back and transfers"),
    };
    let journals = journals_of_flow(&report.unit, flow, report.from, report.to);
    view! {
        <tr>
            <td><a href=journals>{text::label(flow)}</a><Note text=covers /></td>
            <td class="right"><Change unit=report.unit.clone() value=change /></td>
        </tr>
    }
    .into_any()
}
