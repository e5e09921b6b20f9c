//! The embedded PostgreSQL.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use purser::db::{self, Cluster};

use crate::common::{Client, Purser, postmaster, scratch_dir};

#[tokio::test]
async fn commands_share_a_cluster_under_a_closed_home_and_the_last_one_stops_it() {
    let home = scratch_dir();
    fs::set_permissions(&home, fs::Permissions::from_mode(0o700)).unwrap();
    let data_dir = home.join("Zoë's data, too long for a socket ".repeat(4));
    let purser = Purser::embedded(&data_dir);

    let (mut first, mut second) = tokio::join!(purser.serve(&[]), purser.serve(&[]));
    let postgres = postmaster(&data_dir).unwrap();
    purser.create_org("admin@example.com").await;
    purser.run(&["backup", home.join("purser.dump").to_str().unwrap()]).await.ok();
    first.stop().await;
    Client::new(&second.base).get("/healthz").await.ok();
    assert_eq!(postmaster(&data_dir), Some(postgres));
    second.stop().await;
    assert_eq!(postmaster(&data_dir), None);

    purser.run(&["reset-password", "admin@example.com"]).await.ok();
    assert_eq!(postmaster(&data_dir), None);
}

#[tokio::test]
async fn the_cluster_is_private_and_durable_and_knows_other_alphabets() {
    let data_dir = scratch_dir();
    // What a first start leaves if it is interrupted.
    fs::create_dir_all(data_dir.join("postgres.new/base")).unwrap();
    let cluster = Cluster::start(&data_dir, &[]).unwrap();

    let directory = fs::metadata(data_dir.join("postgres")).unwrap();
    assert_eq!(directory.mode() & 0o777, 0o700);
    assert_ne!(directory.uid(), 0);
    let pool = db::connect(&cluster.url(Cluster::DATABASE), 1).await.unwrap();
    let query = "SELECT ARRAY[current_setting('listen_addresses'), current_setting('fsync'),
                              current_setting('synchronous_commit'), lower('ÉΩЖ')]";
    let found: Vec<String> = sqlx::query_scalar(query).fetch_one(&pool).await.unwrap();
    assert_eq!(found, ["", "on", "on", "éωж"]);
}

#[tokio::test]
async fn without_postgres_it_names_the_package() {
    let purser = Purser::embedded(&scratch_dir()).with("PURSER_PG_BIN", scratch_dir());
    purser.run(&["serve", "--listen", "127.0.0.1:0"]).await.failed_with("install the package `postgresql`");
}

#[tokio::test]
async fn a_mistyped_data_directory_is_not_taken_for_an_empty_ledger() {
    let data_dir = scratch_dir().join("mistyped");
    for args in [&["verify"][..], &["backup", data_dir.with_extension("dump").to_str().unwrap()]] {
        Purser::embedded(&data_dir).run(args).await.failed_with("there is no database in");
    }
    assert!(!data_dir.exists());
}
