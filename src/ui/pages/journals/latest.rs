//! The latest journals of one wallet or account.

use super::cells::{Balance, description};
use crate::{
    services::history::journals::{self, Filter, Journal},
    ui::pages::prelude::*,
};

const JOURNALS_SHOWN: i64 = 10;

/// `all_journals` is the address of the list that has the rest.
pub async fn card(caller: &Caller, filter: Filter, all_journals: String) -> Result<AnyView, Error> {
    let page = journals::list(caller, &filter, &Window::after(None, JOURNALS_SHOWN)).await?;
    let rows = page.rows.iter().map(|journal| row(journal, caller.org.calendar)).collect();
    Ok(view! {
        <Card title="Latest journals">
            <Actions slot><a class="button quiet" href=all_journals>"All journals"</a></Actions>
            <Table label="Latest journals" rows>
                <WhenEmpty slot title="Nothing posted yet" advice="Use the buttons at the top of the page." />
                <Column label="Type" />
                <Column label="Posted" class="minor" />
                <Column label="Amount" class="right" />
                <Column label="Balance" class="right minor" />
            </Table>
        </Card>
    }
    .into_any())
}

fn row(journal: &Journal, calendar: Calendar) -> AnyView {
    let Journal { book, ref unit, .. } = *journal;
    view! {
        <tr>
            <td>{description(journal)}</td>
            <td class="minor"><span class="muted nowrap">{date(calendar.day(journal.posted_at))}</span></td>
            <td class="right"><Posted book unit=unit.clone() value=journal.amount /></td>
            <td class="right minor"><Balance book unit=unit.clone() balance=journal.balance_after /></td>
        </tr>
    }
    .into_any()
}
