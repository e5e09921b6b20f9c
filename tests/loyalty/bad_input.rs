//! Bad input gets the API's own error body, naming the field, and changes nothing.

use std::io::{Read, Write};

use super::support::*;

struct Fixture {
    app: TestApp,
    /// Each write's path, a valid body, the field of its amount, and its code for a wrong field.
    writes: Vec<(String, Value, &'static str, u32)>,
    records: i64,
    ada: i64,
    group: i64,
}

impl Fixture {
    async fn new() -> Self {
        let app = in_march().await;
        let [ada, bob] = app.customers().await;
        let group = app.group(&[ada]).await;
        app.award(ada, 100).await;
        let code = app.redeem(ada, 10).await.ok()["redemptionId"].take();
        let own = |route: &str| format!("/v2/customers/{ada}/{route}");
        let adjustment = json!({"pointsToBeAdjusted": 1, "reason": "R"});
        let transfer = json!({"pointsTobeTransferred": 1, "fromCustomerIdentifier": by_id(ada), "toCustomerIdentifier": by_id(bob)});
        let reversal = json!({"pointsToBeReversed": 1, "redemptionId": code, "identifier": by_id(ada)});
        let writes = vec![
            (own("redemptions"), json!({"points": 1}), "points", 400),
            (own("awards"), json!({"points": 1}), "points", 400),
            (own("positivePointsAdjustment"), adjustment.clone(), "pointsToBeAdjusted", 400),
            (own("negativePointsAdjustment"), adjustment, "pointsToBeAdjusted", 400),
            ("/v2/points/transfer".into(), transfer, "pointsTobeTransferred", 400),
            ("/v2/points/reverse".into(), reversal, "pointsToBeReversed", 887),
        ];
        Self { records: app.count("audit_log").await, app, writes, ada, group }
    }

    async fn assert_refused(&self, request: &str, status: u16, code: u32, field: &str) {
        println!("{request:.200}");
        let message = refused(send(&self.app, request).await, status, code);
        assert!(message.starts_with(&format!("{field} ")) && message.len() < 300, "{message}");
    }

    /// Asserts that nothing changed, and that the bodies which were spoilt are otherwise valid.
    async fn finish(self) {
        assert_eq!((self.app.count("events").await, self.app.count("audit_log").await), (2, self.records));
        for (path, body, ..) in &self.writes {
            self.app.post(path, body).await.ok();
        }
    }
}

/// The body's text, with `raw` as one field's JSON.
fn spoilt(body: &Value, field: &str, raw: &str) -> String {
    let mut body = body.clone();
    body[field] = json!("RAW");
    body.to_string().replace(r#""RAW""#, raw)
}

#[tokio::test]
async fn bad_amounts() {
    let fixture = Fixture::new().await;
    let long = "9".repeat(100_000);
    let bad = [
        "0",
        "-0.0",
        "-1",
        "1000000000000.001",
        "1e400",
        &long,
        "true",
        "[1]",
        "{}",
        r#""""#,
        r#""1,000""#,
        r#""NaN""#,
    ];
    for (path, body, field, code) in &fixture.writes {
        let code = if *code == 400 { 801 } else { *code };
        let precise = ["0.0001", r#""1.0005""#, "1e-400", "1.0000000000000000000000000000000001"].map(|raw| (raw, 878));
        for (raw, code) in bad.iter().map(|raw| (*raw, code)).chain(precise) {
            fixture.assert_refused(&format!("POST {path} {}", spoilt(body, field, raw)), 400, code, field).await;
        }
    }
    for (path, body, field, _) in &fixture.writes[..5] {
        fixture.assert_refused(&format!("POST {path} {}", spoilt(body, field, "null")), 400, 801, field).await;
    }
    fixture.finish().await;
}

#[tokio::test]
async fn bad_bodies() {
    let fixture = Fixture::new().await;
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    for (path, body, field, code) in &fixture.writes {
        let whole = body.to_string();
        for text in
            [&whole[..whole.len() - 1], &format!("{whole}x"), "points=1", "[1]", "null", &spoilt(body, "x", &deep)]
        {
            fixture.assert_refused(&format!("POST {path} {text}"), 400, *code, "body").await;
        }
        let twice = spoilt(body, field, &format!(r#"1,"{field}":2"#));
        fixture.assert_refused(&format!("POST {path} {twice}"), 400, *code, field).await;
        let latin = fixture.app.request(reqwest::Method::POST, path).body(b"{\"reason\":\"caf\xE9\"}".to_vec());
        refused(Reply::to(latin).await, 400, *code);
    }
    fixture.finish().await;
}

#[tokio::test]
async fn bad_fields() {
    let fixture = Fixture::new().await;
    let (nul, long) = (r#""a\u0000b""#, json!("x".repeat(1001)).to_string());
    for (write, field) in [
        (0, "externalReferenceNumber"),
        (0, "transactionNumber"),
        (0, "source"),
        (0, "alternateCurrencyName"),
        (1, "externalReferenceNumber"),
        (1, "reason"),
        (1, "expiresAt"),
        (1, "validFrom"),
        (2, "reason"),
        (3, "reasonOfReturn"),
        (4, "notes"),
    ] {
        let (path, body, ..) = &fixture.writes[write];
        for raw in [nul, &long, "true", "{}"] {
            fixture.assert_refused(&format!("POST {path} {}", spoilt(body, field, raw)), 400, 400, field).await;
        }
    }
    for (write, field, raw, status, code) in [
        (0, "commit", r#""perhaps""#, 400, 400),
        (0, "redemptionType", r#""COUPON""#, 400, 400),
        (0, "tillId", "1.5", 400, 400),
        (0, "tillId", "99999999999999999999", 400, 400),
        (0, "tillId", "999", 404, 404),
        (0, "alternateCurrencyName", r#""Miles""#, 404, 8911),
        (1, "alternateCurrencyName", r#""GBP""#, 404, 8911),
        (1, "programId", "999", 404, 885),
        (1, "expiresAt", r#""2026-02-28""#, 400, 400),
        (1, "expiresAt", r#""2026-03-01T12:00:00Z""#, 400, 400),
        (1, "expiresAt", r#""+262142-12-31""#, 400, 400),
        (1, "expiresAt", r#""2026-04-01","validFrom":"2026-04-02""#, 400, 400),
        (4, "toCustomerIdentifier", "7", 400, 400),
        (5, "redemptionId", "[]", 400, 887),
        (5, "identifier", r#""1""#, 400, 887),
    ] {
        let (path, body, ..) = &fixture.writes[write];
        fixture.assert_refused(&format!("POST {path} {}", spoilt(body, field, raw)), status, code, field).await;
    }
    fixture.finish().await;
}

/// A status, a code, the field that the message must begin with, and a request.
const REQUESTS: &str = r#"
404 8015 id POST /v2/customers/999/redemptions {"points":1}
404 8015 id POST /v2/customers/x/awards {"points":1}
404 8015 id POST /v2/customers/99999999999999999999/awards {"points":1}
404 8015 id GET /v2/customers/points/balance/%00
400 400 id GET /v2/customers/points/balance/%FF
400 400 endDate GET /v2/customers/ADA/pointsExpirySchedule?startDate=2026-02-02&endDate=2026-02-01
400 400 transactionRef GET /v2/customers/ADA/crossMemberLedger?transactionRef=a%00b
400 400 identifierName GET /v2/customers/lookup?identifierValue=1
400 400 identifierName GET /v2/customers/lookup?identifierName=card&identifierValue=1
400 400 identifierValue GET /v2/customers/lookup?identifierName=email&identifierValue=%00
400 400 limit GET /v2/pointsLedger/getCustomerLedgerInfo?identifierName=id&identifierValue=ADA&limit=101
400 400 offset GET /v2/pointsLedger/getCustomerLedgerInfo?identifierName=id&identifierValue=ADA&offset=-1
400 400 ledgerEntryType GET /v2/pointsLedger/getCustomerLedgerInfo?identifierName=id&identifierValue=ADA&ledgerEntryType=x
400 887 externalReferenceNumber POST /v2/points/reverse {"externalReferenceNumber":"\u0000","identifier":{"type":"ID","value":"ADA"}}
400 887 identifier.value POST /v2/points/reverse {"redemptionId":"X","identifier":{"type":"ID"}}
400 400 profiles POST /v2/customers {"profiles":[]}
400 400 firstName POST /v2/customers {"profiles":[{}]}
400 400 firstName POST /v2/customers {"profiles":[{"firstName":"\u0000"}]}
400 400 profiles[0].firstName POST /v2/customers {"profiles":[{"firstName":7}]}
400 400 email POST /v2/customers {"profiles":[{"identifiers":[{"type":"email","value":"ada"}]}]}
400 400 mobile POST /v2/customers {"profiles":[{"identifiers":[{"type":"mobile","value":"call me"}]}]}
400 400 identifiers.type POST /v2/customers {"profiles":[{"identifiers":[{"type":"ID","value":"7"}]}]}
400 400 groupName POST /v2/userGroup2 {}
400 400 externalId POST /v2/userGroup2 {"externalId":"\u0000"}
400 400 maxGroupSize POST /v2/userGroup2 {"groupName":"G","maxGroupSize":30001}
400 400 maxGroupSize POST /v2/userGroup2 {"groupName":"G","maxGroupSize":0}
400 400 maxGroupSize POST /v2/userGroup2 {"groupName":"G","maxGroupSize":1e99}
400 400 id GET /v2/userGroup2
400 400 id GET /v2/userGroup2?id=x
400 400 externalId DELETE /v2/userGroup2?externalId=%00
400 400 body POST /v2/userGroup2/join?id=GROUP {"userId":1}
400 400 [0].userId POST /v2/userGroup2/join?id=GROUP [{}]
400 400 permissions POST /v2/userGroup2/join?id=GROUP [{"userId":2,"permissions":["\u0000"]}]
400 400 secret POST /v3/oauth/token/generate {"key":"k"}
404 404 path GET /v2/nowhere
405 405 this GET /v2/points/reverse
"#;

#[tokio::test]
async fn bad_paths_queries_and_records() {
    let fixture = Fixture::new().await;
    let requests = REQUESTS.replace("ADA", &fixture.ada.to_string()).replace("GROUP", &fixture.group.to_string());
    for line in requests.trim().lines() {
        let [status, code, field, request] = Vec::from_iter(line.splitn(4, ' '))[..] else { panic!("{line}") };
        fixture.assert_refused(request, status.parse().unwrap(), code.parse().unwrap(), field).await;
    }
    let crowd = json!(vec![json!({"userId": 2}); 1001]);
    fixture
        .assert_refused(&format!("POST /v2/userGroup2/join?id={} {crowd}", fixture.group), 400, 400, "members")
        .await;
    fixture.finish().await;
}

#[tokio::test]
async fn a_body_that_is_too_large_is_refused_before_it_is_sent() {
    let app = in_march().await;
    let address = app.base.replace("http://", "");
    let head = format!(
        "POST /v2/customers HTTP/1.1\r\nhost: {address}\r\napi_key: {}\r\ncontent-length: {}\r\nconnection: close\r\n\r\n",
        app.org.api_secret,
        purser::api::MOST_BODY_BYTES + 1
    );
    let reply = tokio::task::spawn_blocking(move || {
        let (mut socket, mut reply) = (std::net::TcpStream::connect(address).unwrap(), String::new());
        socket.set_read_timeout(Some(crate::common::PATIENCE)).unwrap();
        socket.write_all(head.as_bytes()).unwrap();
        socket.read_to_string(&mut reply).unwrap();
        reply
    });
    let reply = reply.await.unwrap();
    assert!(
        reply.starts_with("HTTP/1.1 413") && reply.contains(r#""code":413,"message":"the body must be"#),
        "{reply}"
    );
}
