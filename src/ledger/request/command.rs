//! An operation together with its note, and the limits on their text.

use serde::{Deserialize, Serialize};

use super::{
    operation::{Operation, Purchase},
    sale::Sale,
};
use crate::domain::{field::Field, *};

/// The most redemptions that can pay for one purchase. A return posts a reversal of each.
const MOST_REDEMPTIONS: usize = 20;

/// Stored with a waiting request, so a change to its shape needs a migration.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Command {
    pub operation: Operation,
    pub note: Note,
}

stored_as_json!(Command);

/// What any operation may record about itself.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Note {
    pub reference: Option<String>,
    pub reason: Option<String>,
    pub till: Option<TillId>,
    pub merchant: Option<MerchantId>,
    /// Defaults to the till's programme, and then to the organisation's.
    pub programme: Option<ProgrammeId>,
    /// A purchase's currency. Defaults to that of the contact's primary account.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub currency: Option<Unit>,
    pub transaction_number: Option<String>,
    pub source: Option<String>,
    pub created_on: Option<Timestamp>,
    /// Those of the credential that asks. The services set this from their caller, whatever it held.
    #[serde(skip)]
    pub restrictions: Restrictions,
    /// What the customer gave to agree to a redemption or a hold. It is never stored.
    #[serde(skip)]
    pub validation_code: Option<OneTimeCode>,
}

impl From<Operation> for Command {
    fn from(operation: Operation) -> Self {
        operation.noted(Note::default())
    }
}

impl Operation {
    pub fn noted(self, note: Note) -> Command {
        Command { operation: self, note }
    }
}

impl Command {
    /// Trims its text, and refuses what is past a limit.
    pub fn tidy(&mut self) -> Result<(), Refusal> {
        tidy_note(&mut self.note)?;
        tidy_operation(&mut self.operation)
    }
}

fn tidy_note(note: &mut Note) -> Result<(), Refusal> {
    text::tidy(&Field::Reference.spelling(), &mut note.reference, text::SHORT)?;
    text::tidy(&Field::Reason.spelling(), &mut note.reason, text::LONG)?;
    text::tidy(&Field::TransactionNumber.spelling(), &mut note.transaction_number, text::SHORT)?;
    text::tidy(&Field::Source.spelling(), &mut note.source, text::SHORT)
}

fn tidy_operation(operation: &mut Operation) -> Result<(), Refusal> {
    match operation {
        Operation::Invoice { lines, .. } | Operation::Purchase(Purchase { lines, .. }) => tidy_lines(lines),
        Operation::Sale(sale) => tidy_sale(sale),
        Operation::ReturnLines { lines, .. } => tidy_return_lines(lines),
        Operation::Payment(paid) | Operation::CreditNote(paid) | Operation::Refund(paid) => {
            text::list(&Field::Invoices.spelling(), &paid.invoices, text::MOST_ITEMS)
        }
        Operation::RedeemPass { code, .. } => {
            let typed = text::required(&Field::Code.spelling(), Some(code), text::SHORT)?;
            *code = typed.replace(['-', ' '], "").to_uppercase();
            Ok(())
        }
        Operation::GrantTier { tier, .. } => {
            *tier = text::required("tier", Some(tier), text::SHORT)?;
            Ok(())
        }
        // These hold no text and no list.
        Operation::Award { .. }
        | Operation::CancelAward { .. }
        | Operation::Redeem { .. }
        | Operation::Reverse { .. }
        | Operation::Adjust { .. }
        | Operation::OpeningBalance { .. }
        | Operation::Transfer { .. }
        | Operation::TopUp { .. }
        | Operation::ConfirmTopUp { .. }
        | Operation::DeclineTopUp { .. }
        | Operation::IssuePass { .. }
        | Operation::ReviewTiers { .. }
        | Operation::Fee { .. }
        | Operation::UseFunds { .. }
        | Operation::CancelPayment { .. }
        | Operation::CancelPurchase { .. }
        | Operation::Return { .. }
        | Operation::ReturnRest { .. }
        | Operation::Terminate { .. }
        | Operation::Hold { .. }
        | Operation::CaptureHold { .. }
        | Operation::ReleaseHold { .. }
        | Operation::LapseHold { .. }
        | Operation::Expire { .. } => Ok(()),
    }
}

fn tidy_lines(lines: &mut [Line]) -> Result<(), Refusal> {
    text::list(&Field::Lines.spelling(), lines, text::MOST_ITEMS)?;
    for (index, line) in lines.iter_mut().enumerate() {
        text::tidy(&Field::LineDescription(index).spelling(), &mut line.description, text::LONG)?;
        // The ledger decides who funds a line, whatever the caller sent.
        line.funded_by = None;
    }
    Ok(())
}

fn tidy_sale(sale: &mut Sale) -> Result<(), Refusal> {
    text::list(&Field::Lines.spelling(), &sale.lines, text::MOST_ITEMS)?;
    text::list(&Field::Redemptions.spelling(), &sale.redemptions, MOST_REDEMPTIONS)?;
    for (index, line) in sale.lines.iter_mut().enumerate() {
        text::tidy(&Field::BasketSku(index).spelling(), &mut line.sku, text::SHORT)?;
        text::tidy(&Field::LineDescription(index).spelling(), &mut line.description, text::LONG)?;
    }
    Ok(())
}

fn tidy_return_lines(lines: &mut [ReturnLine]) -> Result<(), Refusal> {
    // A purchase can have one more line than its till sent.
    text::list(&Field::Basket.spelling(), lines, text::MOST_ITEMS + 1)?;
    for (index, line) in lines.iter_mut().enumerate() {
        if let Goods::Sku(sku) = &mut line.goods {
            *sku = text::required(&Field::BasketSku(index).spelling(), Some(sku), text::SHORT)?;
        }
    }
    Ok(())
}
