//! Certificates for servers that a test runs on loopback.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::Command;

use crate::common::scratch_dir;

pub struct Certificate {
    pub file: PathBuf,
    pub key: PathBuf,
    /// The certificate of the new authority that signed it.
    pub authority: PathBuf,
}

impl Certificate {
    pub fn for_localhost() -> Self {
        let directory = scratch_dir();
        let make = |arguments: &str| {
            let common = "req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1";
            let mut openssl = Command::new("openssl");
            openssl.args(common.split(' ')).args(arguments.split(' ')).current_dir(&directory);
            let output = openssl.output().expect("OpenSSL is installed by scripts/setup");
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        };
        make("-subj /CN=authority -keyout authority.key -out authority.pem");
        make(
            "-subj /CN=localhost -keyout key.pem -out certificate.pem -CA authority.pem -CAkey authority.key \
             -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE",
        );
        let key = directory.join("key.pem");
        // PgBouncer runs as another user when the tests run as root.
        fs::set_permissions(&key, fs::Permissions::from_mode(0o644)).unwrap();
        Self { file: directory.join("certificate.pem"), key, authority: directory.join("authority.pem") }
    }
}
