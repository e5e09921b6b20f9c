//! Accounting periods, and closing one.

use chrono::{Months, NaiveDate};

use super::part::Part;
use crate::{
    services::money::periods::{self, AccountingPeriod},
    ui::pages::prelude::*,
};

const PART: Part = Part::PERIODS;
/// Besides these, every month that was closed is listed.
const RECENT_MONTHS: u32 = 12;

pub async fn periods_page() -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let closed = periods::list(&caller).await?;
    let current = first_of_month(caller.today());
    let oldest_recent = current - Months::new(RECENT_MONTHS);
    let recent = (0..=RECENT_MONTHS).map(|back| current - Months::new(back));
    let older = closed.iter().map(|period| period.month).filter(|month| *month < oldest_recent);
    let rows = recent.chain(older).map(|month| row(month, current, &closed, caller.org.calendar)).collect();
    let lead = "Closing a month that has ended fixes each account’s opening balance.";
    Ok(view! {
        <Page frame=PART.frame() title=PART.title lead>
            <Actions slot><Export list=List::Periods /></Actions>
            <Card>
                <Table label=PART.title rows>
                    <Column label="Month" />
                    <Column label="Status" />
                    <Column label="Closed" class="minor" />
                    <Column label="Actions" class="right" unseen=true />
                </Table>
            </Card>
        </Page>
    })
}

/// `closed` has the latest period first.
fn row(month: NaiveDate, current: NaiveDate, closed: &[AccountingPeriod], calendar: Calendar) -> AnyView {
    // Closing a month closes the earlier ones with it.
    let closing = closed.iter().rfind(|period| period.month >= month);
    let (tone, label) = match closing {
        Some(_) => (Tone::Plain, "Closed"),
        None if month == current => (Tone::Info, "In progress"),
        None => (Tone::Good, "Open"),
    };
    let may_close = closing.is_none() && month < current && may(Permission::Manage);
    view! {
        <tr>
            <td>{month_name(month)}</td>
            <td><Badge tone label /></td>
            <td class="minor">{muted_or_dash(closing.map(|period| time(calendar, period.closed_at)))}</td>
            <td class="right">
                {may_close.then(|| view! {
                    <VerbLink verb="Close" object=month_name(month) href=PART.path_of(month) />
                })}
            </td>
        </tr>
    }
    .into_any()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MonthPath {
    month: Option<String>,
}

impl MonthPath {
    fn day(&self) -> Result<NaiveDate, Failure> {
        self.month.as_deref().and_then(parse_day).ok_or_else(Failure::not_found)
    }
}

pub async fn close_period_page(path: MonthPath) -> Result<impl IntoView, Failure> {
    caller_who_may(Permission::Manage)?;
    let month = month_name(path.day()?);
    let message = format!("This closes {month} and any earlier month that is still open. It cannot be undone.");
    Ok(view! {
        <Page frame=PART.frame_under() title=format!("Close {month}?")>
            <Form action=ClosePeriod::PATH>
                <Notice tone=Tone::Warn message />
                <Buttons slot>
                    <button type="submit" class="button danger">{format!("Close {month}")}</button>
                    <a class="button" href=PART.path>"Cancel"</a>
                </Buttons>
            </Form>
        </Page>
    })
}

#[server(endpoint = "close_period")]
pub async fn close_period(path: MonthPath) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Manage)?;
    let period = periods::close(&caller, path.day()?).await?;
    done(PART.path, format!("{} is closed.", month_name(period.month)))
}
