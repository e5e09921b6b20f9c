//! The `import` command.

use std::{collections::BTreeMap, fs::File, path::PathBuf, time::Duration};

use anyhow::{Context, Result, bail, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{database, stopping::with_deadline};
use crate::{
    domain::{ImportId, OrgId, Unit, text},
    input::{DateOrder, DecimalMark},
    services::{
        App, Caller, Order, Sort, Window,
        imports::{self, Field, Import, ImportKind, ImportState, work},
    },
};

/// How long to wait while a running server is taking a step of this import.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
const PROBLEMS_PER_PAGE: i64 = 5000;

#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    /// contacts or balances
    #[arg(value_parser = parse_word::<ImportKind>)]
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
    #[arg(long, env = "PURSER_COLUMN", value_name = "FIELD=HEADING", value_parser = parse_column_choice)]
    column: Vec<ColumnChoice>,
    /// The unit of balances that name none: POINTS, a currency or an alternate currency.
    #[arg(long, env = "PURSER_UNIT")]
    unit: Option<Unit>,
    /// point (1,234.50) or comma (1.234,50). Needed only if the amounts do not show it.
    #[arg(long, env = "PURSER_DECIMAL_MARK", value_name = "MARK", value_parser = parse_word::<DecimalMark>)]
    decimal_mark: Option<DecimalMark>,
    /// day-first, month-first or year-first. Needed only if the dates do not show it.
    #[arg(long, env = "PURSER_DATE_ORDER", value_name = "ORDER", value_parser = parse_word::<DateOrder>)]
    date_order: Option<DateOrder>,
}

/// One `--column` flag.
#[derive(Clone)]
struct ColumnChoice {
    field: Field,
    /// A heading in lower case, or a column's number from 1. If it is empty, the field is read from no column.
    heading: String,
}

/// Reads a variant of an enum as the command line spells it: `day-first` for `DAY_FIRST`.
fn parse_word<T: std::str::FromStr + strum::VariantArray + std::fmt::Display>(given: &str) -> Result<T, String> {
    text::word(&given.replace('-', "_")).map_err(|problem| problem.to_lowercase().replace('_', "-"))
}

fn parse_column_choice(given: &str) -> Result<ColumnChoice, String> {
    let (field, heading) = given.split_once('=').ok_or("must be like code=Member")?;
    Ok(ColumnChoice { field: parse_word(field)?, heading: heading.trim().to_lowercase() })
}

pub async fn run(options: Options, database: &database::Options) -> Result<()> {
    let path = &options.file;
    ensure!(path.is_file(), "there is no file {}", path.display());
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    let database = database.open()?;
    let app = database.app().await?;
    with_deadline(import_file(&app, file, &options)).await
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
    let left_out = import.findings.left_out();
    let tense = if options.dry_run { "would be" } else { "were" };
    ensure!(left_out == 0, "{left_out} of the rows {tense} left out; mend them, and import the file again");
    Ok(())
}

/// Checks every row with the options given, and prints what an import would do.
async fn preview(caller: &Caller, uploaded: &Import, options: &Options) -> Result<Import> {
    let columns = choose_columns(uploaded.options.columns.clone(), &uploaded.layout.headings, &options.column)?;
    print_columns(uploaded, &columns);
    let chosen = imports::Options {
        columns,
        unit: options.unit.clone().or(uploaded.options.unit.clone()),
        decimal_mark: options.decimal_mark,
        date_order: options.date_order,
    };
    imports::configure(caller, uploaded.id, chosen).await?;

    let import = follow(caller, uploaded.id).await?;
    ensure_no_option_is_lacking(&import)?;
    list_problems(caller, import.id).await?;
    print_findings(&import);
    Ok(import)
}

/// Applies the `--column` flags to the columns that were guessed from the headings. A column gives one field at most.
fn choose_columns(
    mut columns: BTreeMap<Field, usize>,
    headings: &[String],
    choices: &[ColumnChoice],
) -> Result<BTreeMap<Field, usize>> {
    for ColumnChoice { field, heading } in choices {
        columns.remove(field);
        if heading.is_empty() {
            continue;
        }
        let is_named =
            |column: usize| headings[column].to_lowercase() == *heading || (column + 1).to_string() == *heading;
        let Some(column) = (0..headings.len()).find(|column| is_named(*column)) else {
            bail!("no column is headed {heading}: {}", headings.join(", "));
        };
        columns.retain(|_, taken| *taken != column);
        columns.insert(*field, column);
    }
    Ok(columns)
}

fn print_columns(uploaded: &Import, columns: &BTreeMap<Field, usize>) {
    println!("{}: {}, {} rows.", uploaded.file_name, uploaded.layout.format, uploaded.layout.rows);
    for (column, heading) in uploaded.layout.headings.iter().enumerate() {
        let field = columns.iter().find(|(_, taken)| **taken == column).map(|(field, _)| field.name());
        println!("  {} → {}", heading.replace(char::is_control, " "), field.as_deref().unwrap_or("(not imported)"));
    }
}

/// Fails, naming the flag to give, if the file does not show where a field is or how it is written.
fn ensure_no_option_is_lacking(import: &Import) -> Result<()> {
    match import.missing().first() {
        Some(Field::Unit) => bail!("found no column for unit; give --unit, or --column unit=HEADING"),
        Some(field) => bail!("found no column for {0}; give --column {0}=HEADING", field.name()),
        None => {}
    }
    match import.findings.ambiguous.first_key_value() {
        Some((Field::Amount, example)) => bail!("amount {example}; give --decimal-mark point or comma"),
        Some((_, example)) => bail!("expires {example}; give --date-order day-first, month-first or year-first"),
        None => Ok(()),
    }
}

fn print_findings(import: &Import) {
    let found = &import.findings;
    println!("{} new, {} already there, {} bad.", found.new, found.known, found.bad);
    for (unit, total) in &found.totals {
        println!("The new rows add {}.", Unit::named(unit).quantity(*total));
    }
    if let Some(caveat) = import.caveat() {
        println!("{caveat}");
    }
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
        let took_a_step = work::step(&caller.app, Some(id)).await?;
        if !took_a_step {
            tokio::time::sleep(POLL_INTERVAL).await;
        }
    }
}

async fn list_problems(caller: &Caller, id: ImportId) -> Result<()> {
    let mut window = Window::after(None, PROBLEMS_PER_PAGE).sorted(Sort::CreatedDate, Order::Asc);
    loop {
        let page = imports::problems(caller, id, &window).await?;
        for problem in &page.rows {
            println!("line {}: {}", problem.line, problem.cause);
        }
        window.after = page.next;
        if window.after.is_none() {
            return Ok(());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Applies flags to a file whose first column was guessed to be the amount.
    fn chosen(flags: &[&str]) -> Result<Vec<(Field, usize)>> {
        let headings = ["Points".to_owned(), "Kind".to_owned()];
        let choices: Vec<ColumnChoice> = flags.iter().map(|flag| parse_column_choice(flag).unwrap()).collect();
        let columns = choose_columns(BTreeMap::from([(Field::Amount, 0)]), &headings, &choices)?;
        Ok(columns.into_iter().collect())
    }

    #[test]
    fn a_column_is_chosen_by_its_heading_or_its_number() {
        assert_eq!(chosen(&["amount= KIND"]).unwrap(), [(Field::Amount, 1)]);
        assert_eq!(chosen(&["amount=2"]).unwrap(), [(Field::Amount, 1)]);
        assert_eq!(chosen(&["amount=3"]).unwrap_err().to_string(), "no column is headed 3: Points, Kind");
    }

    #[test]
    fn a_choice_overrides_a_guess() {
        assert_eq!(chosen(&["unit=points"]).unwrap(), [(Field::Unit, 0)]);
        assert_eq!(chosen(&["amount="]).unwrap(), []);
    }
}
