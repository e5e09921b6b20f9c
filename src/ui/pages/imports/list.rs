//! The imports so far, and the form that begins one.

use super::words::{status_badge, what_it_holds};
use crate::{
    services::imports::{self, Import, ImportKind},
    ui::pages::prelude::*,
};

/// The name under which `routes` lists [`imports_page`]. Its form goes to `serve::upload` and not to a server
/// function, so the form takes this as its action.
pub const PAGE_NAME: &str = "imports_page";
pub const FILE_FIELD: &str = "file";

/// What the form sends besides its file.
#[derive(Deserialize)]
pub struct UploadForm {
    pub kind: ImportKind,
}

pub async fn imports_page(cursor: CursorQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let page = imports::list(&caller, &cursor.window()).await?;
    let rows = page.rows.iter().map(|import| row(import, caller.org.calendar)).collect();
    let paging = Paging::of(&page);
    let lead = "Bring contacts and their opening balances over from another system.";
    Ok(view! {
        <Page frame=Section::Imports title="Imports" lead>
            {may(Permission::Manage).then(|| view! { <NewImport /> })}
            <Card title="Files">
                <Actions slot><Export list=List::Imports quiet=true /></Actions>
                <Table label="Imports" rows>
                    <WhenEmpty
                        slot
                        title="No imports yet"
                        advice="A manager can upload contacts first, and then their balances."
                    />
                    <Column label="File" />
                    <Column label="Uploaded" class="minor" />
                    <Column label="Status" />
                    <Column label="Rows" class="right minor" />
                    <Column label="Added" class="right" />
                    <Column label="Left out" class="right minor" />
                </Table>
                <Pager paging />
            </Card>
        </Page>
    })
}

#[component]
fn NewImport() -> impl IntoView {
    let kinds = [ImportKind::Contacts, ImportKind::Balances].map(|kind| Choice::new(kind, what_it_holds(kind)));
    let columns =
        "Contacts: code, first name, last name, e-mail, phone. Balances: code, unit, amount, expires, reference.";
    let most_megabytes = imports::MOST_BYTES / (1024 * 1024);
    let limits = format!("CSV or xlsx, up to {most_megabytes} MB. Nothing is imported before you see a preview.");
    view! {
        <Form action=PAGE_NAME target=paths::UPLOAD has_files=true title="New import">
            <FormField
                name=field!(UploadForm.kind)
                label="What it holds"
                control=Control::Select(kinds.into())
                hint=columns
            />
            <FormField name=FILE_FIELD label="File" control=Control::File hint=limits />
            <Buttons slot><button type="submit" class="button primary">"Upload and preview"</button></Buttons>
        </Form>
    }
}

fn row(import: &Import, calendar: Calendar) -> AnyView {
    let once_started = |rows: u32| or_dash(import.state.has_started().then(|| grouped(rows)));
    view! {
        <tr>
            <td>
                <a href=paths::import(import.id)>{import.file_name.clone()}</a><Note text=what_it_holds(import.kind) />
            </td>
            <td class="minor">{time(calendar, import.created_at)}<Note text=import.actor.clone() /></td>
            <td>{status_badge(import)}</td>
            <td class="right minor">{grouped(import.layout.rows)}</td>
            <td class="right">{once_started(import.findings.added)}</td>
            <td class="right minor">{once_started(import.findings.left_out())}</td>
        </tr>
    }
    .into_any()
}
