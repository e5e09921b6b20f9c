//! Sales by line: what they earn, promotions, paying with points, and returns.

mod earning;
mod guide;
mod paid_with_points;
mod promotions;
mod races;
mod returns;

use std::ops::Deref;

use serde_json::{Value, json};

use crate::common::{Reply, money::*};

/// It gives 1 point for each 1.00, and sells coffee, kettles and wine.
struct Shop {
    office: Office,
    wine: String,
    coffee: String,
    coffee_only: String,
}

impl Shop {
    async fn new() -> Self {
        let office = Office::new().await;
        office.set_terms(json!({"earn_rates": [{"unit": "POINTS", "rate": 1}]})).await;
        let (coffee, coffee_only) = office.voucher_for("COFFEE").await;
        let wine = office.add("/products", json!({"sku": "WINE", "name": "Wine"})).await;
        office.add("/products", json!({"sku": "KETTLE", "name": "Kettle"})).await;
        Self { office, wine, coffee, coffee_only }
    }

    /// Wine is excluded, coffee earns double, and 40.00 earns 50 more.
    async fn with_offers() -> Self {
        let shop = Self::new().await;
        shop.set_terms(json!({"excluded_products": [{"id_type": "PRODUCT", "id": shop.wine}]})).await;
        shop.promote("Double coffee", json!({"multiplier": 2, "spend_condition_id": shop.coffee_only})).await;
        shop.promote("Big basket", json!({"bonus": 50, "minimum_amount": 40})).await;
        shop
    }

    async fn promote(&self, name: &str, terms: Value) -> String {
        self.add("/promotions", merged(json!({"name": name}), terms)).await
    }

    async fn awarded(&self, promotion: &str) -> Value {
        self.read(&format!("/promotions/{promotion}")).await["awarded"].take()
    }

    async fn sell(&self, customer: i64, sale: Value) -> Reply {
        self.post("/purchases", merged(json!({"customer_id": customer}), sale)).await
    }

    /// What a sale of this total, with no lines, earns.
    async fn earns(&self, customer: i64, total: impl Into<f64>) -> Vec<String> {
        rows(&self.sell(customer, json!({"total_amount": total.into()})).await.ok()["awards"])
    }

    async fn take_back(&self, purchase: &Value, body: Value) -> Reply {
        self.post(&format!("/purchases/{}/returns", text(&purchase["id"])), body).await
    }

    async fn return_sku(&self, purchase: &Value, sku: &str) -> Value {
        self.take_back(purchase, json!({"products": [{"sku": sku}]})).await.ok()
    }
}

impl Deref for Shop {
    type Target = Office;
    fn deref(&self) -> &Office {
        &self.office
    }
}

/// Coffee for 10.00, a kettle for 30.00 and wine for 20.00.
fn basket() -> Value {
    let products = json!([
        {"sku": "COFFEE", "quantity": 4, "total_amount": 10},
        {"sku": "kettle", "total_amount": 30},
        {"sku": "WINE", "quantity": 2, "total_amount": 20},
    ]);
    json!({"total_amount": 60, "products": products})
}

/// Awards as `"40 POINTS"`, or as `"10 Double coffee"` for a promotion.
fn rows(awards: &Value) -> Vec<String> {
    let row = |award: &Value| {
        format!("{} {}", award["amount"], text(award.get("promotion_name").unwrap_or(&award["currency_code"])))
    };
    awards.as_array().unwrap().iter().map(row).collect()
}
