use purser::{
    domain::{
        Amount,
        json::Patch,
        typed::{DateOrder, DecimalMark},
    },
    services::{
        App,
        imports::{
            Field,
            ImportKind::{Balances, Contacts},
            ImportState, Options,
        },
        organisations,
    },
};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use super::*;

async fn with_contacts() -> TestApp {
    let app = TestApp::at(NOW).await;
    import(&app, Contacts, "code\n007\nB").await;
    app
}

#[tokio::test]
async fn the_preview_names_each_bad_row_and_the_import_does_what_it_said() {
    let app = with_contacts().await;
    let rules = serde_json::json!([{ "maximum_amount": 100, "period": "DAILY", "transaction_type": "CREDIT" }]);
    organisations::update_settings(&app.caller().await, &Patch::default().with("limit_rules", rules)).await.unwrap();
    let file = "code,unit,amount,expires,reference
        007,POINTS,100,2027-06-30,R1
        007,EUR,60.50,never,
        b,points,5,,
        7,POINTS,1,,
        B,Stars,1,,
        B,POINTS,0,,
        B,EUR,1.005,,
        B,EUR,$5,,
        B,POINTS,1,2027-01-09,
        B,POINTS,1,soon,
        B,POINTS,2,,R1
        B,POINTS,5.0,,
        007,EUR,40,,";
    let previewed = preview(&app, Balances, file).await;
    assert_eq!(
        problems(&app, &previewed).await,
        [
            "5: code \"7\" matches no contact",
            "6: unit \"Stars\" matches no alternate currency",
            "7: amount \"0\" must be above zero",
            "8: amount \"1.005\" must have at most 2 decimals",
            "9: amount \"$5\" is marked $, not EUR",
            "10: expires \"2027-01-09\" must be in the future",
            "11: expires \"soon\" must be a date, such as 2027-12-31 or 31 Dec 2027",
            "12: reference \"R1\" repeats line 2",
            "13: the row repeats line 4; if both are meant, give each its own reference",
            "14: daily credit limit 100.00, 60.50 used",
        ]
    );
    assert_eq!(previewed.findings.totals, [("EUR".into(), Amount::new(605, 1)), ("POINTS".into(), 105.into())].into());
    assert_eq!(app.count("events").await + app.count("accounts").await, 0);

    assert_eq!(counts(&run(&app, &previewed).await), [3, 0, 10, 3]);
    assert_eq!(lots(&app, "007").await, ["100 points until 2027-06-30", "60.50 EUR"]);
    assert_eq!(lots(&app, "B").await, ["5 points"]);
    assert_eq!((app.count("accounts").await, app.count("accounts WHERE is_primary").await), (1, 1));

    assert_eq!((counts(&import(&app, Balances, file).await), app.count("events").await), ([0, 3, 10, 0], 3));
    let changed = preview(&app, Balances, "code,unit,amount,reference\n007,POINTS,101,R1").await;
    assert_eq!(problems(&app, &changed).await, ["2: reference \"R1\" was used for a different opening balance"]);
    let changed = preview(&app, Balances, "code,unit,amount,reference\n007,POINTS,100,R1").await;
    assert_eq!(problems(&app, &changed).await, ["2: reference \"R1\" was already imported, with another expiry"]);
    app.assert_verified().await;
}

#[tokio::test]
async fn a_file_saved_another_way_is_the_same_file() {
    let app = with_contacts().await;
    import(&app, Balances, "code,unit,amount,expires\n007,POINTS,1000,2027-04-03\nB,POINTS,1.1250,2027-12-31").await;

    let german =
        "Salden März\r\n\r\nKundennummer;Points;Gültig bis\r\n007;1.000;03.04.2027\r\n;;\r\nB;1,1250;31.12.2027";
    let mut book = Workbook::new();
    let (sheet, date) = (book.add_worksheet(), Format::new().set_num_format("m/d/yy"));
    sheet.write_row(0, 0, ["CODE", "Currency", "Balance", "Expiry Date"]).unwrap();
    sheet.write_with_format(1, 0, 7, &Format::new().set_num_format("000")).unwrap().write(2, 0, "B").unwrap();
    sheet.write_column(1, 1, ["points"; 2]).unwrap().write_column(1, 2, [1000.0, 1.125]).unwrap();
    sheet.write_with_format(1, 3, ExcelDateTime::from_ymd(2027, 4, 3).unwrap(), &date).unwrap();
    sheet.write(2, 3, 46752).unwrap();
    for file in [encoding_rs::WINDOWS_1252.encode(german).0.into(), book.save_to_buffer().unwrap()] {
        assert_eq!(counts(&import(&app, Balances, file).await), [0, 2, 0, 0]);
    }
}

#[tokio::test]
async fn an_ambiguous_column_holds_the_import_until_its_style_is_stated() {
    let app = with_contacts().await;
    let (caller, asked) =
        (app.caller().await, preview(&app, Balances, "code;points;expires\nB;1.000;03/04/2027").await);
    assert_eq!(
        asked.findings.ambiguous[&Field::Expires],
        "\"03/04/2027\" on line 2 could mean 3 April 2027 or 4 March 2027"
    );
    let refused = imports::start(&caller, asked.id, asked.revision).await.unwrap_err();
    assert_eq!(refused.to_string(), "amount is ambiguous: \"1.000\" on line 2 could mean 1 or 1000");

    let (decimal_mark, date_order) = (Some(DecimalMark::Comma), Some(DateOrder::MonthFirst));
    imports::configure(&caller, asked.id, Options { decimal_mark, date_order, ..asked.options.clone() }).await.unwrap();
    run(&app, &settled(&app, &asked).await).await;
    assert_eq!(lots(&app, "B").await, ["1000 points until 2027-03-04"]);
}

#[tokio::test]
async fn a_value_in_a_later_batch_settles_the_column() {
    let app = with_contacts().await;
    let file = numbered("code;points;reference", "nobody;1;R#", 1000).replacen("nobody;1", "B;2.500", 1) + "007;0,5;";
    assert_eq!(counts(&import(&app, Balances, file).await), [2, 0, 999, 2]);
    assert_eq!(lots(&app, "B").await, ["2500 points"]);
}

#[tokio::test]
async fn another_server_finishes_what_one_began_and_posts_nothing_twice() {
    let app = TestApp::at(NOW).await;
    import(&app, Contacts, numbered("code", "C#", 2100)).await;
    let previewed = preview(&app, Balances, numbered("code,points", "C#,10", 2100)).await;
    imports::start(&app.caller().await, previewed.id, previewed.revision).await.unwrap();

    // The first server posts a batch, and fails before it can record that.
    app.execute("ALTER TABLE imports ADD CONSTRAINT fault CHECK (done = 0 OR state = 'DONE')").await;
    work::step(&app.services, None).await.unwrap_err();
    app.execute("ALTER TABLE imports DROP CONSTRAINT fault").await;
    assert_eq!((settled(&app, &previewed).await.state, app.count("events").await), (ImportState::Running, 1000));

    app.clock.advance(work::LEASE);
    let other = App::start(app.sql.clone(), app.clock.clone());
    // Each takes over the step that the other is in.
    let race = async |server: &App| {
        while work::step(server, None).await.unwrap() {
            app.clock.advance(work::LEASE);
        }
    };
    tokio::join!(race(&other), race(&app.services));
    let done = settled(&app, &previewed).await;
    assert_eq!((done.state, counts(&done), done.findings.overtaken), (ImportState::Done, [2100, 0, 0, 2100], 0));
    assert_eq!((app.count("events").await, app.count("wallets WHERE balance = 10").await), (2100, 2100));
    app.assert_verified().await;
}

#[tokio::test]
async fn the_end_of_9999_means_never_and_a_file_without_expiries_says_so() {
    let app = with_contacts().await;
    let dated = import(&app, Balances, "code,points,Date of expiry\n007,1,31/12/9999\nB,2,2027-06-30").await;
    assert_eq!((dated.findings.added, dated.caveat()), (2, None));
    assert_eq!(app.count("lots WHERE (amount = 1) = (expires_at IS NULL)").await, 2);
    let undated = import(&app, Balances, "code,points,Until\nB,3,2027-06-30").await;
    assert!(undated.caveat().unwrap().contains("never expire"));
}
