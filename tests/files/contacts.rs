use purser::{
    domain::{Refusal, Role, Thing},
    services::{
        Error,
        contacts::{self, ContactFields},
        imports::{Columns, Field, ImportKind::Contacts, ImportState, Options},
        jobs,
    },
};

use super::*;

#[tokio::test]
async fn the_preview_names_each_bad_row_and_the_import_does_what_it_said() {
    let app = TestApp::new().await;
    import(&app, Contacts, "code,first_name,email\nOLD,Olga,olga@example.com\nSAME,Sam,").await;
    let file = "code,first_name,last_name,email,phone
        007,Zoë,Adams,zoe@example.com,07400 123456
        A2,Bo,Brown,not an address,
        A3,Cy,Clark,,call me
        007,Di,Dunn,,
        A5,Ed,Evans,ZOE@example.com,
        old,Fay,Frost,,
        A7,Gil,Gray,Olga@Example.com,
        same,Sam,,,
        A9,Hal,Hill, Jr,hal@example.com,
        A10,#N/A,Innes,,
        1.23457E+11,Jo,Jones,,
        ,Kim,King,,
        End of report";
    let previewed = preview(&app, Contacts, file).await;
    assert_eq!(
        problems(&app, &previewed).await,
        [
            "3: email \"not an address\" must be an e-mail address, such as name@example.com",
            "4: phone \"call me\" must be a phone number, with its country code if it is from abroad",
            "5: code \"007\" repeats line 2",
            "6: email \"ZOE@example.com\" repeats line 2",
            "7: code \"old\" belongs to Olga, whose first name is not this row's",
            "8: email \"Olga@Example.com\" belongs to contact OLD",
            "10: the row has more cells than the file has headings; put quotes round a value that holds the separator",
            "11: first_name \"#N/A\" is a spreadsheet's error",
            "12: code \"1.23457E+11\" is in scientific notation, which may have lost digits; write it in full",
            "14: the row has no separator, so it is not part of the table",
        ]
    );
    assert_eq!((counts(&previewed), app.count("contacts").await), ([2, 1, 10, 0], 2));

    assert_eq!((counts(&run(&app, &previewed).await), app.count("contacts").await), ([2, 1, 10, 2], 4));
    let zoe = find(&app.caller().await, &Identifier::Phone("+447400123456".into())).await.unwrap();
    assert_eq!((&*zoe.code, &*zoe.name), ("007", "Zoë Adams"));
    assert_eq!(app.count("audit_log WHERE subject = 'import' AND name = 'file.csv'").await, 2);
    assert_eq!(app.count("import_batches").await + app.count("import_keys").await, 0);

    assert_eq!((counts(&import(&app, Contacts, file).await), app.count("contacts").await), ([0, 3, 10, 0], 4));
}

#[tokio::test]
async fn columns_can_be_reassigned_but_only_the_preview_that_was_seen_can_start() {
    let app = TestApp::new().await;
    let (caller, unknown) = (app.caller().await, preview(&app, Contacts, "Klant;Naam\nK1;Mies").await);
    assert_eq!(unknown.state, ImportState::NeedsColumns);
    let assign = async |columns: Columns| {
        imports::configure(&caller, unknown.id, Options { columns, ..Options::default() }).await?;
        Ok::<_, Error>(settled(&app, &unknown).await)
    };
    let twice = assign([(Field::Code, 0), (Field::LastName, 0)].into()).await.unwrap_err();
    assert_eq!(twice.to_string(), "last_name has the same column as code");

    let wrong = assign([(Field::Email, 1)].into()).await.unwrap();
    assert_eq!(counts(&wrong), [0, 0, 1, 0]);
    let right = assign([(Field::Code, 0), (Field::FirstName, 1)].into()).await.unwrap();
    let stale = imports::start(&caller, wrong.id, wrong.revision).await.unwrap_err();
    assert_eq!(stale.to_string(), "preview is unfinished or has changed; look at it again");
    assert_eq!(counts(&run(&app, &right).await), [1, 0, 0, 1]);
    assert_eq!(app.count("contacts WHERE code = 'K1' AND name = 'Mies'").await, 1);
    assert_eq!(app.count("import_problems").await, 0);
    assert_eq!(imports::discard(&caller, right.id).await.unwrap_err().status(), 409);
}

#[tokio::test]
async fn a_row_overtaken_since_the_preview_is_named_and_the_rest_go_in() {
    let app = TestApp::new().await;
    let previewed = preview(&app, Contacts, "code,email\nA,a@example.com\nB,b@example.com").await;
    let fields =
        ContactFields { code: Some("Z".into()), email_address: Some("a@example.com".into()), ..<_>::default() };
    contacts::create(&app.caller().await, fields).await.unwrap();
    let done = run(&app, &previewed).await;
    assert_eq!((done.findings.added, done.findings.overtaken), (1, 1));
    assert_eq!(problems(&app, &done).await, ["2: email \"a@example.com\" belongs to contact Z (since the preview)"]);
}

#[tokio::test]
async fn repeats_are_found_across_batches() {
    let app = TestApp::new().await;
    let done = import(&app, Contacts, numbered("code", "C#", 2100) + "c5").await;
    assert_eq!((counts(&done), app.count("contacts").await), ([2100, 0, 1, 2100], 2100));
    assert_eq!(problems(&app, &done).await, ["2102: code \"c5\" repeats line 7"]);
}

#[tokio::test]
async fn only_a_manager_of_the_organisation_may_import() {
    let app = TestApp::new().await;
    let previewed = preview(&app, Contacts, "code\nA").await;
    let mut csr = app.caller().await;
    csr.actor.role = Role::Csr;
    let refused = imports::upload(&csr, Contacts, "file.csv", tempfile::tempfile().unwrap()).await;
    assert_eq!(refused.unwrap_err().status(), 403);
    assert_eq!(imports::start(&csr, previewed.id, previewed.revision).await.unwrap_err().status(), 403);
    let stranger = imports::start(&app.neighbour().await.caller().await, previewed.id, previewed.revision).await;
    assert_eq!(stranger.unwrap_err().to_string(), Refusal::not_found("id", Thing::Import).to_string());
}

#[tokio::test]
async fn nothing_is_kept_of_a_refused_or_abandoned_file() {
    let app = TestApp::at(NOW).await;
    let mut file = tempfile::tempfile().unwrap();
    write!(file, "{}\"open", numbered("code", "C#", 2500)).unwrap();
    let refused = imports::upload(&app.caller().await, Contacts, "file.csv", file).await.unwrap_err();
    assert_eq!(refused.to_string(), "file has a quote on line 2502 that is never closed");
    assert_eq!(app.count("import_batches").await, 0);

    preview(&app, Contacts, "code\nA\nA").await;
    for (later, kept) in [(work::ABANDONED_AFTER / 2, 3), (work::ABANDONED_AFTER, 0)] {
        app.clock.advance(later);
        jobs::sweep(&app.services).await.unwrap();
        assert_eq!(
            app.count(
                "(SELECT FROM imports UNION ALL SELECT FROM import_batches UNION ALL SELECT FROM import_problems) t"
            )
            .await,
            kept
        );
    }
}
