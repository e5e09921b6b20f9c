//! The demo's catalogue.

use serde_json::{Value, json};

use crate::{
    domain::*,
    error::Result,
    input::json::Patch,
    services::{
        Caller,
        access::organisations,
        catalogue::{self, Merchant, Product, Program, Record, SpendCondition, Till, labels},
    },
};

/// SKU, name, type, family, and price in pence.
const PRODUCTS: [(&str, &str, &str, &str, i64); 10] = [
    ("COF-01", "Flat white", "Drink", "Coffee", 340),
    ("COF-02", "Coffee beans, 500 g", "Food", "Coffee", 1150),
    ("BAK-01", "Sourdough loaf", "Food", "Bakery", 420),
    ("BAK-02", "Cinnamon bun", "Food", "Bakery", 295),
    ("VEG-01", "Vegetable box", "Food", "Produce", 1800),
    ("DEL-01", "Cheese board", "Food", "Deli", 2450),
    ("DEL-02", "Lunch platter", "Food", "Deli", 3900),
    ("WIN-01", "House red", "Drink", "Wine", 1275),
    ("HOM-01", "Linen tea towels", "Homeware", "Kitchen", 1600),
    ("HOM-02", "Cast-iron pan", "Homeware", "Kitchen", 5400),
];

pub struct Shop {
    /// The café's is the last.
    pub tills: Vec<(TillId, MerchantId)>,
    /// The café sells the first four.
    pub products: Vec<(Product, Amount)>,
    pub conditions: Vec<ConditionId>,
    pub trade: CatalogueId,
}

async fn add<R: Record>(admin: &Caller, fields: Value) -> Result<R> {
    catalogue::create(admin, json::parse(fields.to_string().as_bytes())?).await
}

pub async fn open(admin: &Caller) -> Result<Shop> {
    for currency in ["Stars", "Miles"] {
        labels::save(admin, LabelKind::AlternateCurrency, None, currency).await?;
    }
    labels::save(admin, LabelKind::Classification, None, "Retail").await?;
    let trade = labels::save(admin, LabelKind::Classification, None, "Trade").await?.id;
    let values = json!({"POINTS": "0.01", "Stars": "0.05", "Miles": "0.008"});
    organisations::update_settings(
        admin,
        &Patch::default().with("unit_values", values).with("default_credit_limit", 500),
    )
    .await?;

    let everyday = json!({
        "name": "Everyday Rewards",
        "currency_code": "GBP",
        "earn_rates": [{"unit": "POINTS", "rate": 5}],
        "expiry": {"kind": "END_OF_MONTH", "after": 8},
        "tiers": [
            {"name": "Bronze", "lifetime_points": 0, "multiplier": 1},
            {"name": "Silver", "lifetime_points": 1500, "multiplier": "1.2"},
            {"name": "Gold", "lifetime_points": 4000, "multiplier": "1.6"},
        ],
    });
    for default in catalogue::all::<Program>(admin).await? {
        catalogue::update::<Program>(admin, default.id, &Patch::of(&everyday)).await?;
    }
    let club = json!({
        "name": "Café Club",
        "currency_code": "GBP",
        "earn_rates": [{"unit": "POINTS", "rate": 10}, {"unit": "Stars", "rate": 1}],
        "cashback_percent": 3,
        "expiry": {"kind": "DAYS", "after": 120},
        "delay_days": 2,
        "tiers": [{"name": "Regular", "lifetime_points": 0, "multiplier": 1}, {"name": "Barista's friend", "lifetime_points": 2500, "multiplier": 2}],
    });
    let club: Program = add(admin, club).await?;

    let mut tills = Vec::new();
    for (code, name, town) in
        [("HS", "High Street", "Bristol"), ("RS", "Riverside", "Bath"), ("CF", "Corner Café", "Bristol")]
    {
        let location =
            json!({"name": name, "address_line_1": "1 Example Road", "town_city": town, "country_code": "GB"});
        let merchant: Merchant = add(admin, json!({"name": name, "locations": [location]})).await?;
        for number in 1..=if code == "CF" { 1 } else { 2 } {
            let programme = (code == "CF").then_some(club.id);
            let till = json!({"code": format!("{code}-{number}"), "name": format!("{name} {number}"), "program_id": programme});
            tills.push((add::<Till>(admin, till).await?.id, merchant.id));
        }
    }
    let mut products = Vec::new();
    for (sku, name, kind, family, pence) in PRODUCTS {
        let product: Product = add(admin, json!({"sku": sku, "name": name, "type": kind, "family": family})).await?;
        products.push((product, Amount::new(pence, 2)));
    }
    let bakery = products[2].0.family.as_ref().and_then(|family| family.id());
    let mut conditions = Vec::new();
    for condition in [
        json!({"name": "Bakery only", "products": [{"id_type": "FAMILY", "id": bakery}]}),
        json!({"name": "Café afternoons", "organisations": [tills[4].1], "timings": [{"start_time": "14:00", "end_time": "18:00"}]}),
    ] {
        conditions.push(add::<SpendCondition>(admin, condition).await?.id);
    }
    Ok(Shop { tills, products, conditions, trade })
}
