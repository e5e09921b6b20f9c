//! `import`.

use std::{fs::File, path::PathBuf, time::Duration};

use anyhow::{Context, Result, bail, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::database;
use crate::{
    domain::{ImportId, OrgId, Unit, text},
    input::{DateOrder, DecimalMark},
    services::{
        App, Caller, Order, Sort, Window,
        imports::{self, Field, Import, ImportKind, ImportState, work},
    },
};

/// The pause while a running server takes a step of this import.
const WAIT: Duration = Duration::from_millis(50);
const PROBLEMS_AT_ONCE: i64 = 5000;

#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    /// contacts or balances
    #[arg(value_parser = word::<ImportKind>)]
    kind: ImportKind,
    /// A CSV or xlsx file.
    file: PathBuf,
    /// The organisation's id.
    #[arg(long, env = "PURSER_ORG", value_name = "ID")]
    org: OrgId,
    /// Show the preview, and import nothing.
    #[arg(long, env = "PURSER_DRY_RUN", value_parser = clap::builder::BoolishValueParser::new())]
    dry_run: bool,
    /// Read a field from the column with this heading or number, or with nothing after the = from none.
    #[arg(long, env = "PURSER_COLUMN", value_name = "FIELD=HEADING", value_parser = assignment)]
    column: Vec<(Field, String)>,
    /// The unit of balances that name none: POINTS, a currency or an alternate currency.
    #[arg(long, env = "PURSER_UNIT")]
    unit: Option<Unit>,
    /// point (1,234.50) or comma (1.234,50). Needed only if the amounts do not show it.
    #[arg(long, env = "PURSER_DECIMAL_MARK", value_name = "MARK", value_parser = word::<DecimalMark>)]
    decimal_mark: Option<DecimalMark>,
    /// day-first, month-first or year-first. Needed only if the dates do not show it.
    #[arg(long, env = "PURSER_DATE_ORDER", value_name = "ORDER", value_parser = word::<DateOrder>)]
    date_order: Option<DateOrder>,
}

fn word<T: std::str::FromStr + strum::VariantArray + std::fmt::Display>(given: &str) -> Result<T, String> {
    text::word(&given.replace('-', "_")).map_err(|problem| problem.to_lowercase().replace('_', "-"))
}

fn assignment(given: &str) -> Result<(Field, String), String> {
    let (field, heading) = given.split_once('=').ok_or("must be like code=Member")?;
    Ok((word(field)?, heading.trim().to_lowercase()))
}

pub async fn run(options: Options, database: &database::Options) -> Result<()> {
    let path = &options.file;
    ensure!(path.is_file(), "there is no file {}", path.display());
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    let database = database.open()?;
    super::with_deadline(import_file(&database.app().await?, file, &options)).await
}

async fn import_file(app: &App, file: File, options: &Options) -> Result<()> {
    let caller = Caller::system(app, options.org, "Command line").await?;

    let reading = ProgressBar::new_spinner().with_message("Reading").with_finish(ProgressFinish::AndClear);
    reading.enable_steady_tick(Duration::from_millis(100));
    let name = options.file.file_name().unwrap_or_default().to_string_lossy();
    let uploaded = imports::upload(&caller, options.kind, &name, file).await?;
    drop(reading);

    let previewed = preview(&caller, &uploaded, options).await;
    if options.dry_run || previewed.is_err() {
        imports::discard(&caller, uploaded.id).await?;
    }
    let mut import = previewed?;
    if options.dry_run {
        println!("This was a dry run: nothing was imported.");
    } else {
        imports::start(&caller, import.id, import.revision).await?;
        import = follow(&caller, import.id).await?;
        if import.findings.overtaken > 0 {
            list_problems(&caller, import.id).await?;
        }
        println!("Imported {} of {} rows.", import.findings.added, import.layout.rows);
    }
    let (left_out, tense) = (import.findings.left_out(), if options.dry_run { "would be" } else { "were" });
    ensure!(left_out == 0, "{left_out} of the rows {tense} left out; mend them, and import the file again");
    Ok(())
}

async fn preview(caller: &Caller, uploaded: &Import, options: &Options) -> Result<Import> {
    let headings = &uploaded.layout.headings;
    let mut columns = uploaded.options.columns.clone();
    for (field, heading) in &options.column {
        columns.remove(field);
        if !heading.is_empty() {
            let named = |column: &usize| [headings[*column].to_lowercase(), (column + 1).to_string()].contains(heading);
            let column = (0..headings.len()).find(named);
            let column = column.with_context(|| format!("no column is headed {heading}: {}", headings.join(", ")))?;
            columns.retain(|_, taken| *taken != column);
            columns.insert(*field, column);
        }
    }
    println!("{}: {}, {} rows.", uploaded.file_name, uploaded.layout.format, uploaded.layout.rows);
    for (column, heading) in headings.iter().enumerate() {
        let field = columns.iter().find(|(_, taken)| **taken == column).map(|(field, _)| field.name());
        println!("  {} → {}", heading.replace(char::is_control, " "), field.as_deref().unwrap_or("(not imported)"));
    }
    let Options { decimal_mark, date_order, .. } = *options;
    let unit = options.unit.clone().or(uploaded.options.unit.clone());
    imports::configure(caller, uploaded.id, imports::Options { columns, unit, decimal_mark, date_order }).await?;

    let import = follow(caller, uploaded.id).await?;
    match import.missing().first() {
        Some(Field::Unit) => bail!("found no column for unit; give --unit, or --column unit=HEADING"),
        Some(field) => bail!("found no column for {0}; give --column {0}=HEADING", field.name()),
        None => {}
    }
    match import.findings.ambiguous.first_key_value() {
        Some((Field::Amount, example)) => bail!("amount {example}; give --decimal-mark point or comma"),
        Some((_, example)) => bail!("expires {example}; give --date-order day-first, month-first or year-first"),
        None => {}
    }
    list_problems(caller, import.id).await?;
    let found = &import.findings;
    println!("{} new, {} already there, {} bad.", found.new, found.known, found.bad);
    for (unit, total) in &found.totals {
        println!("The new rows add {}.", Unit::named(unit).quantity(*total));
    }
    import.caveat().inspect(|caveat| println!("{caveat}"));
    Ok(import)
}

/// Works on the import until it needs a decision or is done, showing its progress on a terminal.
async fn follow(caller: &Caller, id: ImportId) -> Result<Import> {
    let style = ProgressStyle::with_template("{msg:10} {wide_bar} {human_pos} of {human_len} rows")?;
    let bar = ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear);
    loop {
        let import = imports::get(caller, id).await?;
        if !import.state.is_busy() {
            return Ok(import);
        }
        bar.set_length(import.layout.rows.into());
        bar.set_position(import.done as u64);
        bar.set_message(if import.state == ImportState::Running { "Importing" } else { "Checking" });
        if !work::step(&caller.app, Some(id)).await? {
            tokio::time::sleep(WAIT).await;
        }
    }
}

async fn list_problems(caller: &Caller, id: ImportId) -> Result<()> {
    let mut window = Window::after(None, PROBLEMS_AT_ONCE).sorted(Sort::CreatedDate, Order::Asc);
    loop {
        let page = imports::problems(caller, id, &window).await?;
        page.rows.iter().for_each(|problem| println!("line {}: {}", problem.line, problem.cause));
        window.after = page.next;
        if window.after.is_none() {
            return Ok(());
        }
    }
}
