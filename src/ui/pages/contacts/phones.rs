//! The phones in a contact's form.

use isocountry::CountryCode;

use crate::ui::pages::prelude::*;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PhonesForm {
    pub phones: Vec<PhoneRow>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PhoneRow {
    number: Typed,
    phone_type: Option<PhoneType>,
    country_code: Typed,
}

/// A row for each phone, the primary one first, and a blank row for adding another.
#[component]
pub fn PhoneFields(phones: Vec<Phone>, home_country: String) -> impl IntoView {
    let mut phones = phones;
    phones.sort_by_key(|phone| !phone.is_primary);
    let sent = returned::<PhonesForm>().map(|form| form.phones).unwrap_or_default();
    let fields_of_row = |row: usize| {
        let stored = phones.get(row);
        let label = if row == 0 { "Phone".to_owned() } else { format!("Phone {}", row + 1) };
        let asks_for_country = sent.get(row).is_some_and(|sent| sent.needs_country(&home_country));
        view! {
            <FormField
                name=field!(PhonesForm.phones[row].number)
                aliases=vec![field!(PhonesForm.phones[row])]
                label=label.clone()
                control=Control::Phone
                value=stored.map(|phone| &phone.number)
                optional=true
                width=Half
            />
            <FormField
                name=field!(PhonesForm.phones[row].phone_type)
                label=format!("{label} type")
                control=Control::Select(Choice::all_words::<PhoneType>())
                value=stored.map(|phone| phone.phone_type)
                width=Half
            />
            {asks_for_country.then(|| view! {
                <FormField
                    name=field!(PhonesForm.phones[row].country_code)
                    label=format!("{label} country")
                    control=Control::select_or("Choose a country", countries())
                />
            })}
        }
    };
    (0..sent.len().max(phones.len() + 1)).map(fields_of_row).collect_view()
}

fn countries() -> Vec<Choice> {
    CountryCode::iter().map(|country| Choice::new(country.alpha2(), country.name())).collect()
}

impl PhonesForm {
    pub fn read(&self, edits: &Edits, home_country: &str) -> Result<Vec<Phone>, Refusal> {
        let mut phones = Vec::new();
        for (row, typed) in self.phones.iter().enumerate() {
            let has_type = edits.was_chosen(&field!(PhonesForm.phones[row].phone_type), PhoneType::Mobile);
            match typed.number.text() {
                Some(number) => phones.push(typed.read(number, home_country)?),
                None if has_type || !typed.country_code.is_blank() => {
                    return Err(typed.number.refuse("is required, since its type or country was chosen"));
                }
                None => {}
            }
        }
        Ok(phones)
    }

    /// Points a failure about a phone at the form's row for it.
    pub fn point_at_row(&self, failure: Failure) -> Failure {
        failure.renumbered(&field!(PhonesForm.phones), &filled_rows(&self.phones, |row| row.number.is_blank()))
    }
}

impl PhoneRow {
    /// A row asks for its country once a doubtful number has been sent in it.
    fn needs_country(&self, home_country: &str) -> bool {
        let is_doubtful = self.number.text().is_some_and(|number| is_doubtful_phone(number, home_country));
        is_doubtful || !self.country_code.is_blank()
    }

    fn read(&self, number: &str, home_country: &str) -> Result<Phone, Refusal> {
        match self.country_code.text() {
            None if is_doubtful_phone(number, home_country) => Err(self.country_code.refuse(format!(
                "is required, since {number} does not look like a number from your country, {home_country}"
            ))),
            Some(country) if phone_contradicts_country(number, country) => Err(self.number.refuse(
                "does not look like a number from the country chosen; check both, or type it with + and its \
                 country’s code",
            )),
            _ => Ok(Phone {
                phone_type: self.phone_type.unwrap_or(PhoneType::Mobile),
                country_code: self.country_code.string(),
                ..Phone::mobile(number.to_owned())
            }),
        }
    }
}
