//! `purser import`.

use super::*;
use crate::common::{Finished, Purser, scratch_dir};

async fn command(app: &TestApp, kind: &str, content: &str, flags: &[&str]) -> Finished {
    let (path, org) = (scratch_dir().join("file.csv"), app.caller().await.org.id.to_string());
    std::fs::write(&path, content).unwrap();
    let arguments = [&["import", kind, path.to_str().unwrap(), "--org", &org], flags].concat();
    Purser::on(&app.database.url).run(&arguments).await
}

#[tokio::test]
async fn a_dry_run_shows_the_preview_and_keeps_nothing() {
    let app = TestApp::new().await;
    let file = "Code,E-mail,Notes\nA,a@example.com,\nB,b,\n";
    let dry = command(&app, "contacts", file, &["--dry-run"]).await;
    assert_eq!(
        dry.stdout,
        "file.csv: UTF-8 text, separated by commas, 2 rows.\n  Code → code\n  E-mail → email\n  Notes → (not imported)\n\
         line 3: email \"b\" must be an e-mail address, such as name@example.com\n\
         1 new, 0 already there, 1 bad.\nThis was a dry run: nothing was imported.\n"
    );
    dry.failed_with("1 of the rows would be left out");
    assert_eq!(app.count("contacts").await + app.count("imports").await, 0);

    command(&app, "contacts", file, &[]).await.failed_with("Imported 1 of 2 rows.");
    let mended = command(&app, "contacts", &file.replace(",b,", ",,"), &[]).await.ok();
    assert!(mended.ends_with("1 new, 1 already there, 0 bad.\nImported 1 of 2 rows.\n"), "{mended}");
    assert_eq!(app.count("contacts").await, 2);
}

#[tokio::test]
async fn it_says_which_flag_answers_each_question() {
    let app = TestApp::new().await;
    import(&app, ImportKind::Contacts, "code\nA").await;
    let (file, mut flags) = ("Klant;Amount;Expires\nA;1.000;03/04/2099", Vec::new());
    for (question, answer) in [
        ("found no column for code; give --column code=HEADING", ["--column", "code=klant"]),
        ("found no column for unit; give --unit", ["--unit", "points"]),
        ("\"1.000\" on line 2 could mean 1 or 1000; give --decimal-mark", ["--decimal-mark", "comma"]),
        ("could mean 3 April 2099 or 4 March 2099; give --date-order", ["--date-order", "day-first"]),
    ] {
        command(&app, "balances", file, &flags).await.failed_with(question);
        flags.extend(answer);
    }
    command(&app, "balances", file, &flags).await.ok();
    assert_eq!(lots(&app, "A").await, ["1000 points until 2099-04-03"]);
}
