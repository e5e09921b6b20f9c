//! The requests that wait for a manager, and those that were decided.

use super::words::{ApprovalBadge, asked, contact_link, decided, state_name, what};
use crate::{
    services::postings::approvals::{self, Approval},
    ui::pages::prelude::*,
};

const TABS: [ApprovalState; 3] = [ApprovalState::Pending, ApprovalState::Approved, ApprovalState::Rejected];

#[derive(Deserialize)]
pub struct ApprovalsQuery {
    state: Option<ApprovalState>,
}

pub async fn approvals_page(query: ApprovalsQuery, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let shown = query.state.unwrap_or(ApprovalState::Pending);
    let is_queue = shown == ApprovalState::Pending;
    // The queue is worked from its oldest request, and the history is read from its latest.
    let order = list.order.unwrap_or(if is_queue { Order::Asc } else { Order::Desc });
    let window = list.counted_window(Sort::CreatedDate).sorted(Sort::CreatedDate, order);
    let page = approvals::list(&caller, Some(shown), &window).await?;

    let rows = page.rows.iter().map(|approval| row(approval, caller.org.calendar)).collect();
    let paging = Paging::counted(&page, "request", "requests");
    let tabs = TABS.map(|state| {
        let href = url("/approvals", &[(&field!(ApprovalsQuery.state), &state.to_string().to_lowercase())]);
        view! { <Tab label=state_name(state) href is_shown=state == shown /> }
    });
    let (outcome_heading, nothing) = if is_queue {
        ("Status", "Nothing is waiting".to_owned())
    } else {
        (state_name(shown), format!("Nothing has been {}", state_name(shown).to_lowercase()))
    };
    let advice = "An operation past a CSR’s daily limit comes here for a manager to decide.";
    Ok(view! {
        <Page frame=Section::Approvals title="Approvals">
            <Actions slot><Export list=List::Approvals(Some(shown)) /></Actions>
            <nav class="tabs" aria-label="State">{tabs.collect_view()}</nav>
            <Card>
                <Table label="Approvals" rows>
                    <WhenEmpty slot title=nothing advice />
                    <Column label="Request" />
                    <Column label="Contact" />
                    <Column label="Asked" class="minor" sorts=SortLink::new(Sort::CreatedDate, &window) />
                    <Column label=outcome_heading class="minor" />
                    <Column label="Amount" class="right" />
                </Table>
                <Pager paging />
            </Card>
        </Page>
    })
}

fn row(approval: &Approval, calendar: Calendar) -> AnyView {
    let outcome =
        decided(approval, calendar).unwrap_or_else(|| view! { <ApprovalBadge state=approval.state /> }.into_any());
    view! {
        <tr>
            <td>
                <a href=paths::approval(approval.id)>{what(approval)}</a>
                <Note text=approval.command.note.reason.clone().unwrap_or_default() />
            </td>
            <td>{or_dash(contact_link(approval))}</td>
            <td class="minor">{asked(approval, calendar)}</td>
            <td class="minor">{outcome}</td>
            <td class="right"><Quantity unit=approval.unit.clone() value=approval.amount /></td>
        </tr>
    }
    .into_any()
}
