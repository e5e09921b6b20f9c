//! A repeat of any write says that it is one.

use purser::domain::Role;
use serde_json::{Value, json};

use crate::common::money::Office;
use crate::common::{Client, Reply};

fn is_replayed(reply: &Reply) -> bool {
    reply.headers.get("idempotent-replayed").is_some_and(|value| value == "true")
}

async fn assert_second_is_replayed(client: &Client, path: &str, body: Value, status: u16) {
    for is_repeat in [false, true] {
        let reply = client.post(path, &body).await;
        assert_eq!((reply.status, is_replayed(&reply)), (status, is_repeat), "{path}: {}", reply.text);
    }
}

#[tokio::test]
async fn a_repeat_by_key_or_by_reference_has_the_header_in_both_apis() {
    let office = Office::new().await;
    let (app, ada) = (&office.app, office.holder().await);
    let profile = json!({"profiles": [{"identifiers": [{"type": "email", "value": "bea@example.com"}]}]});
    let bea = app.post("/v2/customers", profile).await.ok()["createdId"].as_i64().unwrap();
    let old_style = |more: &str| json!({"root": {"redeem": {"points_redeemed": 1, "customer": {"email": "bea@example.com"}, "external_reference_number": more}}});
    for (path, body) in [
        (&*format!("/v2/customers/{bea}/awards"), json!({"points": 50, "externalReferenceNumber": "A"})),
        (&format!("/v2/customers/{bea}/redemptions"), json!({"points": 5, "externalReferenceNumber": "R"})),
        ("/v1.1/points/redeem", old_style("R2")),
        ("/backoffice/v1/topups", json!({"wallet_id": ada.wallet, "amount": 5, "code": "T"})),
        ("/backoffice/v2/purchases", json!({"contact_id": ada.contact, "total_amount": 5, "reference_number": "P"})),
    ] {
        assert_second_is_replayed(app, path, body, 200).await;
    }
    for (path, body) in [
        ("/v2/customers", json!({"profiles": [{"firstName": "Cy"}]})),
        ("/v1.1/points/redeem", old_style("")),
        ("/v2/points/reverse", json!({"externalReferenceNumber": "R", "identifier": {"type": "ID", "value": bea}})),
        ("/backoffice/v1/tills", json!({"code": "T1"})),
        ("/backoffice/v1/passes", json!({"value": 5})),
    ] {
        assert_second_is_replayed(&app.with_header("idempotency-key", path), path, body, 200).await;
    }
    let desk = office.as_role(Role::Csr).await.with_header("idempotency-key", "k");
    assert_second_is_replayed(&desk, "/topups", json!({"wallet_id": ada.wallet, "amount": 900}), 202).await;
}

#[tokio::test]
async fn a_conflict_and_a_second_posting_are_not_replays() {
    let office = Office::new().await;
    let ada = office.holder().await;
    let keyed = ada.through(&office.with_header("idempotency-key", "k"));
    keyed.top_up(5).await.ok();
    let conflict = keyed.top_up(6).await;
    assert_eq!((conflict.status, is_replayed(&conflict)), (409, false));
    // A journal's reference is not unique, so it posts again.
    ada.credit(1, json!({"reference_number": "J"})).await.ok();
    let again = ada.credit(1, json!({"reference_number": "J"})).await;
    assert_eq!((again.status, is_replayed(&again)), (200, false));
}
