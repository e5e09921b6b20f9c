//! The page of every operation, and the server functions that preview and post its form.

use super::{
    form::{OperationForm, OperationPath},
    offered::Sheet,
    preview,
    subject::Subject,
};
use crate::{
    services::postings::{self, Outcome},
    ui::{forms, pages::prelude::*},
};

/// `asked` is what the address proposes for the form, such as its unit.
pub async fn operation_page(path: OperationPath, asked: OperationForm) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let subject = Subject::of(&path)?;
    let sent: Option<OperationForm> = returned();
    let Sheet { frame, title, lead, fields, has_lines, back, .. } =
        subject.sheet(&caller, sent.as_ref().unwrap_or(&asked)).await?;

    let field_list = FieldList::of(&fields);
    // A form that was sent shows its own failure, beside the field at fault.
    let was_sent = sent.is_some();
    let form = match sent {
        Some(form) => form,
        None => forms::read(&field_list.initial_values())?,
    };
    let content = match preview::of(&caller, subject, &form).await {
        Ok(content) => content,
        Err(obstacle) if !was_sent && !obstacle.is_unfinished => preview::of_obstacle(&obstacle, &field_list),
        Err(_) => preview::not_yet("Fill in the form to see its effect. Nothing is posted until you confirm."),
    };
    let preview = Some(LivePreview { source: PreviewOperation::PATH, content });
    Ok(view! {
        <Page frame title lead>
            <Form action=PostOperation::PATH focused=true preview>
                <HiddenPath path />
                {fields.run()}
                <Buttons slot>
                    <button type="submit" class="button primary">"Review"</button>
                    {has_lines.then(|| view! {
                        <FlagButton name=field!(OperationForm._add_line) label="Add a line" />
                    })}
                    <a class="button" href=back>"Cancel"</a>
                </Buttons>
            </Form>
        </Page>
    })
}

#[component]
fn HiddenPath(path: OperationPath) -> impl IntoView {
    view! {
        {path.contact.map(|id| view! { <Hidden name=field!(OperationPath.contact) value=id.to_string() /> })}
        {path.account.map(|id| view! { <Hidden name=field!(OperationPath.account) value=id.to_string() /> })}
        {path.wallet.map(|id| view! { <Hidden name=field!(OperationPath.wallet) value=id.to_string() /> })}
        {path.event.map(|code| view! { <Hidden name=field!(OperationPath.event) value=code /> })}
        {path.operation.map(|name| view! { <Hidden name=field!(OperationPath.operation) value=name /> })}
    }
}

#[server(endpoint = "preview_operation")]
pub async fn preview_operation(path: OperationPath, form: OperationForm) -> Result<Reply, Failure> {
    let caller = caller()?;
    let subject = Subject::of(&path)?;
    match preview::of(&caller, subject, &form).await {
        Ok(content) => show_preview(content),
        Err(obstacle) if obstacle.failure.status == 403 => Err(obstacle.failure),
        Err(obstacle) => {
            let sheet = subject.sheet(&caller, &form).await?;
            show_preview(preview::of_obstacle(&obstacle, &FieldList::of(&sheet.fields)))
        }
    }
}

#[server(endpoint = "post_operation")]
pub async fn post_operation(path: OperationPath, form: OperationForm) -> Result<Reply, Failure> {
    let caller = caller()?;
    let subject = Subject::of(&path)?;
    let back = subject.sheet(&caller, &form).await?.back;
    if form._add_line {
        return Ok(Reply::Again);
    }
    let command = subject.command(&caller, &form).await?;
    let preview = postings::preview(&caller, command.clone()).await;
    let is_as_previewed = match &preview {
        Ok(preview) => form._confirm == Some(preview::digest(&command, &preview.event)?),
        Err(_) => false,
    };
    // The second request of a double click finds the ledger changed by the first. Posting it gives the first's result.
    // The key is checked after the preview, so that a first request that lands between the two is not missed.
    let may_post = is_as_previewed || (form._confirm.is_some() && caller.is_repeat().await?);
    if !may_post {
        preview.map_err(|error| form.point_at_row(error))?;
        return Ok(Reply::Again);
    }
    match postings::post(&caller, command).await.map_err(|error| form.point_at_row(error))? {
        Outcome::Waiting(_) => {
            done(back, "Sent to the managers for approval. Nothing is posted until one of them agrees.")
        }
        Outcome::Posted(event) | Outcome::Repeated(event) => done(paths::event(event.id), what_was_posted(&event)),
    }
}

fn what_was_posted(event: &Event) -> String {
    if event.kind == EventKind::Termination {
        return "Account terminated.".to_owned();
    }
    if let Some(grant) = wording::tier_grant(event) {
        return format!("Granted {grant}.");
    }
    let posted = format!("{} of {} posted.", wording::kind(event.kind), quantity(&event.unit, event.amount));
    match preview::partial_refund(event) {
        Some(refund) => format!("{posted} Refund {refund} at the till."),
        None => posted,
    }
}
