//! A backup taken under load, and its restoration.

use super::load::{Load, posted};
use super::{Site, embedded_url};
use crate::common::{Purser, scratch_dir};

#[tokio::test]
async fn a_backup_under_load_restores_all_that_was_acknowledged_before_it() {
    let (mut site, _) = Site::embedded().await;
    let load = Load::start(&site, &[site.client()]).await;

    let file = scratch_dir().join("purser.dump");
    let file = file.to_str().unwrap();
    let before_backup = load.acknowledged();
    site.purser.run(&["backup", file]).await.ok();
    load.carries_on().await;
    let mut history = load.stop().await;
    site.server.stop().await;

    let data_dir = scratch_dir();
    site.purser = Purser::embedded(&data_dir);
    site.purser.run(&["restore", file]).await.ok();
    site.server = site.purser.serve(&[]).await;
    site.sql = purser::db::connect(&embedded_url(&data_dir), 2).await.unwrap();
    let restored = posted(&site.sql).await;
    assert!(before_backup.iter().all(|name| restored.get(name) == Some(&1)));
    assert!(restored.len() < history.operations().count());

    // The tills send again what came after the backup, and it is posted afresh.
    for operation in history.0.iter_mut().flatten().filter(|operation| !restored.contains_key(&operation.name)) {
        operation.answer = None;
    }
    history.settle(&site).await;
}
