use std::fs;
use std::path::Path;

use sha2::{Digest, Sha256};

/// Each release's list is as `sha256sum` prints it.
#[test]
fn no_released_migration_has_changed() {
    for list in super::released(".migrations.sha256") {
        for line in fs::read_to_string(list).unwrap().lines() {
            let (digest, file) = line.split_once("  ").unwrap();
            let content = fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).unwrap();
            assert_eq!(hex::encode(Sha256::digest(content)), digest, "{file} was released: add a migration instead");
        }
    }
}
