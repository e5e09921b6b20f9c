//! The generated demo.

use purser::domain::*;
use purser::services::{auth, demo, reports};
use strum::VariantArray;

use crate::common::TestApp;

#[tokio::test]
async fn the_demo_is_made_once_shows_everything_and_adds_up() {
    let app = TestApp::new().await;
    assert!(demo::find(&app.services).await.unwrap().is_none());
    let made = demo::create(&app.services).await.unwrap();
    let found = demo::find(&app.services).await.unwrap().unwrap();
    assert_eq!((found.org, &found.operators, &found.api_secret), (made.org, &made.operators, &made.api_secret));
    for (role, username, password) in &made.operators {
        let ticket = auth::sign_in(&app.services, username, password).await.unwrap();
        assert_eq!(auth::with_ticket(&app.services, ticket).await.unwrap().actor.role, *role);
    }

    assert!(app.count("contacts").await > 250);
    assert_eq!(app.count("approvals WHERE state = 'PENDING'").await, 2);
    assert_eq!(app.count("events WHERE posted_at > now()").await, 0);
    for kind in TransactionType::VARIANTS {
        assert!(app.count(&format!("entries WHERE transaction_type = '{kind}'")).await > 0, "no {kind}");
    }
    for shown in [
        "promotions WHERE exclusive",
        "promotions WHERE valid_to < now()",
        "promotions p JOIN promotion_totals t ON t.promotion_id = p.id WHERE budget IS NOT NULL",
        "purchase_redemptions",
        "events WHERE details->'returned' ? 'lines' AND details->'returned' ? 'reversals'",
        "lots WHERE reservations IS NOT NULL",
        "events WHERE kind = 'TIER_GRANT'",
        "events WHERE kind = 'TIER_CHANGE'",
        "identities WHERE restrictions->'scopes' ? 'sell'",
    ] {
        assert!(app.count(shown).await > 0, "no {shown}");
    }
    assert_eq!(app.count("entries WHERE unit <> 'GBP' AND amount <> trunc(amount)").await, 0, "points are whole");
    app.assert_verified().await;

    let caller = auth::with_api_key(&app.services, &made.api_secret).await.unwrap();
    let example = include_str!("../README.md").split("```sh\n").find(|block| block.starts_with("curl")).unwrap();
    let example = example.split("```").next().unwrap().replace("http://127.0.0.1:3000", &app.base);
    let mut shell = tokio::process::Command::new("sh");
    shell.args(["-euc", &example]).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
    let first = shell.env("PURSER_KEY", &made.api_secret).output().await.unwrap().stdout;
    let reply: serde_json::Value = serde_json::from_slice(&first).unwrap();
    assert!(reply["pointsRedeemed"] == 100 && reply["crossMemberRedemptionBreakup"].is_array(), "{reply}");
    assert_eq!(shell.output().await.unwrap().stdout, first);

    for unit in ["POINTS", "Stars", "Miles", "GBP"] {
        let from = caller.today() - chrono::Days::new(100);
        let report = reports::liability(&caller, &Unit::named(unit), from, caller.today()).await.unwrap();
        let held = sqlx::query_scalar::<_, Amount>("SELECT sum(balance) FROM wallets WHERE unit = $1").bind(unit);
        assert_eq!(report.closing, held.fetch_one(&app.sql).await.unwrap(), "{unit}");
        assert_eq!(report.opening + report.flows.net(), report.closing, "{unit}");
    }
}
