//! Rows that are opening balances. Each is posted through the ledger, guarded by its reference.

use serde::{Deserialize, Serialize};

use super::{
    Field, Findings,
    file::Cell,
    rows::{Candidate, RowOutcome, Values, fingerprint},
};
use crate::{
    db::{Connection, column},
    domain::{field::Field as RefusedField, *},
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

fn is_never(expiry: &str) -> bool {
    // Many systems write the last day of 9999.
    let is_whole_date = expiry.len() >= "9999-12-31".len();
    let is_in_9999 = is_whole_date && expiry.split(['-', '/', '.', ' ']).any(|part| part == "9999");
    is_in_9999 || NEVER.contains(&expiry.to_lowercase().as_str())
}

/// Lets the row's amount and date rule out styles for their columns.
pub(super) fn survey(values: &Values, findings: &mut Findings) {
    if values.check().is_err() {
        return;
    }
    let options = &values.import.options;
    if options.decimal_mark.is_none()
        && let Some(Cell::Text(amount)) = values.cell(Field::Amount)
    {
        findings.amounts.observe(amount);
    }
    if options.date_order.is_none()
        && let Some(date) = values.text(Field::Expires)
    {
        findings.dates.observe(date);
    }
}

/// Reads a row as a balance. A value that has two meanings is noted in `findings`.
pub(super) fn read(
    values: &Values,
    org: &Organisation,
    findings: &mut Findings,
) -> Result<Candidate<Balance>, Refusal> {
    values.check()?;
    let code = text::required("code", values.text(Field::Code), text::SHORT)?;
    let unit = values.text(Field::Unit).map(Unit::named).or(values.import.options.unit.clone());
    let unit = unit.ok_or(Refusal::required("unit"))?;
    let amount = match values.cell(Field::Amount).ok_or(Refusal::required("amount"))? {
        Cell::Number { number } => number.parse().map_err(Unreadable::Amount),
        Cell::Text(text) => findings.amounts.read(text, Some(&unit)),
    };
    let expires = match values.text(Field::Expires) {
        Some(text) if !is_never(text) => findings.dates.read(text, org.calendar).map(Some),
        _ => Ok(None),
    };
    // Both are looked at before either refuses the row, so that an ambiguity in each column is noted.
    let amount = amount.map_err(|why| refuse(values, Field::Amount, why, findings));
    let expires = expires.map_err(|why| refuse(values, Field::Expires, why, findings));
    let amount = amount?;
    let expires = expires?;

    let reference = match text::optional("reference", values.text(Field::Reference), text::SHORT)? {
        Some(reference) => reference,
        None => derived_reference(&code, &unit, amount, expires.map(|when| when.expiry(org.calendar))),
    };
    let keys = vec![(Field::Reference, reference.clone())];
    let value = Balance { code, contact: ContactId::default(), unit, amount, expires, reference };
    Ok(Candidate { line: values.row.line, keys, value })
}

fn refuse(values: &Values, field: Field, why: Unreadable, findings: &mut Findings) -> Refusal {
    if let Unreadable::Ambiguous(_) = why {
        let example = || format!("\"{}\" on line {} {why}", values.text(field).unwrap_or_default(), values.row.line);
        findings.ambiguous.entry(field).or_insert_with(example);
    }
    Refusal::invalid(&field.name(), why)
}

/// The reference of a row that has none. It must never change, or a file that was imported before would post again.
fn derived_reference(code: &str, unit: &Unit, amount: Amount, expiry: Option<Expiry>) -> String {
    let expiry = expiry.map(|expiry| iso(expiry.at)).unwrap_or_default();
    let parts = [&*code.to_lowercase(), &unit.as_str().to_lowercase(), &amount.to_string(), &expiry];
    format!("OB-{}", fingerprint(&parts, REFERENCE_LENGTH))
}

fn command(balance: &Balance, reason: &str) -> Command {
    let purse = Purse::Of(balance.contact, balance.unit.clone());
    let validity = Validity { expires: balance.expires, ..Validity::default() };
    let note = Note { reference: Some(balance.reference.clone()), reason: Some(reason.into()), ..Note::default() };
    Operation::OpeningBalance { purse, amount: balance.amount, validity }.noted(note)
}

/// Puts the ledger's refusal in the words of the file's columns.
fn bad(refusal: Refusal) -> RowOutcome {
    RowOutcome::Bad(match refusal {
        Refusal::ReferenceConflict { .. } => Refusal::invalid("reference", "was used for a different opening balance"),
        refusal => refusal.respelt(&[(RefusedField::Contact, "code"), (RefusedField::Expiry, "expires")]),
    })
}

/// Finds each row's contact, and asks the ledger what it would do.
pub(super) async fn judge(caller: &Caller, candidates: &mut [Candidate<Balance>]) -> Result<Vec<RowOutcome>> {
    let query = sqlx::query_scalar!(
        r#"SELECT (SELECT id FROM contacts WHERE org_id = $1 AND lower(code) = lower(asked.code)) AS "id: ContactId"
           FROM unnest($2::text[]) WITH ORDINALITY AS asked (code, place) ORDER BY place"#,
        caller.org_id(),
        column(&*candidates, |candidate| candidate.value.code.as_str()) as _,
    );
    let contacts = query.fetch_all(&mut *Connection::acquire(&caller.app.pool).await?).await?;
    for (candidate, contact) in candidates.iter_mut().zip(contacts) {
        // No contact has the default id, so the ledger refuses a row whose code is unknown.
        candidate.value.contact = contact.unwrap_or_default();
    }
    let commands = column(&*candidates, |candidate| command(&candidate.value, ""));
    let outcomes = postings::rehearse(caller, commands).await?;
    let mut verdicts = Vec::with_capacity(candidates.len());
    for (Candidate { value: balance, .. }, outcome) in candidates.iter_mut().zip(outcomes) {
        verdicts.push(match outcome {
            Ok(Outcome::Posted(event)) => {
                // The ledger spells an alternate currency as it was defined.
                balance.unit = event.unit;
                RowOutcome::New
            }
            Ok(Outcome::Repeated(first)) => judge_repeat(balance, &first, caller.org.calendar),
            Ok(Outcome::Waiting(_)) => RowOutcome::Known,
            Err(refusal) => bad(refusal),
        });
    }
    Ok(verdicts)
}

/// The ledger takes a repeat with another expiry for the same operation, so the expiry is compared here.
fn judge_repeat(balance: &Balance, first: &Event, calendar: Calendar) -> RowOutcome {
    let first_expiry = first.entries.iter().find_map(|entry| entry.expiry);
    if first_expiry != balance.expires.map(|when| when.expiry(calendar)) {
        return RowOutcome::Bad(Refusal::invalid("reference", "was already imported, with another expiry"));
    }
    RowOutcome::Known
}

/// Posts the candidates. The caller's request id is the import's, so a batch posted twice is counted the same.
pub(super) async fn add(
    caller: &Caller,
    file_name: &str,
    candidates: &[Candidate<Balance>],
) -> Result<Vec<RowOutcome>> {
    let balances = candidates.iter().map(|candidate| &candidate.value);
    let money = balances.filter(|balance| balance.unit.is_money());
    let wanted: Vec<(ContactId, &Unit)> = money.map(|balance| (balance.contact, &balance.unit)).collect();
    accounts::open_missing(caller, &wanted).await?;

    let reason: String = format!("Imported from {file_name}").chars().take(text::LONG).collect();
    let commands = column(candidates, |candidate| command(&candidate.value, &reason));
    let outcomes = postings::post_all(caller, commands).await;
    let verdict = |outcome| match outcome {
        Ok(Outcome::Repeated(first)) if first.request_id != caller.request_id => Ok(RowOutcome::Known),
        Ok(_) => Ok(RowOutcome::New),
        // `Moved` is no fault of the row's, so it fails the step, which is then taken again.
        Err(Error::Refused(refusal)) if refusal != Refusal::Moved => Ok(bad(refusal)),
        Err(error) => Err(error),
    };
    outcomes.into_iter().map(verdict).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_say_never_in_words_or_with_the_year_9999() {
        for expiry in ["Never", "NULL", "-", "9999-12-31", "31/12/9999", "31.12.9999 00:00"] {
            assert!(is_never(expiry), "{expiry}");
        }
        for expiry in ["2027-12-31", "9999", "soon"] {
            assert!(!is_never(expiry), "{expiry}");
        }
    }

    #[test]
    fn a_derived_reference_ignores_case_but_not_the_amount() {
        let reference = |code, unit, amount: i64| derived_reference(code, &Unit::named(unit), amount.into(), None);
        assert_eq!(reference("c1", "stars", 5), reference("C1", "Stars", 5));
        assert_ne!(reference("C1", "Stars", 5), reference("C1", "Stars", 6));
    }
}
