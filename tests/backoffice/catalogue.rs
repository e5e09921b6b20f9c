//! Merchants, products, tills, spend conditions and labels.

use serde_json::json;

use super::NOTHING;
use crate::common::money::*;

#[tokio::test]
async fn every_kind_is_added_listed_read_and_renamed() {
    let office = Office::new().await;
    for (list, key) in [
        ("/organisations", "name"),
        ("/products", "sku"),
        ("/tills", "code"),
        ("/spend_conditions", "name"),
        ("/classifications", "name"),
        ("/product_types", "name"),
        ("/product_families", "name"),
        ("/product_brands", "name"),
        ("/product_categories", "name"),
    ] {
        let record = |name: &str| json!({"name": name, key: name});
        let path = format!("{list}/{}", office.add(list, record("Yew")).await);
        office.add(list, record("zinc")).await;
        office.refuses(office.post(list, record(" YEW ")), &format!("409 DUPLICATE {key}")).await;
        office.refuses(office.put(&path, record("Zinc")), &format!("409 DUPLICATE {key}")).await;
        office.refuses(office.post(list, record(" ")), &format!("400 REQUIRED {key}")).await;
        office.put(&path, json!({"name": "Zulu"})).await.ok();
        assert_eq!(office.read(&path).await["name"], "Zulu");
        for (sort, expected) in
            [("CREATED_DATE", ["zinc", "Zulu"]), ("UPDATED_DATE", ["Zulu", "zinc"]), ("NAME", ["Zulu", "zinc"])]
        {
            assert_eq!(
                office.column(&format!("{list}?size=2&sort={sort}"), "/name").await,
                json!(expected),
                "{list} {sort}"
            );
        }
        office.refuses(office.get(&format!("{list}/{NOTHING}")), "404 NOT_FOUND id").await;
        office.refuses(office.put(&format!("{list}/{NOTHING}"), record("New")), "404 NOT_FOUND id").await;
    }
}

#[tokio::test]
async fn a_product_names_its_labels_by_id_or_makes_them_by_name() {
    let office = Office::new().await;
    let food = office.named("/product_types", "Food").await;
    let bun = json!({"sku": "B-1", "name": "Bun", "type": food, "family": "Bread", "brand": {"name": "Own"}});
    let path = format!("/products/{}", office.add("/products", bun).await);
    office.add("/products", json!({"sku": "L-1", "name": "Loaf", "family": "bread"})).await;
    assert_eq!(office.column("/product_families", "/name").await, json!(["Bread"]));

    office.put(&path, json!({"brand": null, "category": "Fresh"})).await.ok();
    let labels = json!({"type": {"id": food, "name": "Food"}, "family": {"name": "Bread"}, "brand": null, "category": {"name": "Fresh"}});
    assert_has(&office.read(&path).await, labels);
    office.refuses(office.put(&path, json!({"family": food})), "404 NOT_FOUND family").await;
    for (search, expected) in [("oaf", json!(["L-1"])), ("b-1", json!(["B-1"])), ("%25", json!([]))] {
        assert_eq!(office.column(&format!("/products?search_value={search}"), "/sku").await, expected);
    }
}

#[tokio::test]
async fn a_purchase_records_its_till_and_merchant() {
    let office = Office::new().await;
    let till = office.post("/tills", json!({"code": "T1", "name": "Front"})).await.ok()["id"].take();
    assert!(till.is_i64(), "{till}");
    let place = json!({"till_id": till, "organisation_id": office.named("/organisations", "Cafe").await});
    let purchase = office.holder().await.buy(5, place.clone()).await.id();
    assert_has(&office.read(&format!("/purchases/{purchase}")).await, place);
}

#[tokio::test]
async fn bad_records_are_refused_by_name() {
    let office = Office::new().await;
    let brand = office.named("/product_brands", "Own").await;
    office.named("/alternate_currencies", "Stars").await;
    let timing = |timing| json!({"timings": [timing]});
    for (list, fields, expected) in [
        ("/spend_conditions", json!({"organisations": [NOTHING]}), "404 NOT_FOUND organisations"),
        ("/spend_conditions", json!({"products": [{"id_type": "FAMILY", "id": brand}]}), "404 NOT_FOUND products"),
        (
            "/spend_conditions",
            json!({"products": [{"id_type": "SKU", "id": brand}]}),
            "400 INVALID products[0].id_type",
        ),
        ("/spend_conditions", timing(json!({"month": 13})), "400 INVALID timings"),
        ("/spend_conditions", timing(json!({"day": 0})), "400 INVALID timings"),
        ("/spend_conditions", timing(json!({"start_time": "7pm"})), "400 INVALID timings"),
        ("/spend_conditions", timing(json!({"start_time": "09:00", "end_time": "09:00"})), "400 INVALID timings"),
        ("/organisations", json!({"locations": [{"lat": 90.1}]}), "400 INVALID locations[0].lat"),
        ("/organisations", json!({"locations": [{"lon": "NaN"}]}), "400 INVALID locations[0].lon"),
        ("/tills", json!({"code": "T1", "program_id": 99}), "404 NOT_FOUND program_id"),
        ("/alternate_currencies", json!({"name": "points"}), "400 INVALID name"),
        ("/alternate_currencies", json!({"name": "Usd"}), "400 INVALID name"),
        ("/alternate_currencies", json!({"name": "STARS"}), "409 DUPLICATE name"),
    ] {
        office.refuses(office.post(list, merged(json!({"name": "New"}), fields)), expected).await;
    }
    let anywhere = format!("/spend_conditions/{}", text(&office.column("/spend_conditions", "/id").await[0]));
    office.refuses(office.put(&anywhere, timing(json!({"day": 1}))), "400 INVALID id").await;
}
