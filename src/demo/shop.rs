//! The demo's catalogue.

use serde_json::{Value, json};

use crate::{
    domain::*,
    error::Result,
    input::{self, json::Patch},
    services::{
        Caller,
        access::organisations,
        catalogue::{self, Merchant, Product, ProgrammeRecord, Record, SpendCondition, Till, labels},
        postings::SaleLine,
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

/// The café sells this many of the products, from the first.
const CAFE_PRODUCTS: usize = 4;
pub const COFFEE_BEANS: usize = 1;
const SOURDOUGH: usize = 2;
const CHEESE_BOARD: usize = 5;
pub const HOUSE_RED: usize = 7;
pub const PAN: usize = 9;
/// All but food is taxed at 20%, so its price is six times its tax.
const PRICE_TO_TAX: i64 = 6;

#[derive(Clone, Copy)]
pub struct Counter {
    pub till: TillId,
    pub merchant: MerchantId,
}

pub struct Item {
    pub product: Product,
    pub price: Amount,
}

impl Item {
    pub fn family(&self) -> Option<CatalogueId> {
        self.product.family.as_ref()?.id()
    }

    pub fn line(&self, quantity: i64) -> SaleLine {
        let amount = self.price.times(quantity.into(), 2);
        let is_food = self.product.kind.as_ref().is_some_and(|kind| kind.name() == "Food");
        let tax = if is_food { Amount::ZERO } else { amount.fraction(Amount::ONE, PRICE_TO_TAX.into(), 2) };
        SaleLine { product: Some(self.product.id), quantity: quantity.into(), tax, ..SaleLine::new(amount) }
    }
}

pub struct Shop {
    /// The stores' tills come first, and the café's is the last.
    pub counters: Vec<Counter>,
    pub items: Vec<Item>,
    pub conditions: Vec<ConditionId>,
    /// The classification of trade customers' accounts.
    pub trade: CatalogueId,
}

impl Shop {
    /// The café's place among the counters.
    pub fn cafe(&self) -> usize {
        self.counters.len() - 1
    }

    pub fn items_at(&self, counter: usize) -> &[Item] {
        if counter == self.cafe() { &self.items[..CAFE_PRODUCTS] } else { &self.items }
    }

    pub fn deli_family(&self) -> Option<CatalogueId> {
        self.items[CHEESE_BOARD].family()
    }
}

pub(super) async fn add<R: Record>(admin: &Caller, fields: Value) -> Result<R> {
    catalogue::create(admin, input::json::parse(fields.to_string().as_bytes())?).await
}

pub async fn open(admin: &Caller) -> Result<Shop> {
    for currency in ["Stars", "Miles"] {
        labels::save(admin, LabelKind::AlternateCurrency, None, currency).await?;
    }
    labels::save(admin, LabelKind::Classification, None, "Retail").await?;
    let trade = labels::save(admin, LabelKind::Classification, None, "Trade").await?.id;
    let values = json!({"POINTS": "0.01", "Stars": "0.05", "Miles": "0.008"});
    let settings = Patch::default()
        .with("unit_values", values)
        .with("default_credit_limit", 500)
        .with("redemption_rules", json!({"maximum": 20_000, "multiple": 1}));
    organisations::update_settings(admin, &settings).await?;

    let mut items = Vec::new();
    for (sku, name, kind, family, pence) in PRODUCTS {
        let product = add(admin, json!({"sku": sku, "name": name, "type": kind, "family": family})).await?;
        items.push(Item { product, price: Amount::new(pence, 2) });
    }
    let cafe_club = add_programmes(admin, items[HOUSE_RED].family()).await?;
    let mut counters = Vec::new();
    for (code, name, town) in [("HS", "High Street", "Bristol"), ("RS", "Riverside", "Bath")] {
        let merchant = add_merchant(admin, name, town).await?;
        for number in 1..=2 {
            let till = add_till(admin, code, name, number, None).await?;
            counters.push(Counter { till, merchant });
        }
    }
    let cafe = add_merchant(admin, "Corner Café", "Bristol").await?;
    let till = add_till(admin, "CF", "Corner Café", 1, Some(cafe_club)).await?;
    counters.push(Counter { till, merchant: cafe });

    let bakery = items[SOURDOUGH].family();
    let afternoons = json!({"start_time": "14:00", "end_time": "18:00"});
    let mut conditions = Vec::new();
    for condition in [
        json!({"name": "Bakery only", "products": [{"id_type": "FAMILY", "id": bakery}]}),
        json!({"name": "Café afternoons", "organisations": [cafe], "timings": [afternoons]}),
    ] {
        conditions.push(add::<SpendCondition>(admin, condition).await?.id);
    }
    Ok(Shop { counters, items, conditions, trade })
}

async fn add_merchant(admin: &Caller, name: &str, town: &str) -> Result<MerchantId> {
    let location = json!({"name": name, "address_line_1": "1 Example Road", "town_city": town, "country_code": "GB"});
    let merchant: Merchant = add(admin, json!({"name": name, "locations": [location]})).await?;
    Ok(merchant.id)
}

async fn add_till(
    admin: &Caller,
    code: &str,
    name: &str,
    number: u32,
    programme: Option<ProgrammeId>,
) -> Result<TillId> {
    let fields =
        json!({"code": format!("{code}-{number}"), "name": format!("{name} {number}"), "program_id": programme});
    let till: Till = add(admin, fields).await?;
    Ok(till.id)
}

/// Sets the terms of the default programme, and adds the café's, whose id it returns.
async fn add_programmes(admin: &Caller, wine: Option<CatalogueId>) -> Result<ProgrammeId> {
    let everyday = json!({
        "name": "Everyday Rewards",
        "currency_code": "GBP",
        "earn_rates": [{"unit": "POINTS", "rate": 5}],
        "excluded_products": [{"id_type": "FAMILY", "id": wine}],
        "earn_on_rewards": false,
        "whole_points": true,
        "expiry": {"kind": "END_OF_MONTH", "after": 8},
        "tiers": [
            {"name": "Bronze", "lifetime_points": 0, "multiplier": 1},
            {"name": "Silver", "lifetime_points": 1500, "multiplier": "1.2"},
            {"name": "Gold", "lifetime_points": 4000, "multiplier": "1.6"},
        ],
        "tier_window_months": 4,
    });
    for default in catalogue::all::<ProgrammeRecord>(admin).await? {
        catalogue::update::<ProgrammeRecord>(admin, default.id, &Patch::of(&everyday)).await?;
    }
    let club = json!({
        "name": "Café Club",
        "currency_code": "GBP",
        "earn_rates": [{"unit": "POINTS", "rate": 10}, {"unit": "Stars", "rate": 5, "per": 5}],
        "earn_on_tax": false,
        "earn_on_rewards": false,
        "whole_points": true,
        "cashback_percent": 3,
        "expiry": {"kind": "DAYS", "after": 120},
        "delay_days": 2,
        "tiers": [
            {"name": "Regular", "lifetime_points": 0, "multiplier": 1},
            {"name": "Barista's friend", "lifetime_points": 2500, "multiplier": 2},
        ],
    });
    let club: ProgrammeRecord = add(admin, club).await?;
    Ok(club.id)
}
