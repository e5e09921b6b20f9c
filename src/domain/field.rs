//! The fields that a refusal can be about, in Purser's own words.
//!
//! A refusal holds its field as text, because that is what was released. So each field has one default spelling, which
//! is the back-office API's, and is read back from it. A client that has other names gives them to `Refusal::respelt`.

use std::borrow::Cow;

use strum::IntoEnumIterator;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumIter)]
pub(crate) enum Field {
    // What an operation names.
    /// The record that the request is about, such as the event that it answers.
    Id,
    Contact,
    Account,
    Wallet,
    /// Where a transfer comes from.
    Origin,
    Destination,
    /// The account that takes over from a terminated one.
    Heir,
    Invoices,
    /// The code of a pass, a contact, a till or a wallet.
    Code,

    // What it moves.
    Amount,
    Unit,
    Currency,
    Expiry,
    Condition,
    Lines,
    /// A purchase's total.
    Total,
    /// A purchase's lines, taken together.
    Basket,
    /// What a purchase asks its wallet to pay.
    SpendAmount,
    Cashback,
    /// When a sale happened.
    PerformedAt,
    /// The redemptions that paid for a purchase.
    Redemptions,

    // Its note.
    Reference,
    Reason,
    Till,
    Merchant,
    Programme,
    TransactionNumber,
    Source,
    ValidationCode,

    // Other records.
    Name,
    FirstName,
    LastName,
    Email,
    ExternalId,
    Addresses,
    Group,
    GroupSize,
    Username,
    Sku,
    Month,
    AdminEmail,
    Country,
    /// An organisation's own currency.
    HomeCurrency,

    // The request itself.
    Body,
    IdempotencyKey,
    Search,
    /// Some text, when the database does not say which.
    Text,

    // An item of a list, numbered from 0.
    /// The amount of an invoice's line.
    LineAmount(usize),
    LineProduct(usize),
    /// The description of an invoice's line or of a purchase's.
    LineDescription(usize),
    /// The amount of a purchase's line.
    BasketAmount(usize),
    /// The product of a purchase's line or of a return's.
    BasketProduct(usize),
    BasketSku(usize),
    BasketQuantity(usize),
    /// The number of the purchase's line that a return names.
    BasketLine(usize),
    BasketTax(usize),
    Phone(usize),
}

impl Field {
    /// What a refusal calls this field until a client respells it. No two fields share a spelling.
    pub(crate) fn spelling(self) -> Cow<'static, str> {
        match self {
            Self::Id => "id".into(),
            Self::Contact => "contact_id".into(),
            Self::Account => "account_id".into(),
            Self::Wallet => "wallet_id".into(),
            Self::Origin => "origin".into(),
            Self::Destination => "destination".into(),
            Self::Heir => "transfer_to_account_id".into(),
            Self::Invoices => "invoice_ids".into(),
            Self::Code => "code".into(),
            Self::Amount => "amount".into(),
            Self::Unit => "unit".into(),
            Self::Currency => "currency_code".into(),
            Self::Expiry => "valid_to".into(),
            Self::Condition => "spend_condition_id".into(),
            Self::Lines => "lines".into(),
            Self::Total => "total_amount".into(),
            Self::Basket => "products".into(),
            Self::SpendAmount => "spend_request.amount".into(),
            Self::Cashback => "cashback".into(),
            Self::PerformedAt => "performed_on".into(),
            Self::Redemptions => "redemption_ids".into(),
            Self::Reference => "reference_number".into(),
            Self::Reason => "reason".into(),
            Self::Till => "till_id".into(),
            Self::Merchant => "organisation_id".into(),
            Self::Programme => "program_id".into(),
            Self::TransactionNumber => "transaction_number".into(),
            Self::Source => "source".into(),
            Self::ValidationCode => "validation_code".into(),
            Self::Name => "name".into(),
            Self::FirstName => "first_name".into(),
            Self::LastName => "last_name".into(),
            Self::Email => "email_address".into(),
            Self::ExternalId => "external_id".into(),
            Self::Addresses => "addresses".into(),
            Self::Group => "group_id".into(),
            Self::GroupSize => "max_size".into(),
            Self::Username => "username".into(),
            Self::Sku => "sku".into(),
            Self::Month => "month".into(),
            Self::AdminEmail => "admin_email".into(),
            Self::Country => "country".into(),
            Self::HomeCurrency => "currency".into(),
            Self::Body => "body".into(),
            Self::IdempotencyKey => "Idempotency-Key".into(),
            Self::Search => "q".into(),
            Self::Text => "text".into(),
            Self::LineAmount(index) => format!("lines[{index}].amount").into(),
            Self::LineProduct(index) => format!("lines[{index}].product_id").into(),
            Self::LineDescription(index) => format!("lines[{index}].description").into(),
            Self::BasketAmount(index) => format!("products[{index}].total_amount").into(),
            Self::BasketProduct(index) => format!("products[{index}].id").into(),
            Self::BasketSku(index) => format!("products[{index}].sku").into(),
            Self::BasketQuantity(index) => format!("products[{index}].quantity").into(),
            Self::BasketLine(index) => format!("products[{index}].line").into(),
            Self::BasketTax(index) => format!("products[{index}].tax_amount").into(),
            Self::Phone(index) => format!("phones[{index}]").into(),
        }
    }

    /// The field whose default spelling this is.
    pub(crate) fn from_spelling(spelling: &str) -> Option<Self> {
        let is_spelt_so = |field: &Self| field.spelling() == spelling;
        let Some((_, after_bracket)) = spelling.split_once('[') else {
            return Self::iter().find(is_spelt_so);
        };
        let (index, _) = after_bracket.split_once(']')?;
        Self::of_item(index.parse().ok()?).into_iter().find(is_spelt_so)
    }

    /// Every field that an item of a list can have.
    fn of_item(index: usize) -> [Self; 10] {
        [
            Self::LineAmount(index),
            Self::LineProduct(index),
            Self::LineDescription(index),
            Self::BasketAmount(index),
            Self::BasketProduct(index),
            Self::BasketSku(index),
            Self::BasketQuantity(index),
            Self::BasketLine(index),
            Self::BasketTax(index),
            Self::Phone(index),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_field_is_read_back_from_its_spelling() {
        for field in Field::iter().chain(Field::of_item(12)) {
            assert_eq!(Field::from_spelling(&field.spelling()), Some(field));
        }
    }

    #[test]
    fn any_other_spelling_is_no_field() {
        for spelling in ["", "points", "lines[", "lines[x].amount", "lines[01].amount", "lines[1].colour"] {
            assert_eq!(Field::from_spelling(spelling), None, "{spelling}");
        }
    }
}
