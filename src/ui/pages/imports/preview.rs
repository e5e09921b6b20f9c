//! One import: its preview, its progress and its result.

use super::{
    columns,
    words::{field_label, status_badge, what_it_holds},
};
use crate::{
    services::imports::{self, Field as ImportField, Import, ImportKind, ImportState, Problem},
    ui::{pages::prelude::*, request::Request},
};

/// No import has this revision, so a form that names none is refused as out of date.
const NO_REVISION: i64 = -1;

#[derive(Deserialize)]
pub struct ImportPath {
    import: ImportId,
}

pub async fn import_page(path: ImportPath, cursor: CursorQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let import = imports::get(&caller, path.import).await?;
    let may_decide = may(Permission::Manage) && !import.state.has_started();
    let is_busy = import.state.is_busy();
    let content = if is_busy {
        Request::current().rendering.reload_soon();
        progress_card(&import)
    } else {
        findings(&caller, &import, cursor, may_decide).await?
    };
    let may_start = may_decide && !is_busy && questions(&import).is_empty() && import.findings.new > 0;
    let start = may_start.then(|| start_button(&import));
    let status = status_badge(&import);
    let rows = count(import.layout.rows, "row", "rows");
    let lead = [what_it_holds(import.kind), &rows, &import.layout.format, &import.actor].join(" · ");
    Ok(view! {
        <Page frame=Frame::under(Section::Imports, paths::IMPORTS) title=import.file_name lead>
            <Badges slot>{status}</Badges>
            <Actions slot>
                {may_decide.then(|| view! {
                    <ButtonForm action=DiscardImport::PATH>
                        <button type="submit" class="button">"Discard"</button>
                    </ButtonForm>
                })}
                {start}
            </Actions>
            {content}
        </Page>
    })
}

fn progress_card(import: &Import) -> AnyView {
    let title = match import.state {
        ImportState::Surveying => "Reading how amounts and dates are written",
        ImportState::Checking => "Checking",
        _ => "Importing",
    };
    let rows_done = i64::from(import.done);
    let all_rows = i64::from(import.layout.rows);
    view! {
        <Card title>
            <CardBody>
                <p>{format!("{} of {}", grouped(rows_done), count(all_rows, "row", "rows"))}</p>
                <Meter tone=Tone::Info part=rows_done.into() whole=all_rows.into() />
                <span class="muted">"This page updates itself. The work goes on if you leave it."</span>
            </CardBody>
        </Card>
    }
    .into_any()
}

/// What checking or importing the file found, or else what must be answered first.
async fn findings(caller: &Caller, import: &Import, cursor: CursorQuery, may_decide: bool) -> Result<AnyView, Error> {
    let questions = questions(import);
    let outcome = if questions.is_empty() {
        let problems = problems_card(caller, import, cursor).await?;
        let caveat = import.caveat().map(|message| view! { <Notice tone=Tone::Warn message /> });
        view! { {caveat}{figures(import)}{problems} }.into_any()
    } else {
        questions.into_iter().map(|message| view! { <Notice tone=Tone::Warn message /> }).collect_view().into_any()
    };
    let form = if may_decide { Some(columns::form(caller, import).await?) } else { None };
    let sample = (!import.sample.is_empty()).then(|| columns::sample_card(import));
    Ok(view! { {outcome}{sample}{form} }.into_any())
}

/// What stands between the file and its import.
fn questions(import: &Import) -> Vec<String> {
    let missing = import.missing().into_iter().map(|field| {
        let otherwise = if field == ImportField::Unit { ", or one unit for every row," } else { "" };
        format!("No column was recognised for “{}”. Choose one{otherwise} under Columns.", field_label(field))
    });
    let ambiguous = import.findings.ambiguous.iter().map(|(field, example)| {
        let what = if *field == ImportField::Amount { "amounts" } else { "dates" };
        format!("{example}. Say under Columns how {what} are written.")
    });
    missing.chain(ambiguous).collect()
}

fn totals(import: &Import) -> Vec<String> {
    import.findings.totals.iter().map(|(unit, total)| quantity(&Unit::named(unit), *total)).collect()
}

fn figures(import: &Import) -> AnyView {
    let findings = &import.findings;
    // The totals are the preview's, so they no longer hold once someone else has added some of its rows.
    let totals = if findings.overtaken == 0 { totals(import) } else { Vec::new() };
    let (added_label, added, left_out_label) = if import.state == ImportState::Done {
        ("Added", findings.added, "Left out")
    } else {
        ("To add", findings.new, "To leave out")
    };
    view! {
        <dl class="stats">
            <Stat label=added_label figure=grouped(added)>
                {totals.into_iter().map(|total| view! { <dd class="note">{total}</dd> }).collect_view()}
            </Stat>
            <Stat label="Already there" figure=grouped(findings.known) />
            <Stat label=left_out_label figure=grouped(findings.left_out()) />
        </dl>
    }
    .into_any()
}

async fn problems_card(caller: &Caller, import: &Import, cursor: CursorQuery) -> Result<Option<AnyView>, Error> {
    let page = imports::problems(caller, import.id, &cursor.window().sorted(Sort::CreatedDate, Order::Asc)).await?;
    if page.rows.is_empty() {
        return Ok(None);
    }
    let row = |problem: &Problem| {
        view! { <tr><td>{problem.line.to_string()}</td><td>{text::capitalise(&problem.cause)}</td></tr> }
    };
    let rows = page.rows.iter().map(row).collect();
    let advice = "Mend them in the file and upload it again: rows that are already in are not added twice.";
    let paging = Paging::with_summary(&page, advice.to_owned());
    let list = List::ImportProblems(import.id);
    let card = view! {
        <Card title="Bad rows">
            <Actions slot><Export list quiet=true /></Actions>
            <Table label="Bad rows" rows><Column label="Line" /><Column label="Cause" /></Table>
            <Pager paging />
        </Card>
    };
    Ok(Some(card.into_any()))
}

fn start_button(import: &Import) -> AnyView {
    let findings = &import.findings;
    let (what, besides) = match import.kind {
        ImportKind::Contacts => (count(findings.new, "contact", "contacts"), String::new()),
        ImportKind::Balances => {
            let has_money = findings.totals.keys().any(|unit| Unit::named(unit).is_money());
            let accounts = if has_money { " A contact with no account in the currency gets one." } else { "" };
            let besides = format!(" They come to {}.{accounts}", totals(import).join(" and "));
            (count(findings.new, "balance", "balances"), besides)
        }
    };
    let question = format!("Add {what}?{besides} This cannot be undone.");
    let revision = import.revision.to_string();
    view! {
        <ButtonForm action=StartImport::PATH>
            <Hidden name=field!(StartImport.revision) value=revision />
            <AskFirst name="start" label=format!("Import {what}") question primary=true />
        </ButtonForm>
    }
    .into_any()
}

/// `revision` says which preview the operator saw.
#[server(endpoint = "start_import")]
pub async fn start_import(import: ImportId, revision: Option<i64>) -> Result<Reply, Failure> {
    let caller = caller()?;
    imports::start(&caller, import, revision.unwrap_or(NO_REVISION)).await?;
    redirect(paths::import(import))
}

#[server(endpoint = "discard_import")]
pub async fn discard_import(import: ImportId) -> Result<Reply, Failure> {
    let caller = caller()?;
    imports::discard(&caller, import).await?;
    done(paths::IMPORTS, "The file was discarded. Nothing was imported.")
}
