//! The commands in the partner's guide run, and print what it says they print.

use tokio::process::Command;

use super::support::*;

const GUIDE: &str = include_str!("../../docs/partners.md");

/// The guide shortens a long string with an ellipsis.
fn agrees(found: &Value, shown: &Value) -> bool {
    match (found, shown) {
        (Value::Object(found), Value::Object(shown)) => {
            found.keys().len() == shown.keys().len()
                && shown.iter().all(|(name, shown)| found.get(name).is_some_and(|found| agrees(found, shown)))
        }
        (Value::String(found), Value::String(shown)) if shown.ends_with('…') => {
            found.starts_with(shown.trim_end_matches('…'))
        }
        _ => found == shown,
    }
}

#[tokio::test]
async fn the_partners_guide_is_true() {
    let app = TestApp::new().await;
    let blocks = |language: &str| {
        let fenced = GUIDE.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
        Vec::from_iter(fenced.filter(|(tag, _)| *tag == language).map(|(_, code)| code))
    };
    let (commands, replies) = (blocks("sh"), blocks("json"));
    assert!(!commands.is_empty() && commands.len() == replies.len(), "each command is followed by its reply");

    let partner = make(&app, "/credentials", json!({"name": "Till", "role": "PARTNER"})).await;
    for (command, shown) in commands.into_iter().zip(replies) {
        let mut shell = Command::new("sh");
        shell.args(["-euc", command]).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        shell.env("PURSER", &app.base).env("KEY", partner["username"].as_str().unwrap());
        let output = shell.env("SECRET", partner["secret"].as_str().unwrap()).output().await.unwrap();
        assert!(output.status.success(), "{command}{output:?}");
        let found: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(agrees(&found, &serde_json::from_str(shown).unwrap()), "{command}printed {found}");
    }
    app.assert_verified().await;
}
