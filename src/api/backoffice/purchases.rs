//! Purchases, their previews, and their returns.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    lookup::{event_in_path, find_contact},
    posted::{DescriptionOnly, Effect, POSTING_STYLE, Posted, note, post_and_reply},
    shapes::Epoch,
};
use crate::{
    api::{
        extract::{Auth, Body, PathParams},
        fault::{Fault, Reply},
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{
        Amount, CatalogueId, ContactId, Goods, MerchantId, ProgrammeId, ReductionMethod, Refusal, ReturnLine, Scalar,
        Thing, TillId, Unit, blank_as_none, field::Field, text,
    },
    error::Result,
    ledger::OperationKind,
    services::{
        Caller,
        history::events,
        postings::{self, Command, Note, Operation, Sale, SaleLine, SpendRequest},
    },
};

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::BACK_OFFICE.with_spellings(&[
        (Field::Amount, "spend_request.amount"),
        (Field::Lines, "products"),
        (Field::Reason, "description"),
    ]);
    let mut section = table.section("Purchases", style);
    section.post_operation(OperationKind::Sale, "/purchases", "Post a purchase, which may spend and earn", purchase);
    section.post(
        OperationKind::Sale.policy().scopes,
        "/purchases/preview",
        "Work out a purchase, and post nothing",
        preview,
    );

    let mut section = table.section("Purchases", POSTING_STYLE);
    section.post_operation(
        OperationKind::CancelPurchase,
        "/purchases/{id}/cancel",
        "Cancel what remains of a purchase",
        cancel_purchase,
    );
    section.post_operation(OperationKind::Return, "/purchases/{id}/returns", "Return part of a purchase", return_part);
}

#[derive(Deserialize, JsonSchema)]
struct NewPurchase {
    /// A GUID or a code. Give this or `customer_id`.
    contact_id: Option<Scalar>,
    /// The contact's id in the loyalty API.
    customer_id: Option<ContactId>,
    /// Defaults to the currency of the contact's primary account. The purchase uses that account's wallet if it is in
    /// this currency, and otherwise the wallet of the oldest active account that is.
    currency_code: Option<String>,
    /// The merchant.
    #[serde(default, deserialize_with = "blank_as_none")]
    organisation_id: Option<MerchantId>,
    /// Unique among purchases. A repeat gets the first answer.
    reference_number: Option<Scalar>,
    total_amount: Amount,
    /// What they leave of the total is one more line.
    products: Option<Vec<PurchasedProduct>>,
    /// When the sale happened, up to 30 days ago. It decides which promotions apply.
    performed_on: Option<Epoch>,
    /// The customer's redemptions that paid for part of it.
    redemption_ids: Option<Vec<Scalar>>,
    /// Defaults to `FRONT_END`.
    reduction_method: Option<ReductionMethod>,
    spend_request: Option<SpendRequest>,
    till_id: Option<TillId>,
    /// Defaults to the till's programme, and then to the default one.
    program_id: Option<ProgrammeId>,
    description: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
struct PurchasedProduct {
    /// Give this or `sku`.
    #[serde(default, deserialize_with = "blank_as_none")]
    id: Option<CatalogueId>,
    /// One that the catalogue lacks is kept as text, and earns like any other.
    sku: Option<Scalar>,
    /// A count or a weight. Defaults to 1.
    quantity: Option<Amount>,
    /// The price of the whole quantity, with its tax.
    total_amount: Amount,
    /// The part of `total_amount` that is tax.
    tax_amount: Option<Amount>,
}

impl PurchasedProduct {
    fn into_line(self, index: usize) -> Result<SaleLine, Refusal> {
        let sku = given(self.sku);
        if self.id.is_none() && sku.is_none() {
            return Err(Refusal::required_at(Field::BasketProduct(index)));
        }
        Ok(SaleLine {
            product: self.id,
            sku,
            description: None,
            quantity: self.quantity.unwrap_or(Amount::ONE),
            amount: self.total_amount,
            tax: self.tax_amount.unwrap_or_default(),
        })
    }
}

fn given(value: Option<Scalar>) -> Option<String> {
    value.map(|value| value.0).filter(|text| !text.trim().is_empty())
}

impl NewPurchase {
    /// A refusal names the contact as the request did.
    fn spellings(&self) -> &'static [(Field, &'static str)] {
        if self.customer_id.is_some() { &[(Field::Contact, "customer_id")] } else { &[] }
    }

    async fn buyer(&self, caller: &Caller) -> Result<ContactId> {
        let Some(key) = given(self.contact_id.clone()) else {
            return Ok(self.customer_id.ok_or_else(|| Refusal::required_at(Field::Contact))?);
        };
        let contact = find_contact(caller, &key).await?;
        if self.customer_id.is_some_and(|customer| customer != contact) {
            return Err(Refusal::invalid("customer_id", "must be the same person as contact_id, or be left out").into());
        }
        Ok(contact)
    }

    async fn into_command(self, caller: &Caller) -> Result<Command> {
        let contact = self.buyer(caller).await?;
        let redemption_keys: Vec<&str> = self.redemption_ids.iter().flatten().map(|key| key.0.as_str()).collect();
        let redemptions =
            events::identify(caller, &Field::Redemptions.spelling(), &redemption_keys, Thing::Redemption).await?;
        let products = self.products.unwrap_or_default().into_iter().enumerate();
        let sale = Sale {
            contact,
            total: self.total_amount,
            lines: products.map(|(index, product)| product.into_line(index)).collect::<Result<_, _>>()?,
            method: self.reduction_method.unwrap_or(ReductionMethod::FrontEnd),
            spend: self.spend_request,
            performed_at: self.performed_on.map(|epoch| epoch.0),
            redemptions,
        };
        let currency_code = text::optional("currency_code", self.currency_code.as_deref(), text::SHORT)?;
        let note = Note {
            merchant: self.organisation_id,
            till: self.till_id,
            programme: self.program_id,
            currency: currency_code.map(|code| Unit::currency("currency_code", &code)).transpose()?,
            ..note(self.reference_number, self.description)
        };
        Ok(Operation::Sale(sale).noted(note))
    }
}

async fn purchase(Auth(caller): Auth, Body(new): Body<NewPurchase>) -> Reply<Posted> {
    let spellings = new.spellings();
    let command = new.into_command(&caller).await?;
    post_and_reply(&caller, command).await.map_err(|fault| fault.respelt(spellings))
}

#[derive(Serialize, JsonSchema)]
struct PurchasePreview {
    #[serde(flatten)]
    effect: Effect,
    /// Posting it would pass the caller's daily limit, and so wait for a manager.
    needs_approval: bool,
    /// Its reference is known, so this is the earlier purchase, and posting it would post nothing.
    repeated: bool,
}

async fn preview(Auth(caller): Auth, Body(new): Body<NewPurchase>) -> Reply<PurchasePreview> {
    let spellings = new.spellings();
    let command = new.into_command(&caller).await?;
    let preview = postings::preview(&caller, command).await.map_err(|error| Fault::from(error).respelt(spellings))?;
    let effect = Effect::new(&preview.event);
    Ok(Json(PurchasePreview { effect, needs_approval: preview.needs_approval, repeated: preview.repeated }))
}

async fn cancel_purchase(Auth(caller): Auth, path: PathParams, Body(body): Body<DescriptionOnly>) -> Reply<Posted> {
    let purchase = event_in_path(&caller, &path, Thing::Purchase).await?;
    body.post(&caller, Operation::CancelPurchase { purchase }).await
}

#[derive(Deserialize, JsonSchema)]
struct NewReturn {
    /// With `products` it is optional, and must be what they come to.
    amount: Option<Amount>,
    products: Option<Vec<ProductToReturn>>,
    /// Unique among returns. A repeat gets the first answer.
    reference_number: Option<Scalar>,
    description: Option<String>,
}

/// It has one of `id`, `sku` and `line`.
#[derive(Deserialize, JsonSchema)]
struct ProductToReturn {
    #[serde(default, deserialize_with = "blank_as_none")]
    id: Option<CatalogueId>,
    sku: Option<Scalar>,
    /// The number of the purchase's line, counted from 1.
    line: Option<u32>,
    /// Defaults to all that is left.
    quantity: Option<Amount>,
}

impl ProductToReturn {
    fn into_line(self, index: usize) -> Result<ReturnLine, Refusal> {
        let goods = match (self.id, given(self.sku), self.line) {
            (Some(id), None, None) => Goods::Product(id),
            (None, Some(sku), None) => Goods::Sku(sku),
            (None, None, Some(number)) => Goods::Line(number as usize),
            _ => return Err(Refusal::invalid(&format!("products[{index}]"), "must have one of id, sku and line")),
        };
        Ok(ReturnLine::new(goods, self.quantity))
    }
}

async fn return_part(Auth(caller): Auth, path: PathParams, Body(part): Body<NewReturn>) -> Reply<Posted> {
    let purchase = event_in_path(&caller, &path, Thing::Purchase).await?;
    let products = part.products.unwrap_or_default().into_iter().enumerate();
    let lines: Vec<ReturnLine> = products.map(|(index, product)| product.into_line(index)).collect::<Result<_, _>>()?;
    let operation = if lines.is_empty() {
        Operation::Return { purchase, amount: part.amount.ok_or_else(|| Refusal::required_at(Field::Amount))? }
    } else {
        Operation::ReturnLines { purchase, lines, amount: part.amount }
    };
    post_and_reply(&caller, operation.noted(note(part.reference_number, part.description))).await
}
