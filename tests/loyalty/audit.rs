//! The audit log, and the tables that only grow.

use sqlx::AssertSqlSafe;

use super::support::*;

async fn log(app: &TestApp, query: &str) -> Value {
    read(app, &format!("/audit_log?{query}")).await["content"].take()
}

#[tokio::test]
async fn a_change_records_who_when_and_each_field_before_and_after() {
    let app = in_march().await;
    let csr = app.as_role(Role::Csr).await;
    let ada = app.customer("Ada").await;
    let contact = format!("/contacts/{}", guid(&app, ada).await);
    travel(&app, "2026-03-02T09:00:00Z");
    for _ in 0..2 {
        change(&csr, &contact, json!({"first_name": "Augusta", "locked": true})).await;
    }
    csr.put(&format!("/backoffice/v1{contact}"), json!({"email_address": "no"})).await.expect(400);

    let entries = log(&app, &format!("subject=contact&subject_id={ada}")).await;
    assert_eq!(rows(&entries, &["actor", "action"]), json!([["CSR", "changed"], ["First credential", "created"]]));
    let changes = json!({"first_name": ["Ada", "Augusta"], "name": ["Ada", "Augusta"], "locked": [false, true]});
    assert_fields(&entries[0], json!({"at": "2026-03-02T09:00:00Z", "name": "Augusta", "changes": changes}));

    change(&app, "/settings", json!({"csr_limit": 50, "reversals_allowed": true})).await;
    set_terms(&app, json!({"delay_days": 3})).await;
    let group = app.group(&[ada]).await;
    leave(&app, group, ada).await.ok();
    for (query, changes) in [
        ("subject=settings", json!({"csr_limit": [500, 50]})),
        ("subject=programme", json!({"delay_days": [0, 3]})),
        ("subject=contact", json!({"group_id": [group, null]})),
    ] {
        assert_eq!(log(&app, query).await[0]["changes"], changes);
    }
    for (query, count) in [
        ("actor=csr", 1),
        ("subject=contact&action=changed", 3),
        ("subject=contact&to=2026-03-01", 1),
        ("subject=contact&from=2026-03-02&to=2026-03-02", 3),
    ] {
        assert_eq!(log(&app, query).await.as_array().unwrap().len(), count, "{query}");
    }
    csr.get("/backoffice/v1/audit_log").await.expect(403);
    read(&app.as_role(Role::Auditor).await, "/audit_log").await;
}

#[tokio::test]
async fn sign_ins_are_recorded_and_no_secret_is_kept_anywhere() {
    let app = in_march().await;
    let keyed = app.with_header("idempotency-key", "K");
    let credential = make(&keyed, "/credentials", json!({"name": "Till", "role": "PARTNER"})).await;
    let repeat = make(&keyed, "/credentials", json!({"name": "Till", "role": "PARTNER"})).await;
    assert_fields(&repeat, json!({"id": credential["id"], "secret": null}));
    let operator = make(&app, "/operators", json!({"username": "eve@example.com", "name": "Eve", "role": "CSR"})).await;
    for (password, status) in [(&json!("a wrong password"), 401), (&operator["secret"], 200)] {
        let sign_in = json!({"username": "eve@example.com", "password": password});
        app.anonymous().post("/backoffice/v1/users/authenticate", sign_in).await.expect(status);
    }
    let actions = each(&log(&app, &format!("subject_id={}", id(&operator))).await, "action");
    assert_eq!(actions, json!(["signed in", "failed to sign in", "created"]));

    let methods = format!("/contacts/{}/payment_methods", guid(&app, app.customer("Ada").await).await);
    make(&app, &methods, json!({"label": "Visa", "gateway_token": "tok_private"})).await;
    assert_eq!(
        log(&app, "subject=payment%20method&action=created").await[0]["changes"]["gateway_token"],
        json!([null, "(hidden)"])
    );
    assert_eq!(app.count("audit_log a JOIN identities i ON strpos(a::text, secret_hash) > 0").await, 0);
    let issued = [&credential, &operator].map(|it| it["secret"].as_str().unwrap());
    for secret in
        issued.into_iter().chain([&app.org.api_secret, &app.org.admin_password, "a wrong password", "tok_private"])
    {
        for table in ["audit_log", "identities", "idempotency_keys", "sign_in_attempts"] {
            assert_eq!(app.count(&format!("{table} t WHERE strpos(t::text, '{secret}') > 0")).await, 0, "{table}");
        }
    }
}

#[tokio::test]
async fn the_database_refuses_to_change_history() {
    let app = in_march().await;
    app.award(app.customer("Ada").await, 10).await;
    for table in ["audit_log", "events", "entries"] {
        for statement in ["UPDATE {} SET org_id = 9", "DELETE FROM {}", "TRUNCATE {}"] {
            let done = sqlx::raw_sql(AssertSqlSafe(statement.replace("{}", table))).execute(&app.sql).await;
            assert!(done.unwrap_err().to_string().contains("append-only"), "{statement} {table}");
        }
    }
}
