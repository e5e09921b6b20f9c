//! One request: what it would do, and approving or rejecting it.

use super::words::{ApprovalBadge, asked, contact_link, decided, phrase, state_name};
use crate::{
    services::{
        history::{events, names},
        postings::approvals::{self, Approval},
    },
    ui::pages::{prelude::*, sales::Explanation},
};

#[derive(Deserialize)]
pub struct ApprovalPath {
    approval: ApprovalId,
}

pub async fn approval_page(path: ApprovalPath) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let approval = approvals::get(&caller, path.approval).await?;
    let Outcome { card: outcome, would_post } = outcome(&caller, &approval).await?;
    let details = details_card(&approval, caller.org.calendar);

    let state = approval.state;
    let is_waiting = state == ApprovalState::Pending;
    let may_decide = is_waiting && may(Permission::Manage) && approval.requested_by != caller.actor.id;
    let approve = (may_decide && would_post).then(|| approve_button(&approval));
    let not_theirs = "It waits for a manager. Nobody may decide their own request.";
    Ok(view! {
        <Page frame=Frame::under(Section::Approvals, "/approvals") title=text::capitalise(&phrase(&approval))>
            <Badges slot><ApprovalBadge state /></Badges>
            <Actions slot>{approve}</Actions>
            {(is_waiting && !may_decide).then(|| view! { <Notice tone=Tone::Info message=not_theirs /> })}
            <div class="columns">
                <div class="stack">{outcome}{may_decide.then(|| view! { <RejectCard /> })}</div>
                <div class="stack">{details}</div>
            </div>
        </Page>
    })
}

/// What approving a request did, or would do.
struct Outcome {
    card: AnyView,
    would_post: bool,
}

async fn outcome(caller: &Caller, approval: &Approval) -> Result<Outcome, Error> {
    if let Some(id) = approval.event_id {
        let event = events::get(caller, id).await?.event;
        let names = names::of(caller, [&event]).await?;
        let effect =
            EventEffect { event: &event, names: &names, calendar: caller.org.calendar, is_posted: true }.view();
        let card = view! {
            <Card title="What happened">
                <Actions slot><a class="button quiet" href=paths::event(id)>{wording::title(&event)}</a></Actions>
                {effect}
            </Card>
        };
        return Ok(Outcome { card: card.into_any(), would_post: false });
    }
    if approval.state == ApprovalState::Rejected {
        let card = view! {
            <Card title="What happened">
                <Empty title="Nothing was posted" advice="The request was rejected, so no balance changed." />
            </Card>
        };
        return Ok(Outcome { card: card.into_any(), would_post: false });
    }
    let title = "What approving it would do now";
    let message = match approvals::effect(caller, approval.id).await {
        Ok(preview) if preview.repeated => {
            let earlier = wording::title(&preview.event);
            format!("Its reference was already used for {earlier}, so nothing more would be posted.")
        }
        Ok(preview) => {
            let effect = Explanation::preview(caller, &preview).await?;
            return Ok(Outcome { card: view! { <Card title>{effect}</Card> }.into_any(), would_post: true });
        }
        Err(Error::Refused(refusal)) => format!("It would be refused. {}", Failure::from(refusal).sentence(None)),
        Err(error) => return Err(error),
    };
    let card = view! { <Card title><CardBody><Notice tone=Tone::Warn message /></CardBody></Card> };
    Ok(Outcome { card: card.into_any(), would_post: false })
}

fn details_card(approval: &Approval, calendar: Calendar) -> AnyView {
    let note = &approval.command.note;
    let reason = match note.reason.clone() {
        Some(reason) => reason.into_any(),
        None => view! { <span class="muted">"None given"</span> }.into_any(),
    };
    let facts = view! {
        <dl class="facts">
            <OptionalFact label="Contact" value=contact_link(approval) />
            <Fact label="Reason" value=reason />
            <OptionalFact label="Reference" value=note.reference.clone() />
            <Fact label="Asked by" value=asked(approval, calendar) />
            <OptionalFact label=format!("{} by", state_name(approval.state)) value=decided(approval, calendar) />
            <OptionalFact label="Comment" value=approval.comment.clone() />
        </dl>
    };
    view! { <Card title="Request"><CardBody>{facts}</CardBody></Card> }.into_any()
}

fn approve_button(approval: &Approval) -> AnyView {
    let whose = approval.contact_name.as_ref().map(|name| format!(" for {name}")).unwrap_or_default();
    let question = format!("Approve the {}{whose}? It is posted at once.", phrase(approval));
    let label = format!("Approve {}", quantity(&approval.unit, approval.amount));
    view! {
        <ButtonForm action=ApproveRequest::PATH><AskFirst name="approve" label question primary=true /></ButtonForm>
    }
    .into_any()
}

#[component]
fn RejectCard() -> impl IntoView {
    view! {
        <Card title="Or reject it">
            <CompactForm action=RejectRequest::PATH>
                <FormField name=field!(RejectRequest.comment) label="Why it is rejected" optional=true />
                <button type="submit" class="button">"Reject"</button>
            </CompactForm>
        </Card>
    }
}

#[server(endpoint = "approve_request")]
pub async fn approve_request(approval: ApprovalId) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Manage)?;
    let request = approvals::get(&caller, approval).await?;
    approvals::approve(&caller, approval).await?;
    done("/approvals", format!("The {} is approved and posted.", phrase(&request)))
}

#[server(endpoint = "reject_request")]
pub async fn reject_request(approval: ApprovalId, comment: Option<String>) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Manage)?;
    approvals::reject(&caller, approval, comment.as_deref()).await?;
    done("/approvals", "The request is rejected, and nothing was posted.")
}
