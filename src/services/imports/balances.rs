//! Rows that are opening balances. Each is posted through the ledger, guarded by its reference.

use serde::{Deserialize, Serialize};

use super::{
    Field, Findings,
    file::Cell,
    rows::{Entry, Values, Verdict, fingerprint},
};
use crate::{
    db::{Connection, column},
    domain::*,
    error::{Error, Result},
    input::Unreadable,
    services::{
        Caller,
        money::accounts,
        postings::{self, Command, Note, Operation, Outcome, Purse, Validity},
    },
};

const REFERENCE_LENGTH: usize = 16;
/// What files say of value that does not expire.
const NEVER: [&str; 4] = ["never", "none", "null", "-"];

#[derive(Serialize, Deserialize)]
pub(super) struct Balance {
    code: String,
    /// Found by [`judge`].
    contact: ContactId,
    pub unit: Unit,
    pub amount: Amount,
    expires: Option<When>,
    reference: String,
}

/// Many systems write the last day of 9999.
fn is_never(expiry: &str) -> bool {
    NEVER.contains(&&*expiry.to_lowercase())
        || expiry.split(['-', '/', '.', ' ']).any(|part| part == "9999") && expiry.len() >= 10
}

/// Lets the row's amount and date rule out styles for their columns.
pub(super) fn survey(values: &Values, findings: &mut Findings) {
    if values.check().is_err() {
        return;
    }
    if let (Some(Cell::Text(amount)), None) = (values.cell(Field::Amount), values.import.options.decimal_mark) {
        findings.amounts.observe(amount);
    }
    if let (Some(date), None) = (values.text(Field::Expires), values.import.options.date_order) {
        findings.dates.observe(date);
    }
}

/// Notes in `findings` a value that has two meanings.
pub(super) fn read(values: &Values, org: &Organisation, findings: &mut Findings) -> Result<Entry<Balance>, Refusal> {
    let code = text::required("code", values.text(Field::Code), text::SHORT)?;
    let unit = values.text(Field::Unit).map(Unit::named).or(values.import.options.unit.clone());
    let unit = unit.ok_or(Refusal::required("unit"))?;
    let amount = match values.cell(Field::Amount).ok_or(Refusal::required("amount"))? {
        Cell::Number { number } => number.parse().map_err(Unreadable::Amount),
        Cell::Text(text) => findings.amounts.read(text, Some(&unit)),
    };
    let expires = values.text(Field::Expires).filter(|text| !is_never(text));
    let expires = expires.map(|text| findings.dates.read(text, org.calendar)).transpose();
    let mut refuse = |field: Field, why: Unreadable| {
        if let Unreadable::Ambiguous(_) = why {
            let example =
                || format!("\"{}\" on line {} {why}", values.text(field).unwrap_or_default(), values.row.line);
            findings.ambiguous.entry(field).or_insert_with(example);
        }
        Refusal::invalid(&field.name(), why)
    };
    let (amount, expires) =
        (amount.map_err(|why| refuse(Field::Amount, why)), expires.map_err(|why| refuse(Field::Expires, why)));
    let (amount, expires) = (amount?, expires?);

    let reference = match text::optional("reference", values.text(Field::Reference), text::SHORT)? {
        Some(reference) => reference,
        None => {
            let expiry = expires.map(|when| iso(when.expiry(org.calendar).at)).unwrap_or_default();
            let parts = [&*code.to_lowercase(), &unit.as_str().to_lowercase(), &amount.to_string(), &expiry];
            format!("OB-{}", fingerprint(&parts, REFERENCE_LENGTH))
        }
    };
    let keys = vec![(Field::Reference, reference.clone())];
    let value = Balance { code, contact: ContactId::default(), unit, amount, expires, reference };
    Ok(Entry { line: values.row.line, keys, value })
}

fn command(balance: &Balance, reason: &str) -> Command {
    let (purse, amount) = (Purse::Of(balance.contact, balance.unit.clone()), balance.amount);
    let note = Note { reference: Some(balance.reference.clone()), reason: Some(reason.into()), ..Note::default() };
    Operation::OpeningBalance { purse, amount, validity: Validity { expires: balance.expires, ..Validity::default() } }
        .noted(note)
}

fn bad(refusal: Refusal) -> Verdict {
    Verdict::Bad(match refusal {
        Refusal::ReferenceConflict { .. } => Refusal::invalid("reference", "was used for a different opening balance"),
        refusal => refusal.renamed(&[("contact_id", "code"), ("valid_to", "expires")]),
    })
}

/// Finds each row's contact, and asks the ledger what it would do.
pub(super) async fn judge(caller: &Caller, entries: &mut [Entry<Balance>]) -> Result<Vec<Verdict>> {
    let contacts = sqlx::query_scalar!(
        r#"SELECT (SELECT id FROM contacts WHERE org_id = $1 AND lower(code) = lower(asked.code)) AS "id: ContactId"
           FROM unnest($2::text[]) WITH ORDINALITY AS asked (code, place) ORDER BY place"#,
        caller.org_id(),
        column(&*entries, |it| it.value.code.as_str()) as _,
    );
    let contacts = contacts.fetch_all(&mut *Connection::acquire(&caller.app.pool).await?).await?;
    for (entry, contact) in entries.iter_mut().zip(contacts) {
        entry.value.contact = contact.unwrap_or_default();
    }
    let outcomes = postings::rehearse(caller, column(&*entries, |it| command(&it.value, ""))).await?;
    let expiry = |balance: &Balance| balance.expires.map(|when| when.expiry(caller.org.calendar));
    let verdict = |(entry, outcome): (&mut Entry<Balance>, _)| match outcome {
        Ok(Outcome::Posted(event)) => {
            entry.value.unit = event.unit;
            Verdict::New
        }
        // The ledger takes a repeat with another expiry for the same operation.
        Ok(Outcome::Repeated(first)) if first.entries.iter().find_map(|it| it.expiry) != expiry(&entry.value) => {
            Verdict::Bad(Refusal::invalid("reference", "was already imported, with another expiry"))
        }
        Ok(_) => Verdict::Known,
        Err(refusal) => bad(refusal),
    };
    Ok(entries.iter_mut().zip(outcomes).map(verdict).collect())
}

/// Posts the entries. The caller's request id is the import's, so a batch posted twice is counted the same.
pub(super) async fn add(caller: &Caller, file_name: &str, entries: &[Entry<Balance>]) -> Result<Vec<Verdict>> {
    let money = entries.iter().map(|entry| &entry.value).filter(|balance| balance.unit.is_money());
    accounts::open_missing(caller, &Vec::from_iter(money.map(|it| (it.contact, &it.unit)))).await?;
    let reason = String::from_iter(format!("Imported from {file_name}").chars().take(text::LONG));
    let verdict = |outcome| match outcome {
        Ok(Outcome::Repeated(first)) if first.request_id != caller.request_id => Ok(Verdict::Known),
        Ok(_) => Ok(Verdict::New),
        Err(Error::Refused(refusal)) if refusal != Refusal::Moved => Ok(bad(refusal)),
        Err(error) => Err(error),
    };
    postings::post_all(caller, column(entries, |it| command(&it.value, &reason)))
        .await
        .into_iter()
        .map(verdict)
        .collect()
}
