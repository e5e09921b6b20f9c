//! What the reports have in common.

use crate::{services::history::reports, ui::pages::prelude::*};

#[derive(Clone, Copy, PartialEq)]
pub enum Report {
    Liability,
    Expiring,
    PastBalance,
}

#[component]
pub fn ReportPage(
    report: Report,
    lead: &'static str,
    #[prop(optional_no_strip)] export: Option<List>,
    children: Children,
) -> impl IntoView {
    view! {
        <Page frame=Section::Reports title="Reports" lead>
            <Actions slot>{export.map(|list| view! { <Export list /> })}</Actions>
            <nav class="tabs" aria-label="Reports">
                <Tab label="Liability" href="/reports" is_shown=report == Report::Liability />
                <Tab label="Expiring soon" href="/reports/expiring" is_shown=report == Report::Expiring />
                <Tab label="Balance on a date" href="/reports/balance" is_shown=report == Report::PastBalance />
            </nav>
            {children()}
        </Page>
    }
}

pub async fn unit_choices(caller: &Caller) -> Result<Vec<Choice>, Error> {
    Ok(reports::units(caller).await?.iter().map(Choice::unit).collect())
}

/// A report, or else why its filters were refused.
pub struct Filtered<T> {
    pub report: Option<T>,
    pub failure: Option<Failure>,
}

impl<T> Filtered<T> {
    /// A refusal is shown beside the filters. A fault of the server's is the whole page's.
    pub fn of(result: Result<T, impl Into<Failure>>) -> Result<Self, Failure> {
        match result.map_err(Into::into) {
            Ok(report) => Ok(Self { report: Some(report), failure: None }),
            Err(failure) if failure.is_server_fault() => Err(failure),
            Err(failure) => Ok(Self { report: None, failure: Some(failure) }),
        }
    }
}
