use futures::TryStreamExt;
use purser::{
    domain::*,
    services::{
        Caller, contacts,
        exports::{self, List},
        groups::{self, GroupFields, Joiner},
        imports::ImportKind::{Balances, Contacts},
        journals,
        postings::{self, Operation},
        webhooks::{self, WebhookFields},
    },
};

use super::*;

async fn export(caller: &Caller, list: List) -> String {
    String::from_utf8(exports::start(caller, list).await.unwrap().chunks.try_concat().await.unwrap()).unwrap()
}

/// The named columns of each row, joined by spaces.
fn columns(csv: &str, names: &[&str]) -> Vec<String> {
    let rows = csv::Reader::from_reader(csv.as_bytes()).into_deserialize::<std::collections::HashMap<String, String>>();
    rows.map(Result::unwrap).map(|row| Vec::from_iter(names.iter().map(|name| &*row[*name])).join(" ")).collect()
}

#[tokio::test]
async fn an_exported_contact_list_imports_unchanged() {
    let (app, everyone) = (TestApp::new().await, || List::Contacts(contacts::Filter::default()));
    let file = "code,first_name,last_name,company,email,phone,external_id
        007,=1+1,\"O\"\"Neil, Zoë\",,zoe@example.com,07400 123456,-5
        @B,,,'t Hooft & Co,,,\n"
        .replace("        ", "");
    import(&app, Contacts, file + numbered("", "C#,", 2100).trim_start()).await;
    let exported = export(&app.caller().await, everyone()).await;
    assert_eq!(columns(&exported, &["code", "first_name", "phone"])[..2], ["007 '=1+1 '+447400123456", "'@B  "]);
    assert_eq!(counts(&import(&app, Contacts, &exported).await), [0, 2102, 0, 0]);

    let other = app.neighbour().await;
    assert_eq!(counts(&import(&other, Contacts, &exported).await), [2102, 0, 0, 2102]);
    let kept = ["code", "first_name", "last_name", "company_name", "contact_type", "email", "phone", "external_id"];
    assert_eq!(columns(&export(&other.caller().await, everyone()).await, &kept), columns(&exported, &kept));
    assert_eq!(other.count("contacts WHERE first_name = '=1+1' AND external_id = '-5'").await, 2);
}

#[tokio::test]
async fn ledgers_and_reports_export_their_figures() {
    let app = TestApp::at(NOW).await;
    import(&app, Contacts, "code,first_name\nA,Ann\nB,Bo").await;
    import(&app, Balances, "code,points,expires\nA,10,2027-01-31\nB,100.5,2027-02-05").await;
    let (caller, mut members) = (app.caller().await, Vec::new());
    for code in ["A", "B"] {
        let contact = find(&caller, &Identifier::Key(code.into())).await.unwrap().id;
        members.push(Joiner { contact, primary: false, permissions: Vec::new() });
    }
    let group = groups::create(&caller, &GroupFields { name: Some("Home".into()), ..<_>::default() }).await.unwrap();
    groups::join(&caller, group, &members).await.unwrap();
    let redeem = Operation::Redeem { contact: members[0].contact, unit: Unit::Points, amount: 30.into() };
    postings::post(&caller, redeem.into()).await.unwrap();
    let wallet = loyalty::holdings(&caller, members[1].contact).await.unwrap().wallets[0].id;
    let (unit, from, to) = (Unit::Points, caller.today(), caller.today());
    let debits = journals::Filter { direction: Some(Direction::Debit), ..<_>::default() };

    assert!(export(&caller, List::Journals(debits.clone())).await.contains("\"POINTS\",-20,80.5,"));
    for (list, names, expected) in [
        (List::Journals(debits), &["code", "amount"][..], &["A -10", "B -20"][..]),
        (List::GroupLedger(group, <_>::default()), &["customer", "member", "points"], &["Ann Ann -10", "Ann Bo -20"]),
        (List::GroupMembers(group), &["name", "points"], &["Ann 0", "Bo 80.5"]),
        (List::Groups(None), &["name", "members"], &["Home 2"]),
        (List::Lots(wallet), &["amount", "remaining", "expires"], &["100.5 80.5 2027-02-05"]),
        (List::Events(<_>::default()), &["contact", "amount"], &["Ann 10", "Bo 100.5", "Ann 30"]),
        (List::Expiring { unit: unit.clone(), days: 30 }, &["code", "amount", "first_expiry"], &["B 80.5 2027-02-05"]),
        (List::Liability { unit, from, to }, &["opening", "redeemed", "adjusted", "closing"], &["0 30 110.5 80.5"]),
        (
            List::Statement { book: Book::Wallet, holder: wallet.0, from, to },
            &["debit", "credit", "balance"],
            &["  0", " 100.5 100.5", "20  80.5", "  80.5"],
        ),
        (List::Imports, &["kind", "added"], &["Contacts 2", "Balances 2"]),
        (List::Programmes(None), &["default", "expiry", "earn_on_tax", "whole_points"], &["yes Never yes no"]),
        (List::SpendConditions(None), &["name"], &["Anywhere"]),
        (List::Identities(IdentityKind::Operator), &["username", "role"], &["admin@example.com Admin"]),
    ] {
        assert_eq!(columns(&export(&caller, list.clone()).await, names), expected, "{list}");
    }
}

#[tokio::test]
async fn an_export_needs_the_permission_and_is_audited() {
    let app = TestApp::new().await;
    let mut caller = app.caller().await;
    let hook = WebhookFields { url: "https://example.com/hooks".into(), disabled: true, ..<_>::default() };
    let secret = webhooks::create(&caller, hook).await.unwrap().secret.unwrap();
    let list = List::Journals(journals::Filter { unit: Some(Unit::Points), ..<_>::default() });
    for (role, list, status) in [(Role::Csr, &list, 403), (Role::Auditor, &List::Webhooks, 403)] {
        caller.actor.role = role;
        assert_eq!(exports::start(&caller, list.clone()).await.err().unwrap().status(), status);
    }
    export(&caller, list).await;
    let log = export(&caller, List::AuditLog(<_>::default())).await;
    let exported =
        Vec::from_iter(columns(&log, &["action", "name"]).into_iter().filter(|it| it.starts_with("exported")));
    assert_eq!(exported, ["exported Journals (unit: points)"]);
    assert!(log.contains("https://example.com/hooks") && !log.contains(&secret));
}
