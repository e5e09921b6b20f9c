//! What an operation's form sends.

use std::str::FromStr;

use crate::{
    services::{
        money::accounts,
        postings::{Holder, Note as CommandNote, Purse, Validity},
    },
    ui::{forms::DayAndTime, pages::prelude::*, search::Scope},
};

/// The parameters of the page's path. The form repeats them, so that the live preview has them too.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OperationPath {
    pub contact: Option<ContactId>,
    pub account: Option<AccountId>,
    pub wallet: Option<WalletId>,
    /// The event's code.
    pub event: Option<String>,
    pub operation: Option<String>,
}

impl OperationPath {
    /// The operation that the path names, among those on its kind of record.
    pub fn operation<T: FromStr>(&self) -> Result<T, Failure> {
        self.operation.as_deref().and_then(|name| name.parse().ok()).ok_or_else(Failure::not_found)
    }
}

/// The fields of every operation. Each form has only some of them, and the rest are read as blank.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OperationForm {
    pub amount: Typed,
    pub unit: Option<Unit>,
    pub currency_code: Typed,
    pub direction: Option<Direction>,
    pub allow_below_zero: bool,
    pub payment_method: Option<PaymentKind>,
    /// `forms::secrets` knows it by name, and keeps it out of saved forms.
    pub pass_code: Option<String>,

    // The terms of a new lot.
    pub valid_from: Typed,
    pub valid_to: Typed,
    pub spend_condition_id: Option<ConditionId>,

    // The grant of a tier.
    pub tier: Typed,
    pub last_day: Typed,

    // Where value goes.
    pub destination: Typed,
    pub into: Option<TransferEnd>,
    pub transfer_to_account_id: Typed,

    // Invoices and purchases.
    pub lines: Vec<LineRow>,
    pub due_date: Typed,
    pub invoice_ids: Ticked<EventId>,
    pub total_amount: Typed,
    pub spend: Option<WalletUse>,
    pub spend_request: SpendForm,
    pub redemption_ids: Ticked<EventId>,
    pub performed_on: DayAndTime,
    /// A row for each of a purchase's lines.
    pub returns: Vec<ReturnRow>,

    // What any operation may record about itself.
    pub reference_number: Option<String>,
    pub reason: Option<String>,
    pub transaction_number: Option<String>,
    pub till_id: Option<TillId>,
    pub organisation_id: Option<MerchantId>,
    pub program_id: Option<ProgrammeId>,

    // The buttons.
    pub _add_line: bool,
    /// The digest of the preview whose button was pressed.
    pub _confirm: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LineRow {
    pub product_id: Option<CatalogueId>,
    pub description: Option<String>,
    pub amount: Typed,
    // An invoice has neither of these.
    pub quantity: Typed,
    pub tax: Typed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ReturnRow {
    pub is_ticked: bool,
    /// Blank is all that is left.
    pub quantity: Typed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SpendForm {
    pub amount: Typed,
}

/// Which side of the chosen account a transfer of money goes into.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum TransferEnd {
    Wallet,
    Account,
}

/// What the wallet does for a purchase.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, strum::Display)]
pub enum WalletUse {
    #[serde(rename = "some")]
    #[strum(to_string = "some")]
    PaysWhatItCan,
    #[serde(rename = "all")]
    #[strum(to_string = "all")]
    PaysInFull,
    #[serde(rename = "after")]
    #[strum(to_string = "after")]
    Reimburses,
}

/// Why a form cannot be posted as it stands.
pub struct Obstacle {
    pub failure: Failure,
    /// Whether all that is wrong is that a field has not been filled in yet.
    pub is_unfinished: bool,
}

impl From<Failure> for Obstacle {
    fn from(failure: Failure) -> Self {
        Self { failure, is_unfinished: false }
    }
}

impl From<Error> for Obstacle {
    fn from(error: Error) -> Self {
        let is_unfinished = matches!(error, Error::Refused(Refusal::Required { .. }));
        Self { failure: error.into(), is_unfinished }
    }
}

impl From<Refusal> for Obstacle {
    fn from(refusal: Refusal) -> Self {
        Error::from(refusal).into()
    }
}

impl From<Obstacle> for Failure {
    fn from(obstacle: Obstacle) -> Self {
        obstacle.failure
    }
}

impl OperationForm {
    pub fn note(&self) -> CommandNote {
        CommandNote {
            reference: self.reference_number.clone(),
            reason: self.reason.clone(),
            till: self.till_id,
            merchant: self.organisation_id,
            programme: self.program_id,
            transaction_number: self.transaction_number.clone(),
            ..CommandNote::default()
        }
    }

    pub fn validity(&self, calendar: Calendar) -> Result<Validity, Refusal> {
        Ok(Validity {
            valid_from: self.valid_from.when(calendar)?,
            expires: self.valid_to.when(calendar)?,
            condition: self.spend_condition_id,
        })
    }

    /// Which way an adjustment goes. What was filled in for the other way is refused, since it would have no effect.
    pub fn adjustment_direction(&self) -> Result<Direction, Refusal> {
        let direction = required(&field!(OperationForm.direction), self.direction)?;
        match direction {
            Direction::Credit if self.allow_below_zero => Err(Refusal::invalid(
                &field!(OperationForm.allow_below_zero),
                "applies only when removing; clear it, or choose Remove",
            )),
            Direction::Credit => Ok(direction),
            Direction::Debit => match [&self.valid_from, &self.valid_to].into_iter().find(|day| !day.is_blank()) {
                Some(day) => Err(day.refuse("applies only when adding; clear it, or choose Add")),
                None => Ok(direction),
            },
        }
    }

    /// The far end of a transfer of money.
    pub async fn money_destination(&self, caller: &Caller) -> Result<Holder, Obstacle> {
        let account = required(self.destination.name(), Scope::Account.pick(caller, &self.destination).await?)?;
        if self.into == Some(TransferEnd::Account) {
            return Ok(Holder::Account(account));
        }
        match accounts::financials(caller, account).await?.account.wallets.first() {
            Some(wallet) => Ok(Holder::Wallet(Purse::Wallet(wallet.id))),
            None => {
                let problem = "cannot be a wallet, since that account has none";
                Err(Refusal::invalid(&field!(OperationForm.into), problem).into())
            }
        }
    }
}
