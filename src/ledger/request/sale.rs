//! A sale, as a till sends it.

use serde::{Deserialize, Serialize};

use super::operation::{Purchase, SpendRequest};
use crate::domain::*;

/// It posts a purchase. A [`Purchase`] is a sale that says less.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sale {
    pub contact: ContactId,
    pub total: Amount,
    /// What they leave of the total is one more line.
    pub lines: Vec<SaleLine>,
    pub method: ReductionMethod,
    pub spend: Option<SpendRequest>,
    /// When it happened, if that was not now. This decides which promotions apply, and nothing else.
    pub performed_at: Option<Timestamp>,
    /// The contact's redemptions that paid for part of it.
    pub redemptions: Vec<EventId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SaleLine {
    pub product: Option<CatalogueId>,
    /// One that the catalogue lacks is kept as text.
    pub sku: Option<String>,
    pub description: Option<String>,
    /// A count or a weight.
    pub quantity: Amount,
    /// The price of the whole quantity, with its tax.
    pub amount: Amount,
    pub tax: Amount,
}

impl Sale {
    /// A sale that happens now, names no lines, and is not paid from a wallet or with points.
    pub fn new(contact: ContactId, total: Amount) -> Self {
        Self {
            contact,
            total,
            lines: Vec::new(),
            method: ReductionMethod::FrontEnd,
            spend: None,
            performed_at: None,
            redemptions: Vec::new(),
        }
    }
}

impl SaleLine {
    /// One of something that has no name, and no tax.
    pub fn new(amount: Amount) -> Self {
        Self { product: None, sku: None, description: None, quantity: Amount::ONE, amount, tax: Amount::ZERO }
    }
}

impl From<&Purchase> for Sale {
    fn from(purchase: &Purchase) -> Self {
        let line = |line: &Line| SaleLine {
            product: line.product_id,
            description: line.description.clone(),
            ..SaleLine::new(line.amount)
        };
        Self {
            lines: purchase.lines.iter().map(line).collect(),
            method: purchase.method,
            spend: purchase.spend,
            ..Self::new(purchase.contact, purchase.total)
        }
    }
}
