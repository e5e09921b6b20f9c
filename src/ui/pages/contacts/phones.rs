//! The phones in a contact's form.

use isocountry::CountryCode;

use crate::ui::pages::prelude::*;

pub(super) const PHONES: &str = "phones";

fn name(row: usize, column: &str) -> String {
    format!("{PHONES}[{row}].{column}")
}

fn countries() -> Choices {
    Vec::from_iter(CountryCode::iter().map(|country| (country.alpha2().to_owned(), country.name().to_owned())))
}

/// A row for each phone, the primary one first, and a blank row for adding another. `home` is the organisation's
/// country. A row asks for another country once a doubtful number has been sent in it.
pub(super) fn fields(mut phones: Vec<Phone>, home: &str) -> Vec<Field> {
    phones.sort_by_key(|phone| !phone.is_primary);
    let sent = typed().unwrap_or_default();
    let mut fields = Vec::new();
    for row in 0..rows_with_a_spare(PHONES, phones.len()) {
        let stored = phones.get(row);
        let label = if row == 0 { "Phone".to_owned() } else { format!("Phone {}", row + 1) };
        let number = Field::typed("tel", &name(row, "number"), &label).maybe(stored.map(|phone| &phone.number));
        fields.push(number.also(format!("{PHONES}[{row}]")).optional().half());
        let kind = Field::select(&name(row, "phone_type"), &format!("{label} type"), words::<PhoneType>());
        fields.push(kind.maybe(stored.map(|phone| phone.phone_type)).half());

        let country = name(row, "country_code");
        let is_doubtful = sent.text(&name(row, "number")).is_some_and(|number| is_doubtful_phone(number, home));
        if is_doubtful || sent.flag(&country) {
            fields.push(Field::select_or(&country, &format!("{label} country"), "Choose a country", countries()));
        }
    }
    fields
}

/// The phone in a row, or none if the row is blank.
fn read_row(input: &Input, row: usize, home: &str) -> Result<Option<Phone>, Refusal> {
    let [number_field, type_field, country_field] = ["number", "phone_type", "country_code"].map(|it| name(row, it));
    let Some(number) = input.string(&number_field) else {
        if input.was_chosen(&type_field, PhoneType::Mobile) || input.flag(&country_field) {
            return Err(Refusal::invalid(&number_field, "is required, since its type or country was chosen"));
        }
        return Ok(None);
    };
    let country_code = input.string(&country_field);
    match &country_code {
        None if is_doubtful_phone(&number, home) => {
            let why = format!("is required, since {number} does not look like a number from your country, {home}");
            return Err(Refusal::invalid(&country_field, why));
        }
        Some(country) if phone_contradicts_country(&number, country) => {
            let why = "does not look like a number from the country chosen; check both, or type it with + and its \
                       country’s code";
            return Err(Refusal::invalid(&number_field, why));
        }
        _ => {}
    }
    let phone_type = input.choice(&type_field)?.unwrap_or(PhoneType::Mobile);
    Ok(Some(Phone { phone_type, country_code, ..Phone::mobile(number) }))
}

/// The phones that were typed, and their rows, for `renumbered`.
pub(super) fn read(input: &Input, home: &str) -> Result<(Vec<Phone>, Vec<usize>), Refusal> {
    let mut phones = Vec::new();
    for row in 0..input.row_count(PHONES) {
        phones.extend(read_row(input, row, home)?);
    }
    Ok((phones, input.filled_rows(PHONES, &["number"])))
}
