//! The list of gift passes.

use crate::{
    ledger::OperationKind,
    services::history::events::{self, Record},
    ui::pages::prelude::*,
};

pub async fn passes_page(list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let filter = events::Filter { kinds: vec![EventKind::PassIssue], ..Default::default() };
    let window = list.counted_window(Sort::CreatedDate);
    let page = events::list(&caller, &filter, &window).await?;
    let rows = page.rows.iter().map(|record| row(record, caller.org.calendar)).collect();
    let paging = Paging::counted(&page, "pass", "passes");
    let may_issue = may(OperationKind::IssuePass.policy().permission);
    Ok(view! {
        <Page frame=Section::Passes title="Gift passes">
            <Actions slot>
                <Export list=List::Events(filter) />
                {may_issue.then(|| view! { <a class="button primary" href="/passes/new">"Issue a gift pass"</a> })}
            </Actions>
            <Card>
                <Table label="Gift passes" rows>
                    <WhenEmpty
                        slot
                        title="No gift passes"
                        advice="Issue one, and its code can be redeemed once into a wallet."
                    />
                    <Column label="Pass" />
                    <Column label="Issued" class="minor" sorts=SortLink::new(Sort::CreatedDate, &window) />
                    <Column label="By" class="minor" />
                    <Column label="Status" />
                    <Column label="Value" class="right" />
                </Table>
                <Pager paging />
            </Card>
        </Page>
    })
}

fn row(record: &Record, calendar: Calendar) -> AnyView {
    let event = &record.event;
    view! {
        <tr>
            <td>
                <a href=paths::event(event.id)>{event.id.code()}</a>
                <Note text=event.reason.clone().unwrap_or_default() />
            </td>
            <td class="minor"><span class="muted">{time(calendar, event.posted_at)}</span></td>
            <td class="minor"><span class="muted">{event.actor.clone()}</span></td>
            <td><EventBadge status=record.status() /></td>
            <td class="right"><Quantity unit=event.unit.clone() value=event.amount /></td>
        </tr>
    }
    .into_any()
}
