//! One import: its preview, its progress and its result.

use super::{columns, holds, path, status};
use crate::{
    services::{
        Order,
        imports::{self, Field as Datum, Import, ImportKind, ImportState},
    },
    ui::{pages::prelude::*, request::keep_fresh},
};

fn progress(import: &Import) -> Html {
    let doing = match import.state {
        ImportState::Surveying => "Reading how amounts and dates are written",
        ImportState::Checking => "Checking",
        _ => "Importing",
    };
    let (done, rows) = (i64::from(import.done), i64::from(import.layout.rows));
    let parts = html![
        paragraph(html![format!("{} of {}", grouped(done), count(rows, "row", "rows"))]),
        meter(Tone::Info, done.into(), rows.into()),
        muted("This page updates itself. The work goes on if you leave it."),
    ];
    Card::new(doing).body(parts).view()
}

/// What stands between the file and its import.
fn questions(import: &Import) -> Vec<Html> {
    let missing = import.missing().into_iter().map(|datum| {
        let otherwise = if datum == Datum::Unit { ", or one unit for every row," } else { "" };
        format!("No column was recognised for “{}”. Choose one{otherwise} under Columns.", columns::label(datum))
    });
    let ambiguous = import.findings.ambiguous.iter().map(|(datum, example)| {
        let what = if *datum == Datum::Amount { "amounts" } else { "dates" };
        format!("{example}. Say under Columns how {what} are written.")
    });
    missing.chain(ambiguous).map(|question| notice(Tone::Warn, question)).collect()
}

fn totals(import: &Import) -> Vec<String> {
    import.findings.totals.iter().map(|(unit, total)| quantity(&Unit::named(unit), *total)).collect()
}

fn figures(import: &Import) -> Html {
    let (found, is_done) = (&import.findings, import.state == ImportState::Done);
    // The totals are the preview's.
    let totals = totals(import).into_iter().filter(|_| found.overtaken == 0).map(text).collect();
    let (new, bad) = if is_done { ("Added", "Left out") } else { ("To add", "To leave out") };
    stats(vec![
        stat(new, text(grouped(if is_done { found.added } else { found.new })), totals),
        stat("Already there", text(grouped(found.known)), Vec::new()),
        stat(bad, text(grouped(found.left_out())), Vec::new()),
    ])
}

async fn problems(caller: &Caller, import: &Import, input: &Input) -> Result<Option<Html>, Failure> {
    let window = Window::after(input.string("after"), PAGE_SIZE).sorted(Sort::CreatedDate, Order::Asc);
    let page = imports::problems(caller, import.id, &window).await?;
    let mut table = Table::new("Bad rows", vec![column("Line"), column("Cause")]);
    page.rows.iter().for_each(|problem| table.row(html![problem.line.to_string(), text::capitalise(&problem.cause)]));
    let advice = "Mend them in the file and upload it again: rows that are already in are not added twice.";
    let card = Card::new("Bad rows")
        .action(export(caller, Button::Quiet, List::ImportProblems(import.id)))
        .flush(table.view());
    Ok((!page.rows.is_empty()).then(|| card.flush(pager(&page, Some(advice.to_owned()))).view()))
}

fn start_button(import: &Import) -> Html {
    let found = &import.findings;
    let (what, besides) = match import.kind {
        ImportKind::Contacts => (count(found.new, "contact", "contacts"), String::new()),
        ImportKind::Balances => {
            let has_money = found.totals.keys().any(|unit| Unit::named(unit).is_money());
            let accounts = if has_money { " A contact with no account in the currency gets one." } else { "" };
            (
                count(found.new, "balance", "balances"),
                format!(" They come to {}.{accounts}", totals(import).join(" and ")),
            )
        }
    };
    let question = format!("Add {what}?{besides} This cannot be undone.");
    let form = Form::new(StartImport::PATH).hidden("revision", import.revision);
    form.submit_after_confirming(&format!("Import {what}"), question, "start").buttons()
}

#[server(input = Json)]
pub async fn import_page(input: Input) -> Answer {
    let caller = caller()?;
    let import = imports::get(&caller, input.id("import")?).await?;
    let facts = [holds(import.kind), &count(import.layout.rows, "row", "rows"), &import.layout.format, &import.actor];
    let may_decide = caller.may(Permission::Manage) && !import.state.has_started();
    let discard = || Form::new(DiscardImport::PATH).submit(Button::Normal, "Discard").buttons();
    let mut page = Page::new(Section::Imports, &import.file_name)
        .crumb("Imports", "/imports")
        .badge(status(&import))
        .lead(facts.join(" · "))
        .action(may_decide.then(discard));
    if import.state.is_busy() {
        keep_fresh();
        return page.part(progress(&import)).reply();
    }
    let questions = questions(&import);
    if questions.is_empty() {
        page = page
            .action((may_decide && import.findings.new > 0).then(|| start_button(&import)))
            .part(import.caveat().map(|caveat| notice(Tone::Warn, caveat)))
            .part(figures(&import))
            .part(problems(&caller, &import, &input).await?);
    }
    page = questions
        .into_iter()
        .fold(page, Page::part)
        .part((!import.sample.is_empty()).then(|| columns::sample(&import)));
    if may_decide {
        page = page.part(columns::form(&caller, &import).await?);
    }
    page.reply()
}

#[server(input = Json)]
pub async fn start_import(input: Input) -> Answer {
    let (caller, id) = (caller()?, input.id("import")?);
    imports::start(&caller, id, input.choice("revision")?.unwrap_or(-1)).await?;
    redirect(path(id))
}

#[server(input = Json)]
pub async fn discard_import(input: Input) -> Answer {
    imports::discard(&caller()?, input.id("import")?).await?;
    done("/imports", "The file was discarded. Nothing was imported.")
}
