use super::*;

#[tokio::test]
async fn a_csr_sees_the_codes_of_their_own_passes_alone() {
    let office = Office::new().await;
    let (csr, colleague) = (office.as_role(Role::Csr).await, office.as_role(Role::Csr).await);
    let managers = office.add("/passes", json!({"value": 10_000})).await;
    colleague.post("/passes", json!({"value": 1})).await.ok();
    assert!(csr.post("/passes", json!({"value": 2})).await.ok()["code"].is_string());
    let waiting = csr.post("/passes", json!({"value": 600})).await.expect(202);
    office.add(&format!("/approvals/{}/approve", text(&waiting["id"])), json!({})).await;

    let with_codes = |list: Value| {
        let passes = list["content"].as_array().unwrap().iter().filter(|pass| pass["code"].is_string());
        Value::from_iter(passes.map(|pass| pass["amount"].clone()))
    };
    for list in ["/passes", "/events"] {
        assert_eq!(with_codes(csr.get(list).await.ok()), json!([600, 2]));
        assert_eq!(with_codes(office.read(list).await), json!([600, 2, 1, 10_000]));
    }
    assert_eq!(csr.get(&format!("/passes/{managers}")).await.ok().get("code"), None);
}

#[tokio::test]
async fn an_auditor_cannot_read_a_gateway_token() {
    let office = Office::new().await;
    let methods = format!("/contacts/{}/payment_methods", office.holder().await.contact);
    let id = office.add(&methods, json!({"label": "Visa", "gateway_token": "tok_chargeable"})).await;
    let (auditor, partner) = (office.as_role(Role::Auditor).await, office.as_role(Role::Partner).await);
    for path in [methods.clone(), format!("{methods}/{id}")] {
        let read = auditor.get(&path).await;
        assert!(read.text.contains("Visa") && !read.text.contains("tok_"), "{}", read.text);
        assert!(partner.get(&path).await.text.contains("tok_chargeable"), "it charges the top-ups that it confirms");
    }
    assert!(!auditor.get("/audit_log").await.text.contains("tok_"));
}
