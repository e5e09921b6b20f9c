//! `purser import`, at two sizes.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::common::{Purser, scratch_dir};
use crate::measure::megabytes;
use crate::{Bench, report};

const LONGEST_IMPORT: Duration = Duration::from_secs(1800);

/// A kind of import, the table that gains a row for each of its rows, and its columns.
const KINDS: [(&str, &str, &str); 2] = [
    ("contacts", "contacts", "code,first_name,last_name,email,phone"),
    ("balances", "lots", "code,unit,amount,expires,reference"),
];

fn row(kind: &str, number: usize) -> String {
    match kind {
        "contacts" => format!("C{number},Ada,Family{number},c{number}@example.com,+44740{number:07}"),
        _ => format!("C{number},POINTS,{},2099-12-31,opening-{number}", 1 + number % 5000),
    }
}

pub async fn run(bench: &Bench) {
    let (few, many) = (bench.scaled(100_000), bench.scaled(1_000_000));
    let (small, large) = (import(bench, "few", few).await, import(bench, "many", many).await);
    for (((kind, ..), (seconds, _)), (longer, peak)) in KINDS.into_iter().zip(small).zip(large) {
        report(&format!("Importing {few} {kind}"), format!("{seconds:.1} s"), "under 60 s", seconds < 60.0);
        let times = longer / seconds;
        let measured = format!("{longer:.1} s, {times:.1} × as long; peak {peak:.0} MB");
        report(
            &format!("Importing {many} {kind}"),
            measured,
            "about 10 ×, at most 12; under 300 MB",
            times <= 12.0 && peak < 300.0,
        );
    }
}

/// The seconds and the peak megabytes that each kind takes, in a new database.
async fn import(bench: &Bench, name: &str, rows: usize) -> Vec<(f64, f64)> {
    let url = bench.database(name).await;
    let (purser, sql) = (Purser::on(&url), purser::db::connect(&url, 1).await.unwrap());
    let org = purser.create_org("admin@example.com").await["org_id"].to_string();
    let mut costs = Vec::new();
    for (kind, table, columns) in KINDS {
        eprintln!("Importing {rows} {kind}.");
        let path = scratch_dir().join("rows.csv");
        let mut file = BufWriter::new(File::create(&path).unwrap());
        writeln!(file, "{columns}").unwrap();
        (0..rows).for_each(|number| writeln!(file, "{}", row(kind, number)).unwrap());
        file.flush().unwrap();

        let (started, mut peak) = (Instant::now(), 0.0);
        let mut command = purser.command(&["import", kind, path.to_str().unwrap(), "--org", &org]);
        let mut process = command.stdout(Stdio::null()).spawn().unwrap();
        while process.try_wait().unwrap().is_none() {
            assert!(started.elapsed() < LONGEST_IMPORT);
            peak = process.id().and_then(|pid| megabytes(pid, "VmHWM")).unwrap_or(peak);
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        costs.push((started.elapsed().as_secs_f64(), peak));
        let count = sqlx::query_scalar::<_, i64>(sqlx::AssertSqlSafe(format!("SELECT count(*) FROM {table}")));
        assert_eq!(count.fetch_one(&sql).await.unwrap(), rows as i64);
    }
    costs
}
