//! Top-ups, awards, transfers, passes and fees.

use purser::domain::Role;
use serde_json::json;

use super::NOTHING;
use crate::common::money::*;

#[tokio::test]
async fn a_top_up_may_carry_a_condition_or_charge_the_account() {
    let office = Office::new().await;
    let (ann, cafe) = (office.holder().await, office.named("/spend_conditions", "Cafe").await);
    let id = ann
        .on_wallet("/topups", 20, json!({"payment_method": "CARD", "code": "T-1", "spend_condition_id": cafe}))
        .await
        .id();
    let read = json!({"amount": 20, "payment_method": "CARD", "reference_number": "T-1", "holder_id": ann.wallet, "state": "POSTED"});
    assert_has(&office.read(&format!("/topups/{id}")).await, read);
    office.refuses(office.post(&format!("/topups/{id}/confirm"), ""), "404 NOT_FOUND id").await;

    let charged = ann.on_wallet("/topups", 5, json!({"payment_method": "ACCOUNT"})).await.ok();
    assert_eq!(office.journals_of(&charged).await, ["WALLET CREDIT TOP_UP 5", "ACCOUNT DEBIT TOP_UP 5"]);
    assert_eq!((ann.balances().await, ann.owed().await), ([25., 5., 20.], 5.));
}

#[tokio::test]
async fn awarded_money_can_be_spent_but_not_paid_out_or_transferred() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    ann.award(20).await.ok();
    let short = "400 INSUFFICIENT_BALANCE amount";
    office.refuses(ann.transfer(0.01, &bob), short).await;
    office.refuses(ann.use_funds(0.01), short).await;
    office.refuses(ann.fee(0.01), short).await;
    assert_eq!(ann.spend(20).await.ok()["spent_amount"], 20);
}

#[tokio::test]
async fn cancelling_an_award_takes_back_all_that_did_not_expire_unspent() {
    let office = Office::new().await;
    for (spent, cancelled_at, balance) in [
        (0, "2027-01-15T12:00:00Z", 0.),
        (4, "2027-01-15T12:00:00Z", -4.),
        (0, "2027-02-01T00:00:00Z", 0.),
        (4, "2027-02-01T00:00:00Z", -4.),
    ] {
        office.set_time("2027-01-15T12:00:00Z");
        let ann = office.holder().await;
        let award = ann.on_wallet("/awards", 10, json!({"valid_to": epoch("2027-02-01T00:00:00Z")})).await.id();
        if spent > 0 {
            ann.spend(spent).await.ok();
        }
        office.set_time(cancelled_at);
        let cancel = format!("/awards/{award}/cancel");
        office.post(&cancel, json!({"description": "In error"})).await.ok();
        assert_eq!(ann.balance().await, balance, "{spent} spent, at {cancelled_at}");
        office.refuses(office.post(&cancel, ""), "409 ALREADY_DONE id").await;
    }
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_transfer_joins_any_two_holders_of_one_unit() {
    let office = Office::new().await;
    let (ann, bob, dollars) = (office.holder().await, office.holder().await, office.holder_in("USD").await);
    ann.top_up(100).await.ok();
    let (wallet, account) =
        (|it: &Holder| json!({"wallet_id": it.wallet}), |it: &Holder| json!({"account_id": it.account}));
    let transfer = |origin, destination, amount: i32| {
        office.post("/transfers", json!({"origin": origin, "destination": destination, "amount": amount}))
    };
    // Ann's wallet and debt, then Bob's.
    for (origin, destination, amount, expected) in [
        (wallet(&ann), wallet(&bob), 1, [99., 0., 1., 0.]),
        (wallet(&ann), account(&bob), 2, [97., 0., 1., -2.]),
        (account(&ann), wallet(&bob), 4, [97., 4., 5., -2.]),
        (account(&ann), account(&bob), 8, [97., 12., 5., -10.]),
    ] {
        transfer(origin, destination, amount).await.ok();
        assert_eq!([ann.balance().await, ann.owed().await, bob.balance().await, bob.owed().await], expected);
    }
    for (origin, destination, expected) in [
        (wallet(&ann), wallet(&dollars), "400 UNIT_MISMATCH destination"),
        (wallet(&ann), wallet(&ann), "400 INVALID destination"),
        (json!({}), wallet(&bob), "400 INVALID origin"),
        (merged(wallet(&ann), account(&ann)), wallet(&bob), "400 INVALID origin"),
        (wallet(&ann), json!({"wallet_id": NOTHING}), "404 NOT_FOUND destination"),
        (json!({"account_id": NOTHING}), wallet(&bob), "404 NOT_FOUND origin"),
    ] {
        office.refuses(transfer(origin, destination, 1), expected).await;
    }
    office.app.assert_verified().await;
}

#[tokio::test]
async fn transferred_lots_keep_their_expiry() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    ann.top_up(10).await.ok();
    ann.credit(6, json!({"valid_to": epoch("2027-02-01T00:00:00Z")})).await.ok();
    ann.transfer(9, &bob).await.ok();
    office.set_time("2027-02-01T00:00:00Z");
    assert_eq!((ann.balance().await, bob.balance().await), (7., 3.));
}

#[tokio::test]
async fn two_hundred_transfers_each_way_at_once_all_post() {
    let office = Office::new().await;
    let pair = [office.holder().await, office.holder().await];
    for holder in &pair {
        holder.top_up(1000).await.ok();
    }
    let transfers = (0..400).map(|turn| pair[turn % 2].transfer([1, 2][turn % 2], &pair[1 - turn % 2]));
    assert_eq!(successes(transfers, "").await, 400);
    assert_eq!((pair[0].balance().await, pair[1].balance().await), (1200., 800.));
    assert_eq!(office.read("/journals?transaction_type=TRANSFER").await["paging"]["total"], 800);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_pass_is_redeemed_once_in_its_own_currency() {
    let office = Office::new().await;
    let pair = [office.holder_in("KWD").await, office.holder_in("KWD").await];
    let pass = office.post("/passes", json!({"value": 12.345, "currency_code": "kwd"})).await.ok();
    let (code, path) = (text(&pass["code"]), format!("/passes/{}", text(&pass["id"])));
    let redeem =
        |code: &str, holder: &Holder| office.post("/passes/redeem", json!({"code": code, "wallet_id": holder.wallet}));
    office.refuses(redeem(&code, &office.holder().await), "400 UNIT_MISMATCH wallet_id").await;
    office.refuses(redeem("NOSUCHPASS", &pair[0]), "404 NOT_FOUND code").await;
    assert_eq!(office.as_role(Role::Auditor).await.get(&path).await.ok().get("code"), None, "a code is worth money");

    let typed = format!(" {}-{} ", &code[..4], &code[4..]).to_lowercase();
    assert_eq!(successes((0..20).map(|turn| redeem(&typed, &pair[turn % 2])), "ALREADY_DONE").await, 1);
    assert_eq!(pair[0].balances().await[1] + pair[1].balances().await[1], 12.345);
    assert_has(&office.read(&path).await, json!({"state": "REDEEMED", "code": code, "currency_code": "KWD"}));
    office.refuses(redeem(&code, &pair[0]), "409 ALREADY_DONE code").await;

    office.refuses(office.post("/passes", json!({"value": 0})), "400 INVALID_AMOUNT value").await;
    office
        .refuses(office.post("/passes", json!({"value": 1, "currency_code": "POINTS"})), "400 INVALID currency_code")
        .await;
    office.app.assert_verified().await;
}
