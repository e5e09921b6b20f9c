//! Parent accounts that pay their members' invoice lines.

use serde_json::{Value, json};

use super::NOTHING;
use crate::common::{Reply, money::*};

async fn fund(office: &Office, parent: &Holder, member: &Holder, more: Value) -> Reply {
    let funding = merged(json!({"member_account_id": member.account, "funding_scope": "FULLY"}), more);
    office.post(&format!("/accounts/{}/members", parent.account), funding).await
}

#[tokio::test]
async fn the_vendors_samples_decide_which_lines_the_parent_pays() {
    let office = Office::new().await;
    let (parent, member) = (office.holder().await, office.holder().await);
    let (food, coffee) =
        (office.named("/product_types", "FOOD").await, office.named("/product_families", "COFFEE").await);
    let mut lines = vec![json!({"amount": 16})];
    for (sku, amount, labels) in [
        ("ABC123", 1, json!({})),
        ("BUN", 2, json!({"type": food})),
        ("LATTE", 4, json!({"family": coffee})),
        ("MUG", 8, json!({"type": "Goods"})),
    ] {
        let product = office.add("/products", merged(json!({"sku": sku, "name": sku}), labels)).await;
        lines.push(json!({"product_id": product, "amount": amount}));
    }
    let lists = json!({"products": [lines[1]["product_id"]], "product_types": [food], "product_families": [coffee]});
    let scope = |scope: &str| merged(lists.clone(), json!({"funding_scope": scope}));
    let invoice = async || {
        member.invoice_with(json!({"lines": lines})).await.ok();
        (parent.owed().await, member.owed().await)
    };

    assert_eq!(fund(&office, &parent, &member, scope("PARTIALLY")).await.id(), parent.account);
    let members = format!("/accounts/{}/members", parent.account);
    assert_has(
        &office.read(&members).await,
        json!({"members": [{
            "id": member.account, "number": member.financials().await["number"], "funding_scope": "PARTIALLY",
            "products": [{"id": lines[1]["product_id"], "sku": "ABC123"}],
            "product_types": [{"id": food, "name": "FOOD"}], "product_families": [{"id": coffee, "name": "COFFEE"}],
        }]}),
    );
    assert_eq!(invoice().await, (7., 24.));

    let path = format!("{members}/{}", member.account);
    assert_eq!(office.put(&path, scope("FULLY")).await.id(), parent.account);
    assert_eq!(invoice().await, (7. + 31., 24.));
    office.put(&path, json!({"funding_scope": "PARTIALLY", "product_types": []})).await.ok();
    assert_eq!(invoice().await, (38. + 5., 24. + 26.));

    assert_eq!(office.delete(&path).await.id(), parent.account);
    assert_eq!(office.read(&members).await, json!({"members": []}));
    assert_eq!(invoice().await, (43., 50. + 31.));
    office.refuses(office.delete(&path), "404 NOT_FOUND member_id").await;
    office.refuses(office.put(&path, scope("FULLY")), "404 NOT_FOUND member_id").await;
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_member_has_one_parent_in_its_currency_and_parents_are_not_members() {
    let office = Office::new().await;
    let (parent, member, other) = (office.holder().await, office.holder().await, office.holder().await);
    let dollars = office.holder_in("USD").await;
    fund(&office, &parent, &member, json!({"products": null})).await.ok();
    for (payer, joiner, more, expected) in [
        (&other, &member, json!({}), "400 INVALID member_account_id"),
        (&other, &parent, json!({}), "400 INVALID member_account_id"),
        (&other, &other, json!({}), "400 INVALID member_account_id"),
        (&member, &other, json!({}), "400 INVALID id"),
        (&parent, &dollars, json!({}), "400 UNIT_MISMATCH member_account_id"),
        (&parent, &other, json!({"member_account_id": NOTHING}), "404 NOT_FOUND member_account_id"),
        (&parent, &other, json!({"funding_scope": "PARTIALLY"}), "400 INVALID products"),
        (&parent, &other, json!({"funding_scope": "HALF"}), "400 INVALID funding_scope"),
        (&parent, &other, json!({"product_types": [NOTHING]}), "404 NOT_FOUND product_types"),
    ] {
        office.refuses(fund(&office, payer, joiner, more), expected).await;
    }
    let rival = office.holder().await;
    let each_way = [(&other, &rival), (&rival, &other)].map(|(payer, joiner)| fund(&office, payer, joiner, json!({})));
    assert_eq!(successes(each_way.into_iter(), "INVALID").await, 1);
}

#[tokio::test]
async fn the_parents_limit_and_state_bind_its_members_invoices() {
    let office = Office::new().await;
    let (parent, members) = (office.holder().await, [office.holder().await, office.holder().await]);
    for member in &members {
        fund(&office, &parent, member, json!({})).await.ok();
    }
    parent.change_account(json!({"credit_limit": 100})).await.ok();
    assert_eq!(successes((0..30).map(|turn| members[turn % 2].invoice(25)), "CREDIT_LIMIT_EXCEEDED").await, 4);

    let invoice = office.column("/invoices?size=1", "/id").await;
    parent.on_account("/payments", 25, json!({"invoice_ids": invoice})).await.ok();
    assert_eq!(office.column("/invoices", "/unpaid_amount").await, json!([0, 25, 25, 25]));

    parent.set_state("SUSPENDED", None).await.ok();
    office.refuses(members[0].invoice(1), "400 ACCOUNT_NOT_ACTIVE account_id").await;
    parent.pay(75).await.ok();
    parent.set_state("TERMINATED", None).await.ok();
    members[0].invoice(1).await.ok();
    assert_eq!(members[0].owed().await, 1., "a terminated parent funds nobody");
    office.app.assert_verified().await;
}
