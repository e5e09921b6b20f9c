//! What an import can take from a file, and the headings by which each column is recognised.

use std::collections::BTreeMap;

use crate::domain::words;

words!(ImportKind in "import_kind" { Contacts, Balances });
words!(Field {
    Code,
    FirstName,
    LastName,
    CompanyName,
    ContactType,
    Email,
    Phone,
    ExternalId,
    Unit,
    Amount,
    Expires,
    Reference,
});

/// The column, from 0, that each field is read from.
pub type Columns = BTreeMap<Field, usize>;

impl ImportKind {
    pub fn fields(self) -> &'static [Field] {
        use Field::*;
        match self {
            Self::Contacts => &[Code, FirstName, LastName, CompanyName, ContactType, Email, Phone, ExternalId],
            Self::Balances => &[Code, Unit, Amount, Expires, Reference],
        }
    }

    /// Gives each field the column with its best heading. Where two are equally good, it gets neither.
    pub fn recognise(self, headings: impl IntoIterator<Item = impl AsRef<str>>) -> Columns {
        let headings: Vec<String> = headings.into_iter().map(|heading| plain(heading.as_ref())).collect();
        let mut columns = Columns::new();
        for &field in self.fields() {
            if let Some(column) = field.column_among(&headings) {
                columns.insert(field, column);
            }
        }
        // Beside a column of points, a currency is not their unit.
        if columns.get(&Field::Amount).is_some_and(|column| is_points(&headings[*column])) {
            columns.retain(|field, column| *field != Field::Unit || headings[*column] == "unit");
        }
        columns
    }
}

pub(super) fn is_points(heading: &str) -> bool {
    plain(heading).starts_with("points")
}

/// The column whose heading fits, unless several do.
fn only_column(headings: &[String], fits: impl Fn(&str) -> bool) -> Option<usize> {
    let first = headings.iter().position(|heading| fits(heading))?;
    let has_another = headings[first + 1..].iter().any(|heading| fits(heading));
    if has_another { None } else { Some(first) }
}

impl Field {
    /// Its heading in a clean file, such as `first_name`.
    pub fn name(self) -> String {
        self.to_string().to_lowercase()
    }

    /// `headings` are the file's, as [`plain`] writes them.
    fn column_among(self, headings: &[String]) -> Option<usize> {
        let known = || self.headings().split(' ');
        // Of "Points" and "Amount", either may be what the other is worth, so neither is better.
        if self == Self::Amount {
            return only_column(headings, |heading| known().any(|name| name == heading));
        }
        match known().find(|name| headings.iter().any(|heading| heading == name)) {
            Some(best) => only_column(headings, |heading| heading == best),
            // An expiry that is overlooked cannot be put right afterwards, so a part of the word is enough.
            None if self == Self::Expires => {
                only_column(headings, |heading| heading.contains("expir") || heading.contains("ablauf"))
            }
            None => None,
        }
    }

    /// The headings that it is known by, best first, as [`plain`] writes them.
    fn headings(self) -> &'static str {
        match self {
            Self::Code => {
                "code contactcode customercode membercode customernumber customerno membernumber memberno \
                 membershipnumber cardnumber customerid memberid contactid kundennummer id"
            }
            Self::FirstName => "firstname givenname forename first vorname prenom nombre",
            Self::LastName => "lastname surname familyname last nachname nom apellido apellidos fullname name",
            Self::CompanyName => "companyname company organisation organization businessname firma",
            Self::ContactType => "contacttype",
            Self::Email => "email emailaddress mail courriel",
            Self::Phone => {
                "phone phonenumber phoneno mobile mobilenumber mobileno mobilephone cell cellphone telephone tel telefon"
            }
            Self::ExternalId => "externalid",
            Self::Unit => "unit currency currencycode wahrung devise",
            Self::Amount => "amount openingbalance balance points pointsbalance value betrag montant saldo",
            Self::Expires => {
                "expires expiry expirydate expireson expiresat expiration expirationdate validto validuntil gultigbis"
            }
            Self::Reference => "reference referencenumber referenceno ref referenz",
        }
    }
}

/// A heading without case, accents, punctuation or a note in brackets.
fn plain(heading: &str) -> String {
    let name = heading.split(['(', '[']).next().unwrap_or_default();
    deunicode::deunicode(name).chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headings_are_known_in_any_case_and_by_their_synonyms() {
        let headings = ["ID", "Customer No.", "SURNAME", "Prénom", "E-Mail (work)", "Notes", "mobile_number"];
        let expected =
            [(Field::Code, 1), (Field::LastName, 2), (Field::FirstName, 3), (Field::Email, 4), (Field::Phone, 6)];
        assert_eq!(ImportKind::Contacts.recognise(headings), Columns::from(expected));
    }

    #[test]
    fn points_are_not_taken_for_money_nor_their_expiry_overlooked() {
        use Field::*;
        for (headings, expected) in [
            (["Currency", "Points", "Date of expiry"], &[(Amount, 1), (Expires, 2)][..]),
            (["Unit", "Points", "Ablaufdatum"], &[(Unit, 0), (Amount, 1), (Expires, 2)]),
            (["Points", "Amount", "Points Expiry"], &[(Expires, 2)]),
        ] {
            assert_eq!(ImportKind::Balances.recognise(headings), Columns::from_iter(expected.iter().copied()));
        }
    }

    #[test]
    fn neither_of_two_like_headings_is_chosen() {
        assert_eq!(ImportKind::Balances.recognise(["code", "Amount", "amount"]), Columns::from([(Field::Code, 0)]));
    }
}
