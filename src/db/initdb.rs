//! Makes a new embedded cluster.

use std::fs::{self, File};
use std::io::{Seek, Write};
use std::path::Path;

use super::error::{Error, WithPath};
use super::programs::{self, Version};
use super::sandbox::Sandbox;

/// The first that the machine has decides what `lower()` does beyond ASCII. Sorting is always by
/// byte, so that no upgrade of the C library can reorder an index.
const CHARACTER_LOCALES: [&str; 3] = ["C.UTF-8", "en_US.UTF-8", "C"];

/// These are written once to `postgresql.conf`, where an administrator may change them.
const TUNING: &str = "
max_wal_size = 4GB
random_page_cost = 1.1
jit = off
log_checkpoints = off
log_error_verbosity = terse
";

/// Makes a cluster in `data_dir`, in the directory `name`, with one empty database. It is built under another name, so
/// that an interruption leaves no half-made one.
pub(super) fn create_cluster(data_dir: &Path, name: &str, database: &str) -> Result<(), Error> {
    let initdb = programs::find("initdb", Version::Newest)?;
    let initdb = fs::canonicalize(&initdb).with_path(initdb)?;
    let draft = data_dir.join(format!("{name}.new"));
    if draft.exists() {
        fs::remove_dir_all(&draft).with_path(&draft)?;
    }
    let sandbox = Sandbox::create(&draft)?;
    run_initdb(&sandbox, &initdb)?;

    let mut script = tempfile::tempfile_in(data_dir).with_path(data_dir)?;
    writeln!(script, "CREATE DATABASE {database}").with_path(data_dir)?;
    script.rewind().with_path(data_dir)?;
    let mut single_user = sandbox.command(&initdb.with_file_name("postgres"));
    programs::run("postgres", single_user.args(["--single", "--exit_on_error=on", "postgres"]).stdin(script))?;

    tune(&draft.join("postgresql.conf"))?;
    fs::rename(&draft, data_dir.join(name)).with_path(data_dir)?;
    // The new name is on disk only once the directory that holds it is.
    File::open(data_dir).and_then(|directory| directory.sync_all()).with_path(data_dir)
}

/// Tries each of the locales in turn. If none works, the error is that of the last.
fn run_initdb(sandbox: &Sandbox, initdb: &Path) -> Result<(), Error> {
    let run_with = |locale: &str| {
        let mut command = sandbox.command(initdb);
        command.args(["--username=purser", "--auth=trust", "--encoding=UTF8", "--data-checksums", "--locale=C"]);
        programs::run("initdb", command.args(["--lc-ctype", locale]))
    };
    let [preferred @ .., last] = CHARACTER_LOCALES;
    for locale in preferred {
        if run_with(locale).is_ok() {
            return Ok(());
        }
    }
    run_with(last)?;
    Ok(())
}

fn tune(configuration: &Path) -> Result<(), Error> {
    let tuning = format!("{TUNING}shared_buffers = {}MB\n", buffer_megabytes(memory_megabytes()));
    let mut file = File::options().create(true).append(true).open(configuration).with_path(configuration)?;
    file.write_all(tuning.as_bytes()).with_path(configuration)
}

/// The machine's memory or the container's, whichever is less. Only Linux tells it.
fn memory_megabytes() -> Option<u64> {
    let machine = first_number_in("/proc/meminfo").map(|kibibytes| kibibytes >> 10);
    let container = first_number_in("/sys/fs/cgroup/memory.max").map(|bytes| bytes >> 20);
    machine.into_iter().chain(container).min()
}

fn first_number_in(path: &str) -> Option<u64> {
    fs::read_to_string(path).ok()?.split_whitespace().find_map(|word| word.parse().ok())
}

fn buffer_megabytes(memory_megabytes: Option<u64>) -> u64 {
    match memory_megabytes {
        Some(memory) => (memory / 4).clamp(128, 1024),
        None => 256,
    }
}

#[cfg(test)]
mod tests {
    use super::buffer_megabytes;

    #[test]
    fn buffers_take_a_quarter_of_memory_within_bounds() {
        assert_eq!(buffer_megabytes(Some(2048)), 512);
        assert_eq!(buffer_megabytes(Some(256)), 128);
        assert_eq!(buffer_megabytes(Some(64_000)), 1024);
        assert_eq!(buffer_megabytes(None), 256);
    }
}
