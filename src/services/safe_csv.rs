//! CSV that a spreadsheet opens safely, and that imports back unchanged. Exports write it, and imports undo its guard.

use chrono::NaiveDate;

use crate::domain::{Amount, Unit};

/// What a spreadsheet would take for the start of a formula.
const FORMULA_STARTS: [char; 10] = ['=', '+', '-', '@', '\t', '\r', '＝', '＋', '－', '＠'];

/// One cell of an export.
#[derive(Clone, Debug)]
pub enum Value {
    Text(String),
    /// Digits that Purser wrote, which are never guarded: `-12.50` stays a number.
    Number(String),
}

impl Value {
    pub fn amount(amount: Amount, unit: &Unit) -> Self {
        Self::Number(unit.figure(amount))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Number(number.to_string())
    }
}

impl From<Amount> for Value {
    fn from(amount: Amount) -> Self {
        Self::Number(amount.to_string())
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::from(if value { "yes" } else { "no" })
    }
}

impl From<NaiveDate> for Value {
    fn from(day: NaiveDate) -> Self {
        day.to_string().into()
    }
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or_else(|| "".into(), T::into)
    }
}

/// Gathers rows in memory until they are taken to be sent.
pub struct CsvWriter(csv::Writer<Vec<u8>>);

impl CsvWriter {
    pub fn new(headings: &[&str]) -> Self {
        // Without a byte-order mark, Excel reads UTF-8 as the local code page.
        let mut writer = Self::appending_to("\u{feff}".into());
        writer.row(headings.iter().copied().map(Value::from));
        writer
    }

    fn appending_to(start: Vec<u8>) -> Self {
        // Text is always quoted, so that a spreadsheet which splits at semicolons cannot find a formula inside it.
        let mut builder = csv::WriterBuilder::new();
        builder.flexible(true).terminator(csv::Terminator::CRLF).quote_style(csv::QuoteStyle::NonNumeric);
        Self(builder.from_writer(start))
    }

    pub fn row(&mut self, values: impl IntoIterator<Item = Value>) {
        let cells = values.into_iter().map(|value| match value {
            Value::Text(text) if needs_guard(&text) => format!("'{text}"),
            Value::Text(text) | Value::Number(text) => text,
        });
        self.0.write_record(cells).expect("writing to memory cannot fail");
    }

    /// What was written since the last call.
    pub fn take(&mut self) -> Vec<u8> {
        let Self(written) = std::mem::replace(self, Self::appending_to(Vec::new()));
        written.into_inner().expect("writing to memory cannot fail")
    }
}

/// Text that already looks guarded is guarded again, so that [`unguard`] can always tell.
fn needs_guard(text: &str) -> bool {
    text.trim_start_matches(['\'', ' ']).starts_with(FORMULA_STARTS)
}

/// Removes the apostrophe that an export puts before a would-be formula.
pub fn unguard(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_formula_stays_text_and_a_negative_amount_stays_a_number() {
        let mut writer = CsvWriter::new(&["name", "amount"]);
        writer.row(["=1+1".into(), Value::amount(Amount::new(-125, 1), &Unit::named("EUR"))]);
        assert_eq!(writer.take(), "\u{feff}\"name\",\"amount\"\r\n\"'=1+1\",-12.50\r\n".as_bytes());
        writer.row(["-5".into(), "'t Hooft".into()]);
        assert_eq!(writer.take(), b"\"'-5\",\"'t Hooft\"\r\n");
    }
}
