use super::*;

const FORBIDDEN: &str = "403 FORBIDDEN";

#[tokio::test]
async fn a_managers_lock_takes_a_manager_to_lift() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let csr = office.as_role(Role::Csr).await;
    let (by_csr, by_manager) = (ann.through(&csr), ann.through(&office.as_role(Role::Manager).await));
    by_csr.set_locked(true).await.ok();
    by_csr.set_locked(false).await.ok();

    by_csr.set_locked(true).await.ok();
    by_manager.set_locked(true).await.ok();
    by_csr.set_locked(true).await.ok();
    csr.put(&format!("/contacts/{}", ann.contact), json!({"last_name": "Li"})).await.ok();
    let message = office.refuses(by_csr.set_locked(false), FORBIDDEN).await;
    assert_eq!(message, "only a manager may unlock a contact that a manager locked");
    by_manager.set_locked(false).await.ok();
    by_csr.set_locked(true).await.ok();
    by_csr.set_locked(false).await.ok();

    let born_locked = office.add("/contacts", json!({"first_name": "Bob", "locked": true})).await;
    office.refuses(csr.put(&format!("/contacts/{born_locked}"), json!({"locked": false})), FORBIDDEN).await;
}

#[tokio::test]
async fn a_suspension_takes_a_manager_to_get_round() {
    let office = Office::new().await;
    let (ann, csr) = (office.holder().await, office.as_role(Role::Csr).await);
    let second = office.account_for(&ann.contact, "USD").await;
    let accounts = format!("/contacts/{}/accounts", ann.contact);
    ann.set_state("SUSPENDED", None).await.ok();

    office.refuses(csr.post(&accounts, json!({"is_primary": true, "currency_code": "JPY"})), FORBIDDEN).await;
    office.refuses(csr.post(&accounts, json!({})), FORBIDDEN).await;
    office.refuses(second.through(&csr).change_account(json!({"is_primary": true})), FORBIDDEN).await;
    let in_yen = ann.buy(100, json!({"currency_code": "JPY", "spend_request": null}));
    office.refuses(in_yen, "400 ACCOUNT_NOT_ACTIVE account_id").await;
    office.add(&accounts, json!({"is_primary": true})).await;
    ann.set_state("ACTIVE", None).await.ok();
    csr.post(&accounts, json!({"is_primary": true})).await.ok();
}

#[tokio::test]
async fn a_terminated_wallet_takes_a_manager_to_replace() {
    let office = Office::new().await;
    let (ann, csr) = (office.holder().await, office.as_role(Role::Csr).await);
    let wallets = format!("/accounts/{}/wallets", ann.account);
    ann.set_wallet_state("TERMINATED").await.ok();
    office.refuses(csr.post(&wallets, json!({})), FORBIDDEN).await;
    let accounts = format!("/contacts/{}/accounts", ann.contact);
    office.refuses(csr.post(&accounts, json!({"is_primary": true})), FORBIDDEN).await;
    office.add(&wallets, json!({})).await;
    csr.post(&accounts, json!({"is_primary": true})).await.ok();
}
