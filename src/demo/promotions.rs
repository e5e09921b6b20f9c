//! The demo's promotions. Their dates are counted from today, so that each is always in the same state.

use chrono::{Datelike, Days, NaiveDate};
use serde_json::json;

use super::shop::{COFFEE_BEANS, PAN, Shop, add};
use crate::{
    error::Result,
    services::{
        Caller,
        catalogue::{PromotionRecord, SpendCondition},
    },
};

pub async fn plan(admin: &Caller, shop: &Shop, today: NaiveDate) -> Result<()> {
    let family = |name: &str, item: usize| {
        let goods = json!({"id_type": "FAMILY", "id": shop.items[item].family()});
        json!({"name": name, "products": [goods]})
    };
    let coffee: SpendCondition = add(admin, family("Coffee", COFFEE_BEANS)).await?;
    let kitchenware: SpendCondition = add(admin, family("Kitchenware", PAN)).await?;

    let start_of = |day: NaiveDate| admin.org.calendar.start_of(day).timestamp();
    let days_ago = |days: u64| start_of(today - Days::new(days));
    let last_saturday = today - Days::new(u64::from(today.weekday().num_days_from_sunday()) + 1);
    let weekend = |name: &str, multiplier: u32, saturday: NaiveDate| {
        let monday = saturday + Days::new(2);
        json!({"name": name, "multiplier": multiplier, "valid_from": start_of(saturday), "valid_to": start_of(monday)})
    };
    for promotion in [
        json!({"name": "Double coffee", "multiplier": 2, "spend_condition_id": coffee.id, "valid_from": days_ago(200)}),
        json!({"name": "Big basket", "bonus": 50, "minimum_amount": 40, "budget": 25_000, "valid_from": days_ago(120)}),
        json!({
            "name": "Kitchen bonus", "bonus": 150, "spend_condition_id": kitchenware.id, "minimum_amount": 30,
            "max_per_contact": 300, "exclusive": true, "valid_from": days_ago(45),
        }),
        json!({
            "name": "Gold thank-you", "multiplier": "1.5", "tiers": ["Gold"], "max_per_purchase": 200,
            "exclusive": true, "valid_from": days_ago(45),
        }),
        weekend("Anniversary weekend", 3, last_saturday - Days::new(56)),
        weekend("Double-points weekend", 2, last_saturday + Days::new(21)),
    ] {
        add::<PromotionRecord>(admin, promotion).await?;
    }
    Ok(())
}
