//! First pages at two sizes of data, clients that hang up, and the weight of the WebAssembly.

use std::time::Duration;

use chrono::{TimeDelta, Utc};
use futures::future::join_all;
use reqwest::Method;

use crate::common::Client;
use crate::data::Shop;
use crate::measure::{CLIENTS, Run, failures, megabytes, percentile};
use crate::{Bench, report};

const SAMPLES: usize = 40;
const HANG_UPS_A_CLIENT: usize = 100;

fn pages(shop: &Shop) -> Vec<(&'static str, String)> {
    let Shop { busy, busy_code, busy_group, busy_account, .. } = shop;
    let (today, month) = (Utc::now().date_naive(), TimeDelta::days(30));
    vec![
        ("A group's ledger, by API", format!("/v2/customers/{busy}/crossMemberLedger?scope=group")),
        ("A member's view of it", format!("/v2/customers/{busy}/crossMemberLedger?scope=user")),
        ("A group's page", format!("/groups/{busy_group}")),
        ("A contact's page", format!("/contacts/{busy}")),
        ("Search", "/search?q=ada+spread1".into()),
        ("Filtered journals, by API", "/backoffice/v1/journals?entity=WALLET&transaction_type=SPEND".into()),
        ("A contact's journals, by API", format!("/backoffice/v1/journals?contact_id={busy_code}&type=DEBIT")),
        ("Filtered journals", format!("/journals?contact={busy}&type=SPEND")),
        ("A statement", format!("/accounts/{busy_account}/statement?from={}&to={today}", today - month)),
        ("The dashboard", "/".into()),
    ]
}

/// The shop's client, with the admin's session too, accepting gzip as a browser does.
async fn browser(shop: &Shop) -> Client {
    let admin = |field: &str| shop.org["admin"][field].as_str().unwrap();
    shop.client.signed_in(admin("username"), admin("password")).await.with_header("accept-encoding", "gzip")
}

pub async fn run(bench: &Bench, shop: &Shop) {
    let mut tenth = Shop::load(bench, "tenth", 0.1).await;
    let browsers = [browser(shop).await, browser(&tenth).await];
    for ((work, path), (_, tenth_path)) in pages(shop).into_iter().zip(pages(&tenth)) {
        let mut runs = [Vec::new(), Vec::new()];
        for _ in 0..bench.options.rounds {
            for ((browser, path), runs) in browsers.iter().zip([&path, &tenth_path]).zip(&mut runs) {
                runs.push(Run::of(1, bench.run_length(), Some(SAMPLES), || browser.request(Method::GET, path)).await);
            }
        }
        let [p95, small] = [0, 1].map(|size| percentile(runs[size].iter().map(|run| run.percentile(95)), 50));
        let measured =
            format!("p95 {p95:.1} ms, {:.1} × that with a tenth{}", p95 / small, failures(runs.iter().flatten()));
        let work = format!("{work}, among {} entries", shop.entries);
        report(&work, measured, "under 100 ms; 2 ×", p95 < 100.0 && p95 <= 2.0 * small);
    }
    hang_ups(bench, &tenth, &browsers[1]).await;
    tenth.server.stop().await;
    webassembly(&shop.client).await;
}

/// The first wave warms the server up. Memory is flat if three more add next to nothing.
async fn hang_ups(bench: &Bench, shop: &Shop, browser: &Client) {
    let (pages, each) = (pages(shop), bench.scaled(HANG_UPS_A_CLIENT));
    let mut after = Vec::new();
    for _ in 0..4 {
        join_all((0..CLIENTS).map(async |client| {
            for (_, path) in pages.iter().cycle().skip(client).take(each) {
                let patience = Duration::from_millis(rand::random_range(1..50));
                drop(browser.request(Method::GET, path).timeout(patience).send().await);
            }
        }))
        .await;
        browser.get("/healthz").await;
        after.extend(megabytes(shop.server.pid(), "VmRSS"));
    }
    if let [first, .., last] = after[..] {
        let measured = format!("{first:.0} MB after {}, {last:.0} MB after {}", each * CLIENTS, 4 * each * CLIENTS);
        report("Memory when clients hang up in mid-page", measured, "flat, within a tenth", last <= first * 1.1);
    }
}

async fn webassembly(client: &Client) {
    let page = client.get("/sign-in").await.text;
    let directory = page.split_once("/assets/").unwrap().1.split_once('/').unwrap().0;
    let request = client.request(Method::GET, &format!("/assets/{directory}/purser_bg.wasm"));
    let reply = request.header("accept-encoding", "gzip").send().await.unwrap().error_for_status().unwrap();
    let kilobytes = reply.bytes().await.unwrap().len() / 1000;
    report("WebAssembly, as sent", format!("{kilobytes} KB"), "under 300 KB", kilobytes < 300);
}
