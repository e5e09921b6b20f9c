//! Accounting periods, and closing one.

use chrono::{Months, NaiveDate};

use super::Part;
use crate::{services::money::periods, ui::pages::prelude::*};

const PART: Part = Part::PERIODS;
/// Besides these, every month that was closed is listed.
const RECENT_MONTHS: u32 = 12;

#[server(input = Json)]
pub async fn periods_page() -> Answer {
    let caller = caller()?;
    let (closed, current) = (periods::list(&caller).await?, first_of_month(caller.today()));
    let mut months = Vec::from_iter((0..=RECENT_MONTHS).map(|back| current - Months::new(back)));
    let oldest = current - Months::new(RECENT_MONTHS);
    months.extend(closed.iter().map(|period| period.month).filter(|month| *month < oldest));
    let mut table =
        Table::new(PART.title, vec![column("Month"), column("Status"), column("Closed").minor(), Column::actions()]);
    for month in months {
        // Closing a month closes the earlier ones with it.
        let closing = closed.iter().rfind(|period| period.month >= month);
        let status = match closing {
            Some(_) => badge(Tone::Plain, "Closed"),
            None if month == current => badge(Tone::Info, "In progress"),
            None => badge(Tone::Good, "Open"),
        };
        let closable = closing.is_none() && month < current && caller.may(Permission::Manage);
        table.row(html![
            month_name(month),
            status,
            or_dash(closing.map(|period| muted(time(caller.org.calendar, period.closed_at)))),
            closable.then(|| quiet_link("Close", &month_name(month), PART.to(month))),
        ]);
    }
    let lead = "Closing a month that has ended fixes each account’s opening balance.";
    PART.page(&caller)
        .lead(lead)
        .action(export(&caller, Button::Normal, List::Periods))
        .part(Card::default().flush(table.view()).view())
        .reply()
}

fn asked(input: &Input) -> Result<(Caller, NaiveDate), Failure> {
    let caller = caller()?;
    caller.actor.require(Permission::Manage)?;
    Ok((caller, input.text("month").and_then(parse_day).ok_or_else(Failure::not_found)?))
}

#[server(input = Json)]
pub async fn close_period_page(input: Input) -> Answer {
    let (caller, month) = asked(&input)?;
    let name = month_name(month);
    let warning = format!("This closes {name} and any earlier month that is still open. It cannot be undone.");
    let form = Form::new(ClosePeriod::PATH).part(notice(Tone::Warn, warning));
    let form = form.submit(Button::Danger, format!("Close {name}")).cancel(PART.path);
    PART.page_under(&caller, format!("Close {name}?")).part(form.view()).reply()
}

#[server(input = Json)]
pub async fn close_period(input: Input) -> Answer {
    let (caller, month) = asked(&input)?;
    done(PART.path, format!("{} is closed.", month_name(periods::close(&caller, month).await?.month)))
}
