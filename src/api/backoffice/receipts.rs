//! What a reply says of a purchase's lines and awards, and of what a return undid.

use schemars::JsonSchema;
use serde::Serialize;

use super::shapes::Epoch;
use crate::domain::{
    Amount, CatalogueId, Event, LotId, Movement, PromotionId, PromotionName, ReturnRecord, SaleRecord, Unit,
};

/// The base in one unit, or one promotion's bonus.
#[derive(Serialize, JsonSchema)]
pub struct Earned {
    currency_code: Unit,
    amount: Amount,
    /// The base has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    promotion_id: Option<PromotionId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    promotion_name: Option<String>,
}

impl Earned {
    fn new(unit: &Unit, amount: Amount, promotion: Option<&PromotionName>) -> Self {
        Self {
            currency_code: unit.clone(),
            amount,
            promotion_id: promotion.map(|promotion| promotion.id),
            promotion_name: promotion.map(|promotion| promotion.name.clone()),
        }
    }
}

/// What only the reply to a purchase has.
#[derive(Default, Serialize, JsonSchema)]
pub struct PurchaseReceipt {
    /// What a purchase took from the wallet, or released to its open balance.
    #[serde(skip_serializing_if = "Option::is_none")]
    spent_amount: Option<Amount>,
    /// What the redemptions that a purchase names paid of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    redeemed_amount: Option<Amount>,
    #[serde(skip_serializing_if = "Vec::is_empty", default)]
    redemption_ids: Vec<String>,
    /// What a purchase earned.
    #[serde(skip_serializing_if = "Option::is_none")]
    awards: Option<Vec<Earned>>,
    /// A purchase's lines. The last may be what the others left of the total.
    #[serde(skip_serializing_if = "Vec::is_empty", default)]
    products: Vec<SoldProduct>,
    #[serde(skip_serializing_if = "Option::is_none")]
    performed_on: Option<Epoch>,
}

#[derive(Serialize, JsonSchema)]
struct SoldProduct {
    /// Counted from 1.
    line: usize,
    id: Option<CatalogueId>,
    sku: Option<String>,
    quantity: Amount,
    total_amount: Amount,
    tax_amount: Amount,
    /// The part of `total_amount` that earned.
    eligible_amount: Amount,
    /// What redemptions paid of it.
    redeemed_amount: Amount,
    /// What each of the wallet's lots paid of it.
    spent: Vec<SpentFromLot>,
    /// Its share of each of the purchase's awards.
    awards: Vec<Earned>,
}

#[derive(Serialize, JsonSchema)]
struct SpentFromLot {
    lot_id: LotId,
    amount: Amount,
}

impl PurchaseReceipt {
    pub fn new(purchase: &Event) -> Self {
        let awards = purchase
            .awards()
            .map(|(entry, award)| Earned::new(&entry.unit, entry.amount, award.and_then(|it| it.promotion.as_ref())));
        let redemptions = purchase.redemptions();
        let sale = purchase.details.sale.as_ref();
        Self {
            spent_amount: Some(purchase.total(Movement::Draw)),
            redeemed_amount: Some(purchase.redeemed()),
            redemption_ids: redemptions.iter().map(|paid| paid.id.code()).collect(),
            awards: Some(awards.collect()),
            products: sale.map(|sale| sold_products(purchase, sale)).unwrap_or_default(),
            performed_on: sale.and_then(|sale| sale.performed_at).map(Epoch),
        }
    }
}

fn sold_products(purchase: &Event, sale: &SaleRecord) -> Vec<SoldProduct> {
    let draws = purchase.draws();
    let mut products = Vec::with_capacity(sale.lines.len());
    for (line, sold) in sale.lines.iter().enumerate() {
        let payments = draws.iter().zip(&sale.payments);
        let spent = payments.map(|(draw, shares)| SpentFromLot { lot_id: draw.lot, amount: shares.of(line) });
        let earning = sale.awards.iter().filter(|award| award.shares.of(line).is_positive());
        let awards = earning.map(|award| Earned::new(&award.unit, award.shares.of(line), award.promotion.as_ref()));
        products.push(SoldProduct {
            line: line + 1,
            id: sold.product,
            sku: sold.sku.clone(),
            quantity: sold.quantity,
            total_amount: sold.amount,
            tax_amount: sold.tax,
            eligible_amount: sold.eligible,
            redeemed_amount: sale.redeemed_for(line),
            spent: spent.filter(|spent| spent.amount.is_positive()).collect(),
            awards: awards.collect(),
        });
    }
    products
}

/// What only the reply to a return or a cancellation has.
#[derive(Default, Serialize, JsonSchema)]
pub struct ReturnReceipt {
    /// What a return or a cancellation gave back to the wallet of the `spent_amount`.
    #[serde(skip_serializing_if = "Option::is_none")]
    restored_amount: Option<Amount>,
    /// The points that went back to the members who had put them towards the purchase.
    #[serde(skip_serializing_if = "Option::is_none")]
    reversed_points: Option<Amount>,
    /// The part of `amount` that redemptions had paid, and that goes back as points.
    #[serde(skip_serializing_if = "Option::is_none")]
    reversed_amount: Option<Amount>,
    /// The part of `amount` that is the till's to refund. A return that release 0.1.0 posted has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    refund_amount: Option<Amount>,
    /// The reversal of each redemption, in points or in an alternate currency.
    #[serde(skip_serializing_if = "Vec::is_empty", default)]
    reversals: Vec<Reversed>,
    /// What it took back of what the purchase earned.
    #[serde(skip_serializing_if = "Option::is_none")]
    taken_back: Option<Vec<Earned>>,
    /// What came back, if it was returned by line.
    #[serde(skip_serializing_if = "Vec::is_empty", default)]
    returned_products: Vec<ReturnedProduct>,
}

#[derive(Serialize, JsonSchema)]
struct Reversed {
    number: String,
    currency_code: Unit,
    amount: Amount,
}

#[derive(Serialize, JsonSchema)]
struct ReturnedProduct {
    line: usize,
    quantity: Amount,
    total_amount: Amount,
}

impl ReturnReceipt {
    pub fn new(event: &Event) -> Self {
        let nothing = ReturnRecord::default();
        let record = event.details.returned.as_ref().unwrap_or(&nothing);
        let reversals = record.reversals.iter().map(|reversal| Reversed {
            number: reversal.id.code(),
            currency_code: reversal.unit.clone(),
            amount: reversal.amount,
        });
        let products = record.lines.iter().map(|returned| ReturnedProduct {
            line: returned.line + 1,
            quantity: returned.quantity,
            total_amount: returned.amount,
        });
        Self {
            restored_amount: Some(event.total(Movement::Restore)),
            reversed_points: Some(record.reversed_points()),
            reversed_amount: Some(record.redeemed),
            refund_amount: event.details.returned.as_ref().map(|record| record.refund),
            reversals: reversals.collect(),
            taken_back: Some(taken_back(event)),
            returned_products: products.collect(),
        }
    }
}

fn taken_back(event: &Event) -> Vec<Earned> {
    let Some(record) = &event.details.returned else {
        return event.moved(Movement::TakeBack).map(|entry| Earned::new(&entry.unit, -entry.amount, None)).collect();
    };
    let taken = record.awards.iter().filter(|undone| undone.taken_back.is_positive());
    taken.map(|undone| Earned::new(&undone.unit, undone.taken_back, undone.promotion.as_ref())).collect()
}
