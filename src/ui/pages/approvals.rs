//! Operations past a CSR's limit: the queue, its history, and deciding one.

use super::{
    events::{effect::effect, wording},
    prelude::*,
};
use crate::{
    error::Error,
    services::{
        Order,
        history::{events, names},
        postings::{
            Operation,
            approvals::{self, Approval},
        },
    },
};

/// The kind of operation, with its direction where it could go either way.
pub fn what(approval: &Approval) -> &'static str {
    match approval.command.operation {
        Operation::Adjust { direction: Direction::Credit, .. } => "Credit adjustment",
        Operation::Adjust { direction: Direction::Debit, .. } => "Debit adjustment",
        _ => wording::kind(approval.kind),
    }
}

fn state(state: ApprovalState) -> (Tone, &'static str) {
    match state {
        ApprovalState::Pending => (Tone::Warn, "Waiting"),
        ApprovalState::Approved => (Tone::Good, "Approved"),
        ApprovalState::Rejected => (Tone::Plain, "Rejected"),
    }
}

fn contact(approval: &Approval) -> Option<Html> {
    Some(link(approval.contact_name.as_ref()?, paths::contact(approval.contact_id?)))
}

/// The state that the list is asked for.
pub fn filter(input: &Input) -> Result<ApprovalState, Refusal> {
    Ok(input.choice("state")?.unwrap_or(ApprovalState::Pending))
}

#[server(input = Json)]
pub async fn approvals_page(input: Input) -> Answer {
    let (caller, shown) = (caller()?, filter(&input)?);
    let (waiting, calendar) = (shown == ApprovalState::Pending, caller.org.calendar);
    // The queue is worked from its oldest request, and the history is read from its latest.
    let order = input.choice("order")?.unwrap_or(if waiting { Order::Asc } else { Order::Desc });
    let window = Window { count: true, ..window(&input, Sort::CreatedDate)? }.sorted(Sort::CreatedDate, order);
    let page = approvals::list(&caller, Some(shown), &window).await?;
    let columns = vec![
        column("Request"),
        column("Contact"),
        column("Asked").sorting(Sort::CreatedDate, &window).minor(),
        column(if waiting { "Status" } else { state(shown).1 }).minor(),
        column("Amount").right(),
    ];
    let mut table = Table::new("Approvals", columns);
    for approval in &page.rows {
        let decided = approval.decider.as_ref().zip(approval.decided_at);
        table.row(html![
            noted(
                link(what(approval), paths::approval(approval.id)),
                approval.command.note.reason.as_deref().unwrap_or_default()
            ),
            or_dash(contact(approval)),
            noted(text(&approval.requester), time(calendar, approval.requested_at)),
            decided
                .map_or_else(|| badge(state(shown).0, state(shown).1), |(by, at)| noted(text(by), time(calendar, at))),
            amount(&approval.unit, approval.amount),
        ]);
    }
    let nothing = if waiting {
        "Nothing is waiting".to_owned()
    } else {
        format!("Nothing has been {}", state(shown).1.to_lowercase())
    };
    let table =
        table.or_empty(nothing, "An operation past a CSR’s daily limit comes here for a manager to decide.", None);
    let views = [ApprovalState::Pending, ApprovalState::Approved, ApprovalState::Rejected].map(|view| {
        (state(view).1.to_owned(), url("/approvals", &[("state", &view.to_string().to_lowercase())]), view == shown)
    });
    let list = Card::default().flush(table.view()).flush(pager(&page, Some(count(page.total, "request", "requests"))));
    Page::new(Section::Approvals, "Approvals")
        .action(export(&caller, Button::Normal, List::Approvals(Some(shown))))
        .part(tabs("State", views.into()))
        .part(list.view())
        .reply()
}

/// "award of 800 points".
fn phrase(approval: &Approval) -> String {
    format!("{} of {}", what(approval).to_lowercase(), quantity(&approval.unit, approval.amount))
}

/// What approving it did or would do, and whether it would go through now.
async fn outcome(caller: &Caller, approval: &Approval) -> Result<(Card, bool), Error> {
    if let Some(id) = approval.event_id {
        let event = events::get(caller, id).await?.event;
        let shown = effect(caller, &event, &names::of(caller, [&event]).await?, true);
        return Ok((
            Card::new("What happened")
                .action(Button::Quiet.link(wording::title(&event), paths::event(id)))
                .flush(shown),
            false,
        ));
    }
    if approval.state == ApprovalState::Rejected {
        let nothing = empty("Nothing was posted", "The request was rejected, so no balance changed.", None);
        return Ok((Card::new("What happened").flush(nothing), false));
    }
    let card = Card::new("What approving it would do now");
    Ok(match approvals::effect(caller, approval.id).await {
        Ok(preview) if preview.repeated => {
            let said = format!(
                "Its reference was already used for {}, so nothing more would be posted.",
                wording::title(&preview.event)
            );
            (card.body(vec![notice(Tone::Warn, said)]), false)
        }
        Ok(preview) => {
            (card.flush(effect(caller, &preview.event, &names::of(caller, [&preview.event]).await?, false)), true)
        }
        Err(Error::Refused(refusal)) => {
            let said = format!("It would be refused. {}", Failure::from(refusal).sentence(None));
            (card.body(vec![notice(Tone::Warn, said)]), false)
        }
        Err(error) => return Err(error),
    })
}

fn details(caller: &Caller, approval: &Approval) -> Html {
    let (note, calendar) = (&approval.command.note, caller.org.calendar);
    let decided = approval.decider.as_ref().zip(approval.decided_at);
    let facts = Facts::default()
        .with("Contact", contact(approval))
        .with("Reason", note.reason.as_ref().map_or_else(|| muted("None given"), text))
        .with("Reference", note.reference.as_ref().map(text))
        .with("Asked by", noted(text(&approval.requester), time(calendar, approval.requested_at)))
        .with(format!("{} by", state(approval.state).1), decided.map(|(by, at)| noted(text(by), time(calendar, at))))
        .with("Comment", approval.comment.as_ref().map(text));
    Card::new("Request").body(vec![facts.view()]).view()
}

#[server(input = Json)]
pub async fn approval_page(input: Input) -> Answer {
    let caller = caller()?;
    let approval = approvals::get(&caller, input.id("approval")?).await?;
    let ((tone, word), (outcome, would_post)) = (state(approval.state), outcome(&caller, &approval).await?);
    let mut page = Page::new(Section::Approvals, text::capitalise(&phrase(&approval)))
        .crumb("Approvals", "/approvals")
        .badge(badge(tone, word))
        .main(outcome.view())
        .aside(details(&caller, &approval));
    if approval.state != ApprovalState::Pending {
        return page.reply();
    }
    if !caller.may(Permission::Manage) || approval.requested_by == caller.actor.id {
        return page.part(notice(Tone::Info, "It waits for a manager. Nobody may decide their own request.")).reply();
    }
    if would_post {
        let whose = approval.contact_name.as_ref().map(|name| format!(" for {name}")).unwrap_or_default();
        let question = format!("Approve the {}{whose}? It is posted at once.", phrase(&approval));
        let label = format!("Approve {}", quantity(&approval.unit, approval.amount));
        page =
            page.action(Form::new(ApproveRequest::PATH).submit_after_confirming(&label, question, "approve").buttons());
    }
    let comment = Field::text("comment", "Why it is rejected").optional();
    let reject = Form::new(RejectRequest::PATH).field(comment).submit(Button::Normal, "Reject").compact();
    page.main(Card::new("Or reject it").flush(reject).view()).reply()
}

#[server(input = Json)]
pub async fn approve_request(input: Input) -> Answer {
    let caller = caller()?;
    caller.actor.require(Permission::Manage)?;
    let approval = approvals::get(&caller, input.id("approval")?).await?;
    approvals::approve(&caller, approval.id).await?;
    done("/approvals", format!("The {} is approved and posted.", phrase(&approval)))
}

#[server(input = Json)]
pub async fn reject_request(input: Input) -> Answer {
    let caller = caller()?;
    caller.actor.require(Permission::Manage)?;
    approvals::reject(&caller, input.id("approval")?, input.text("comment")).await?;
    done("/approvals", "The request is rejected, and nothing was posted.")
}
