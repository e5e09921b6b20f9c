//! Hashing of operators' passwords and of credentials' secrets.

use std::sync::LazyLock;

use argon2::{Argon2, PasswordHasher, PasswordVerifier};
use md5::Md5;
use sha2::{Digest, Sha256};

use crate::{
    domain::{Refusal, random_code, text},
    error::{Error, Result},
    services::App,
};

const LEAST_LENGTH: usize = 12;

pub(crate) fn generate() -> String {
    [(); 4].map(|()| random_code(5).to_lowercase()).join("-")
}

pub(crate) fn check(field: &str, password: &str) -> Result<(), Refusal> {
    if !(LEAST_LENGTH..=text::SHORT).contains(&password.chars().count()) {
        return Err(Refusal::invalid(field, format!("must have {LEAST_LENGTH} to {} characters", text::SHORT)));
    }
    Ok(())
}

/// Argon2 takes 19 MB and tens of milliseconds, so it runs off the async threads, a few at a time.
async fn slowly<T: Send + 'static>(app: &App, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    let turn = app.gate.hashing.clone().acquire_owned().await.map_err(Error::internal)?;
    tokio::task::spawn_blocking(move || (work(), turn).0).await.map_err(Error::internal)
}

fn argon2(password: &str) -> Result<String> {
    Ok(Argon2::default().hash_password(password.as_bytes()).map_err(Error::internal)?.to_string())
}

pub(crate) async fn hash(app: &App, password: &str) -> Result<String> {
    let password = password.to_owned();
    slowly(app, move || argon2(&password)).await?
}

/// With no hash it takes as long to say no, so the time does not tell which usernames exist.
pub(crate) async fn matches(app: &App, password: &str, hash: Option<String>) -> Result<bool> {
    static DECOY: LazyLock<String> = LazyLock::new(|| argon2(&generate()).unwrap_or_default());
    let password = password.to_owned();
    slowly(app, move || {
        Argon2::default().verify_password(password.as_bytes(), hash.as_deref().unwrap_or_else(|| &DECOY)).is_ok()
    })
    .await
}

/// A secret is long and random, so a fast hash is enough.
pub(crate) fn secret_hash(secret: &str) -> String {
    md5_hash(&hex::encode(Md5::digest(secret)))
}

/// The same hash, from the MD5 that Capillary's clients send in place of the secret.
pub(crate) fn md5_hash(md5: &str) -> String {
    hex::encode(Sha256::digest(md5.to_ascii_lowercase()))
}
