//! A sale or a return as either version of Capillary's API sends it, and the command that it stands for.

use schemars::JsonSchema;
use serde::Deserialize;

use super::inputs::{OneOrMany, read_text};
use crate::{
    api::{
        fault::{Fault, post},
        fields::ignore_if,
        loyalty::inputs::read_when,
    },
    domain::{field::Field, *},
    error::Error,
    services::{
        Caller,
        history::events,
        postings::{Command, Note, Operation, Sale, SaleLine},
    },
};

const BAD_AMOUNT_CODE: u32 = 601;
const NUMBER_USED_CODE: u32 = 604;
const OTHER_TYPE_CODE: u32 = 605;
pub const NO_IDENTIFIER_CODE: u32 = 606;
pub const NO_SUCH_SALE_CODE: u32 = 625;
const TOO_MUCH_CODE: u32 = 630;
const ALREADY_RETURNED_CODE: u32 = 633;

pub fn transaction_code(error: &Error) -> Option<u32> {
    match error.refusal()? {
        Refusal::InvalidAmount { .. } | Refusal::TooPrecise { .. } => Some(BAD_AMOUNT_CODE),
        Refusal::ReferenceConflict { .. } | Refusal::ReferenceReversed { .. } => Some(NUMBER_USED_CODE),
        Refusal::NotFound { what: Thing::Purchase, .. } => Some(NO_SUCH_SALE_CODE),
        Refusal::AlreadyDone { what: Thing::Purchase, .. } => Some(ALREADY_RETURNED_CODE),
        Refusal::ExceedsQuantity { left, .. } if left.is_zero() => Some(ALREADY_RETURNED_CODE),
        Refusal::ExceedsQuantity { .. } | Refusal::ExceedsRemaining { .. } => Some(TOO_MUCH_CODE),
        _ => None,
    }
}

words!(BillKind { Regular, Return });
words!(ReturnKind { Full, Cancelled, Amount, LineItem });

/// One version's names for the fields of a bill.
pub struct BillNames {
    /// What comes before each of them in the request.
    pub prefix: &'static str,
    pub return_kind: &'static str,
    pub number: &'static str,
    pub return_number: &'static str,
    pub amount: &'static str,
    pub time: &'static str,
    pub notes: &'static str,
    pub lines: &'static str,
    pub item_code: &'static str,
}

const REDEMPTIONS: &str = "redemptions.pointsRedemptions";

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct BillRedemptions {
    /// The ids of the customer's redemptions that paid for part of the sale. A return gives back its share of them.
    points_redemptions: Option<OneOrMany<Scalar>>,
}

pub struct Bill {
    pub names: &'static BillNames,
    pub kind: BillKind,
    pub return_kind: Option<Scalar>,
    /// The sale's number, on a return too.
    pub number: Option<Scalar>,
    pub return_number: Option<Scalar>,
    pub amount: Option<Amount>,
    pub time: Option<String>,
    pub notes: Option<String>,
    pub lines: Vec<BillLine>,
    pub redemptions: Option<BillRedemptions>,
}

pub struct BillLine {
    pub item_code: Option<Scalar>,
    pub description: Option<String>,
    pub quantity: Option<Amount>,
    pub rate: Option<Amount>,
    pub amount: Option<Amount>,
}

impl BillKind {
    /// A bill with no type is a sale.
    pub fn read(sent: Option<&Scalar>) -> Result<Self, Fault> {
        Ok(read_word("type", sent)?.unwrap_or(Self::Regular))
    }
}

fn read_word<T>(field: &str, sent: Option<&Scalar>) -> Result<Option<T>, Fault>
where
    T: std::str::FromStr + strum::VariantArray + std::fmt::Display,
{
    let Some(sent) = read_text(field, sent)? else { return Ok(None) };
    let refuse = |problem| Fault::Coded { code: OTHER_TYPE_CODE, refusal: Refusal::invalid(field, problem) };
    text::word(&sent).map(Some).map_err(refuse)
}

fn missing_amount(field: &str) -> Fault {
    Fault::Coded { code: BAD_AMOUNT_CODE, refusal: Refusal::required(field) }
}

impl BillLine {
    fn quantity(&self) -> Amount {
        self.quantity.unwrap_or(Amount::ONE)
    }

    /// A line that gives no amount costs its rate for each of its quantity, to the nearest coin.
    fn price(&self, currency: &Unit) -> Option<Amount> {
        self.amount.or(self.price_by_rate(currency))
    }

    fn price_by_rate(&self, currency: &Unit) -> Option<Amount> {
        Some(self.rate?.times(self.quantity(), 2 * RATE_DECIMALS).rounded(currency.decimals()))
    }
}

impl Bill {
    /// Posts the bill for a customer who is known.
    pub async fn post(&self, caller: &Caller, customer: ContactId) -> Result<Event, Fault> {
        let command = match self.kind {
            BillKind::Regular => self.sale(caller, customer)?,
            BillKind::Return => self.return_of_sale(caller, customer).await?,
        };
        post(caller, command).await.map_err(|fault| self.respelt(fault))
    }

    pub fn sale(&self, caller: &Caller, customer: ContactId) -> Result<Command, Fault> {
        let names = self.names;
        let reference = self.number()?;
        let total = self.amount.ok_or_else(|| missing_amount(names.amount))?;
        let mut lines = Vec::with_capacity(self.lines.len());
        for (index, line) in self.lines.iter().enumerate() {
            let price = line.price(&caller.org.currency);
            let price = price.ok_or_else(|| missing_amount(&format!("{}[{index}].amount", names.lines)))?;
            let is_off_its_rate = line.price_by_rate(&caller.org.currency).is_some_and(|by_rate| by_rate != price);
            self.ignore_if(is_off_its_rate, &format!("{}[].rate", names.lines));
            lines.push(SaleLine {
                sku: line.item_code.clone().map(|code| code.0),
                description: line.description.clone(),
                quantity: line.quantity(),
                ..SaleLine::new(price)
            });
        }
        let calendar = caller.org.calendar;
        let performed_at = read_when(names.time, self.time.as_deref(), calendar)?.map(|when| when.start(calendar));
        self.ignore_if(is_given(self.return_kind.as_ref()), names.return_kind);
        self.ignore_if(is_given(self.return_number.as_ref()), names.return_number);

        let sale = Sale { lines, performed_at, redemptions: self.redemption_ids()?, ..Sale::new(customer, total) };
        // A till's prices are in the organisation's currency, whichever account of the customer's is the primary one.
        let currency = Some(caller.org.currency.clone());
        let note = Note { reference: Some(reference), reason: self.notes.clone(), currency, ..Note::default() };
        Ok(Operation::Sale(sale).noted(note))
    }

    fn redemption_ids(&self) -> Result<Vec<EventId>, Refusal> {
        let sent = self.redemptions.as_ref().and_then(|redemptions| redemptions.points_redemptions.as_ref());
        let Some(sent) = sent else { return Ok(Vec::new()) };
        let id_of = |code: &Scalar| {
            EventId::from_code(code.0.trim()).ok_or_else(|| Refusal::not_found(REDEMPTIONS, Thing::Redemption))
        };
        sent.read_all(REDEMPTIONS)?.iter().map(id_of).collect()
    }

    async fn return_of_sale(&self, caller: &Caller, customer: ContactId) -> Result<Command, Fault> {
        let names = self.names;
        let kind = read_word(names.return_kind, self.return_kind.as_ref())?;
        let kind = kind.ok_or(Fault::Coded { code: OTHER_TYPE_CODE, refusal: Refusal::required(names.return_kind) })?;
        let sale = self.find_sale(caller, customer).await?;
        let purchase = sale.id;
        // Tills fill in the amount of a return that has no need of one with 0, or with the sale's total.
        let stated = self.amount.filter(|amount| !amount.is_zero() && *amount != sale.amount);
        let operation = match kind {
            ReturnKind::Full | ReturnKind::Cancelled => {
                if let Some(asked) = stated.filter(|asked| *asked > sale.amount) {
                    return Err(Refusal::ExceedsRemaining { unit: sale.unit, remaining: sale.amount, asked }.into());
                }
                Operation::ReturnRest { purchase }
            }
            ReturnKind::Amount => {
                Operation::Return { purchase, amount: self.amount.ok_or_else(|| missing_amount(names.amount))? }
            }
            ReturnKind::LineItem => {
                Operation::ReturnLines { purchase, lines: self.returned_lines(&sale.unit), amount: stated }
            }
        };
        self.ignore_if(kind != ReturnKind::LineItem && !self.lines.is_empty(), names.lines);
        self.ignore_if(self.time.as_ref().is_some_and(|time| !time.trim().is_empty()), names.time);
        let has_descriptions = self.lines.iter().any(|line| line.description.is_some());
        self.ignore_if(kind == ReturnKind::LineItem && has_descriptions, &format!("{}[].description", names.lines));
        self.ignore_if(self.redemptions.is_some(), "redemptions");

        let reference = read_text(names.return_number, self.return_number.as_ref())?;
        Ok(operation.noted(Note { reference, reason: self.notes.clone(), ..Note::default() }))
    }

    /// Another customer's sale is refused like one that does not exist.
    async fn find_sale(&self, caller: &Caller, customer: ContactId) -> Result<Event, Fault> {
        if let Some(id) = events::by_reference(caller, EventKind::Purchase, &self.number()?).await? {
            let sale = events::get(caller, id).await?.event;
            if sale.contact == Some(customer) {
                return Ok(sale);
            }
        }
        Err(Refusal::not_found(&format!("{} with this customer", self.names.number), Thing::Purchase).into())
    }

    fn returned_lines(&self, currency: &Unit) -> Vec<ReturnLine> {
        let returned = |line: &BillLine| ReturnLine {
            goods: Goods::Sku(line.item_code.clone().map(|code| code.0).unwrap_or_default()),
            quantity: Some(line.quantity()),
            price: line.price(currency),
        };
        self.lines.iter().map(returned).collect()
    }

    fn number(&self) -> Result<String, Refusal> {
        text::required(self.names.number, self.number.as_ref().map(|number| number.0.as_str()), text::SHORT)
    }

    fn ignore_if(&self, condition: bool, field: &str) {
        ignore_if(condition, &format!("{}{field}", self.names.prefix));
    }

    /// The event's own warnings, and one for each figure of the bill that is not what was posted.
    pub fn warnings(&self, event: &Event) -> Vec<String> {
        let mut warnings = event.details.warnings.clone();
        if self.kind == BillKind::Regular {
            return warnings;
        }
        let of_lines: Option<Amount> = self.lines.iter().map(|line| line.price(&event.unit)).sum();
        for (field, stated) in [(self.names.amount, self.amount), (self.names.lines, of_lines)] {
            if let Some(stated) = stated.filter(|stated| !stated.is_zero() && *stated != event.amount) {
                warnings.push(format!("{field} gave {stated}, and {} was returned", event.unit.quantity(event.amount)));
            }
        }
        warnings
    }

    /// Gives a refusal of the ledger's the bill's own name for its field.
    pub fn respelt(&self, fault: Fault) -> Fault {
        let Fault::Error(error) = &fault else { return fault };
        let Some(field) = error.subject() else { return fault };
        let names = self.names;
        let of_line = |index: usize, name: &str| format!("{}[{index}].{name}", names.lines);
        let name = match field {
            Field::Total | Field::Amount => names.amount.to_owned(),
            Field::Reference if self.kind == BillKind::Return => names.return_number.to_owned(),
            Field::Reason => names.notes.to_owned(),
            Field::PerformedAt => names.time.to_owned(),
            Field::Redemptions => REDEMPTIONS.to_owned(),
            Field::Basket | Field::Lines => names.lines.to_owned(),
            Field::BasketAmount(index) => of_line(index, "amount"),
            Field::BasketQuantity(index) => of_line(index, "qty"),
            Field::BasketSku(index) => of_line(index, names.item_code),
            Field::LineDescription(index) => of_line(index, "description"),
            _ => return fault,
        };
        fault.respelt(&[(field, &name)])
    }
}

fn is_given(sent: Option<&Scalar>) -> bool {
    sent.is_some_and(|sent| !sent.0.trim().is_empty())
}

/// The points that an event moved in one way: those that a sale awarded, or that a return took back.
pub fn points_moved(event: &Event, movement: Movement) -> Amount {
    event.moved(movement).filter(|entry| entry.unit == Unit::Points).map(|entry| entry.amount.abs()).sum()
}
