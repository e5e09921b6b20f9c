//! What was released keeps working: its API is still offered, and its migrations never change.

mod migrations;
mod released_api;
mod rust_paths;

use std::fs;
use std::path::{Path, PathBuf};

/// The files with this ending that each release left in `tests/fixture/releases`.
fn released(ending: &str) -> Vec<PathBuf> {
    let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixture/releases");
    let files = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let found = Vec::from_iter(files.filter(|path| path.to_str().unwrap().ends_with(ending)));
    assert!(!found.is_empty(), "no release left a file that ends with {ending}");
    found
}
