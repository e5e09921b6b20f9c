//! The fields that several operations share, each with the code that reads it.

use crate::{
    error::Error,
    services::{
        catalogue::{self, Product, Program, SpendCondition, Till},
        money::accounts,
        postings::{Holder, Note, Purse, Validity},
    },
    ui::pages::{prelude::*, search::Scope},
};

pub const ADD_LINE: &str = "_add_line";
const LINE_COLUMNS: [&str; 3] = ["product_id", "description", "amount"];

pub fn reason() -> Field {
    Field::text("reason", "Reason")
}

pub fn reference() -> Field {
    Field::text("reference_number", "Reference").optional()
}

/// A select, unless there is nothing to choose from.
pub fn choice(name: &str, label: &str, none: &str, choices: Choices) -> Option<Field> {
    (!choices.is_empty()).then(|| Field::select_or(name, label, none, choices).half())
}

pub async fn till(caller: &Caller) -> Result<Option<Field>, Error> {
    let tills = catalogue::all::<Till>(caller).await?;
    Ok(choice("till_id", "Till", "None", tills.into_iter().map(|till| (till.id.to_string(), till.name)).collect()))
}

pub async fn programme(caller: &Caller) -> Result<Option<Field>, Error> {
    let all = catalogue::all::<Program>(caller).await?;
    let choices = Vec::from_iter(all.into_iter().map(|programme| (programme.id.to_string(), programme.name)));
    Ok(choice("program_id", "Programme", "The till’s, or the default", choices.clone()).filter(|_| choices.len() > 1))
}

pub fn note(input: &Input) -> Result<Note, Refusal> {
    Ok(Note {
        reference: input.string("reference_number"),
        reason: input.string("reason"),
        till: input.choice("till_id")?,
        merchant: input.choice("organisation_id")?,
        programme: input.choice("program_id")?,
        transaction_number: input.string("transaction_number"),
        ..Note::default()
    })
}

/// `none` says what leaving it out means.
pub async fn condition(caller: &Caller, none: &str) -> Result<Field, Error> {
    let conditions = catalogue::all::<SpendCondition>(caller).await?;
    let choices = conditions.into_iter().filter(|it| it.name != none).map(|it| (it.id.to_string(), it.name));
    Ok(Field::select_or("spend_condition_id", "Spend condition", none, choices.collect()))
}

/// `blank` says what a credit without dates gets.
pub fn dates(blank: &str) -> [Field; 2] {
    [
        Field::date("valid_from", "Valid from").optional().half(),
        Field::date("valid_to", "Expires").hint(blank).optional().half(),
    ]
}

pub fn validity(caller: &Caller, input: &Input) -> Result<Validity, Refusal> {
    let day = |name| input.day(name, caller.org.calendar).map(|day| day.map(When::Day));
    Ok(Validity {
        valid_from: day("valid_from")?,
        expires: day("valid_to")?,
        condition: input.choice("spend_condition_id")?,
    })
}

pub fn direction() -> Field {
    let choices = [(Direction::Credit, "Add"), (Direction::Debit, "Remove")];
    Field::select(
        "direction",
        "Add or remove",
        choices.map(|(value, label)| (value.to_string(), label.to_owned())).into(),
    )
}

/// Which way an adjustment goes. What was filled in for the other way is refused, since it would have no effect.
pub fn read_direction(input: &Input) -> Result<Direction, Refusal> {
    let direction = input.chosen("direction")?;
    let (unused, problem): (&[&str], _) = match direction {
        Direction::Credit => (&["allow_below_zero"], "applies only when removing; clear it, or choose Remove"),
        Direction::Debit => (&["valid_from", "valid_to"], "applies only when adding; clear it, or choose Add"),
    };
    match unused.iter().find(|name| input.flag(name)) {
        Some(name) => Err(Refusal::invalid(name, problem)),
        None => Ok(direction),
    }
}

pub fn below_zero(caller: &Caller) -> Option<Field> {
    caller
        .may(Permission::Manage)
        .then(|| Field::checkbox("allow_below_zero", "Allow the balance to go below zero", false))
}

pub fn payment_method(offered: &[PaymentKind]) -> Field {
    Field::select(
        "payment_method",
        "Paid by",
        offered.iter().map(|kind| (kind.to_string(), text::label(kind))).collect(),
    )
}

/// The far end of a transfer of money.
pub fn destination() -> [Field; 2] {
    let ends = vec![("wallet".into(), "That account’s wallet".into()), ("account".into(), "The account itself".into())];
    [Field::picker("destination", "To account", Scope::Account), Field::select("into", "Into", ends)]
}

pub async fn read_destination(caller: &Caller, input: &Input) -> Result<Holder, Failure> {
    let id = Scope::Account.picked(caller, input, "destination").await?;
    if input.text("into") == Some("account") {
        return Ok(Holder::Account(id));
    }
    let wallets = accounts::financials(caller, id).await?.account.wallets;
    let wallet = wallets.first().ok_or(Refusal::invalid("into", "cannot be a wallet, since that account has none"))?;
    Ok(Holder::Wallet(Purse::Wallet(wallet.id)))
}

/// The lines of an invoice or a purchase: as many as the form had, and at least `least`.
pub async fn lines(caller: &Caller, input: &Input, unit: &Unit, least: usize) -> Result<Vec<Field>, Error> {
    let products = catalogue::all::<Product>(caller).await?;
    let products: Choices = products.into_iter().map(|product| (product.id.to_string(), product.name)).collect();
    let sent = typed().unwrap_or_else(|| input.clone());
    let mut fields = Vec::new();
    for row in 0..least.max(sent.row_count("lines") + usize::from(sent.flag(ADD_LINE))) {
        let [product, description, amount] = LINE_COLUMNS.map(|column| format!("lines[{row}].{column}"));
        let amount = Field::amount(&amount, &format!("Line {} amount", row + 1), unit).third();
        fields.extend([
            Field::select_or(&product, &format!("Line {} product", row + 1), "None", products.clone()).third(),
            Field::text(&description, &format!("Line {} text", row + 1)).third(),
            if row == 0 { amount.also("lines").also("products") } else { amount },
        ]);
    }
    Ok(fields)
}

pub fn read_lines(input: &Input, unit: &Unit) -> Result<Vec<Line>, Refusal> {
    let line = |row: usize| {
        let [product, description, amount] = LINE_COLUMNS.map(|column| format!("lines[{row}].{column}"));
        let (product_id, description) = (input.choice(&product)?, input.string(&description));
        Ok(Line { product_id, description, amount: input.amount(&amount, unit)?, funded_by: None })
    };
    input.filled_rows("lines", &LINE_COLUMNS).into_iter().map(line).collect()
}

/// Points a refusal about a line at the form's row for it. The ledger calls a purchase's lines `products`.
pub fn renumber(error: Error, input: &Input) -> Failure {
    let filled = input.filled_rows("lines", &LINE_COLUMNS);
    let names = (0..filled.len()).map(|row| (format!("products[{row}].total_amount"), format!("lines[{row}].amount")));
    renumbered(names.fold(error, |error, (theirs, ours)| error.renamed(&[(&theirs, &ours)])), "lines", &filled)
}
