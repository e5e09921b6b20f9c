//! The commands in the partner's guide run, and print what it says they print.

use std::collections::HashMap;

use tokio::process::Command;

use super::*;

const GUIDE: &str = include_str!("../../docs/partners.md");
const SCOPES: [&str; 7] = ["enrol", "look_up", "award", "redeem", "sell", "undo_own", "feed"];
/// The variables that the guide tells its reader to set, each from the first reply that has this field.
const VARIABLES: [(&str, &str); 3] = [("REDEMPTION", "redemptionId"), ("SALE", "id"), ("HOLD", "holdId")];

/// An ellipsis stands for the rest of a string, or for the rest of an object's fields.
fn agrees(found: &Value, shown: &Value) -> bool {
    match (found, shown) {
        (Value::Object(found), Value::Object(shown)) => {
            let mut fields = shown.iter().filter(|(name, _)| *name != "…");
            (shown.contains_key("…") || found.len() == shown.len())
                && fields.all(|(name, shown)| found.get(name).is_some_and(|found| agrees(found, shown)))
        }
        (Value::Array(found), Value::Array(shown)) => {
            found.len() == shown.len() && found.iter().zip(shown).all(|(found, shown)| agrees(found, shown))
        }
        (Value::String(found), Value::String(shown)) if shown.ends_with('…') => {
            found.starts_with(shown.trim_end_matches('…'))
        }
        _ => found == shown,
    }
}

fn blocks(language: &str) -> Vec<&'static str> {
    let fenced = GUIDE.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    fenced.filter(|(tag, _)| *tag == language).map(|(_, code)| code).collect()
}

#[tokio::test]
async fn the_partners_guide_is_true() {
    let (commands, replies) = (blocks("sh"), blocks("json"));
    assert!(!commands.is_empty() && commands.len() == replies.len(), "each command is followed by its reply");

    let shop = Shop::with_offers().await;
    let partner = shop.post("/credentials", json!({"name": "Till", "role": "PARTNER", "scopes": SCOPES})).await.ok();
    let mut variables = HashMap::from([
        ("PATH", std::env::var("PATH").unwrap()),
        ("PURSER", shop.app.base.clone()),
        ("KEY", text(&partner["username"]).to_owned()),
        ("SECRET", text(&partner["secret"]).to_owned()),
    ]);
    for (command, shown) in commands.into_iter().zip(replies) {
        let output = Command::new("sh").args(["-euc", command]).env_clear().envs(&variables).output().await.unwrap();
        assert!(output.status.success(), "{command}{output:?}");
        let found: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(agrees(&found, &serde_json::from_str(shown).unwrap()), "{command}printed {found}");
        for (name, field) in VARIABLES {
            if let Some(value) = found[field].as_str() {
                variables.entry(name).or_insert_with(|| value.to_owned());
            }
        }
    }
    shop.app.assert_verified().await;
}
