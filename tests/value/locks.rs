use super::*;

const LOCKED: &str = "400 CONTACT_LOCKED contact_id";

#[tokio::test]
async fn no_value_leaves_a_locked_contact() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    let in_credit = office.account_for(&ann.contact, "EUR").await;
    let empty = office.account_for(&ann.contact, "EUR").await;
    ann.top_up(50).await.ok();
    ann.award(10).await.ok();
    in_credit.pay(20).await.ok();
    ann.set_locked(true).await.ok();

    office.refuses(ann.set_state("TERMINATED", Some(&bob.account)), LOCKED).await;
    office.refuses(in_credit.set_state("TERMINATED", Some(&bob.account)), LOCKED).await;
    office.refuses(empty.set_state("TERMINATED", Some(&bob.account)), LOCKED).await;
    office.refuses(in_credit.on_account("/refunds", 20, json!({})), LOCKED).await;
    let member = json!({"member_account_id": bob.account, "funding_scope": "FULLY"});
    office.add(&format!("/accounts/{}/members", in_credit.account), member).await;
    office.refuses(bob.invoice(20), LOCKED).await;
    office.refuses(ann.debit(1), LOCKED).await;
    office.refuses(ann.fee(1), LOCKED).await;
    office.refuses(ann.transfer(1, &bob), LOCKED).await;
    office.refuses(ann.spend(1), LOCKED).await;
    office.refuses(ann.buy(1, back_end()), LOCKED).await;
}

#[tokio::test]
async fn a_lock_stops_nothing_that_leaves_the_value_with_the_contact() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    let second = office.account_for(&ann.contact, "EUR").await;
    ann.top_up(50).await.ok();
    bob.top_up(5).await.ok();
    let purchase = ann.spend(10).await.id();
    ann.set_locked(true).await.ok();

    assert_eq!(ann.buy(30, back_end()).await.ok()["spent_amount"], 0);
    ann.give_back(&purchase, 10).await.ok();
    bob.transfer(5, &ann).await.ok();
    ann.transfer(20, &second).await.ok();
    ann.set_state("TERMINATED", Some(&second.account)).await.ok();
    assert_eq!(second.balance().await, 55.);
}
