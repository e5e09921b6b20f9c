use purser::domain::Role;

use super::*;

#[tokio::test]
async fn wallet_funds_beyond_the_debt_are_a_transfer() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.top_up(5000).await.ok();
    ann.invoice(600).await.ok();
    ann.through(&office.as_role(Role::Csr).await).use_funds(1101).await.expect(202);

    let rules = json!([
        {"period": "DAILY", "transaction_type": "TRANSFER", "maximum_amount": 10},
        {"period": "DAILY", "transaction_type": "DEBIT", "minimum_amount": 5},
    ]);
    ann.change_wallet(json!({"limit_rules": rules})).await.ok();
    office.refuses(ann.use_funds(4000), "400 LIMIT_EXCEEDED amount").await;
    let posted = ann.through(&office.as_role(Role::Csr).await).use_funds(604).await.ok();
    let journals = [
        "WALLET DEBIT USE_WALLET_FUNDS 600",
        "ACCOUNT CREDIT USE_WALLET_FUNDS 600",
        "WALLET DEBIT TRANSFER 4",
        "ACCOUNT CREDIT TRANSFER 4",
    ];
    assert_eq!(office.journals_of(&posted).await, journals);
    office.refuses(ann.use_funds(7), "400 LIMIT_EXCEEDED amount").await;
    ann.use_funds(6).await.ok();
    assert_eq!((ann.owed().await, ann.balance().await), (-10., 4390.));
    office.app.assert_verified().await;
}

#[tokio::test]
async fn value_that_expires_pays_invoices_and_nothing_else() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.credit(100, expiring()).await.ok();
    let to_the_account = async |amount: i32| {
        let (origin, destination) = (json!({"wallet_id": ann.wallet}), json!({"account_id": ann.account}));
        office.post("/transfers", json!({"origin": origin, "destination": destination, "amount": amount})).await
    };
    office.refuses(ann.use_funds(1), "400 VALUE_EXPIRES amount").await;
    office.refuses(to_the_account(1), "400 VALUE_EXPIRES amount").await;

    // Paying off a top-up with it would swap it for value that lasts.
    ann.on_wallet("/topups", 20, json!({"payment_method": "ACCOUNT"})).await.ok();
    ann.invoice(30).await.ok();
    let message = office.refuses(ann.use_funds(51), "400 VALUE_EXPIRES amount").await;
    assert!(message.starts_with("only 50.00 EUR can go to the account"), "{message}");
    ann.use_funds(10).await.ok();
    to_the_account(40).await.ok();
    assert_eq!((ann.owed().await, ann.balance().await), (0., 70.));
    office.set_time(AFTER_THAT);
    assert_eq!(ann.balance().await, 0.);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_charge_that_is_not_an_invoice_is_due_at_once() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.invoice(100).await.ok();
    office.set_time(SOON);
    ann.on_wallet("/topups", 100, json!({"payment_method": "ACCOUNT"})).await.ok();
    ann.use_funds(100).await.ok();
    assert_has(&ann.financials().await, json!({"balance": 100, "overdue_amount": 100}));

    let (origin, destination) = (json!({"account_id": ann.account}), json!({"wallet_id": ann.wallet}));
    office.add("/transfers", json!({"origin": origin, "destination": destination, "amount": 5})).await;
    ann.invoice(40).await.ok();
    assert_has(&ann.financials().await, json!({"balance": 145, "overdue_amount": 105}));
    ann.pay(105).await.ok();
    assert_has(&ann.financials().await, json!({"balance": 40, "overdue_amount": 0}));
}

#[tokio::test]
async fn a_credit_note_for_more_than_its_invoices_billed_the_account_is_warned_of() {
    let office = Office::new().await;
    let (parent, member) = (office.holder().await, office.holder().await);
    let (tea, _) = office.voucher_for("Tea").await;
    let funding = json!({"member_account_id": member.account, "funding_scope": "PARTIALLY", "products": [tea]});
    office.add(&format!("/accounts/{}/members", parent.account), funding).await;
    let invoice = member.invoice_with(json!({"lines": [{"product_id": tea, "amount": 50}, {"amount": 20}]})).await.id();
    for (amount, warnings) in [(20, json!([])), (70, json!(["those invoices billed this account only 20.00 EUR"]))] {
        let note = member.on_account("/credit_notes", amount, json!({"invoice_ids": [invoice]})).await.ok();
        assert_eq!(note["warnings"], warnings);
    }
}
