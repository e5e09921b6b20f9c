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

const LEAST_CHARACTERS: usize = 12;

/// Four groups of five characters, which are easy to read out.
pub(crate) fn generate() -> String {
    let groups: [String; 4] = std::array::from_fn(|_| random_code(5).to_lowercase());
    groups.join("-")
}

pub(crate) fn check(field: &str, password: &str) -> Result<(), Refusal> {
    if !(LEAST_CHARACTERS..=text::SHORT).contains(&password.chars().count()) {
        return Err(Refusal::invalid(field, format!("must have {LEAST_CHARACTERS} to {} characters", text::SHORT)));
    }
    Ok(())
}

/// Argon2 takes 19 MB and tens of milliseconds, so it runs off the async threads, a few at a time.
async fn run_hashing<T: Send + 'static>(app: &App, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    let turn = app.password_hashing.clone().acquire_owned().await.map_err(Error::internal)?;
    let hashing = tokio::task::spawn_blocking(move || {
        // The thread holds the turn, because it goes on working even if the request is dropped.
        let _turn = turn;
        work()
    });
    hashing.await.map_err(Error::internal)
}

fn argon2(password: &str) -> Result<String> {
    Ok(Argon2::default().hash_password(password.as_bytes()).map_err(Error::internal)?.to_string())
}

pub(crate) async fn hash(app: &App, password: &str) -> Result<String> {
    let password = password.to_owned();
    run_hashing(app, move || argon2(&password)).await?
}

/// With no hash it takes as long to say no, so the time does not tell which usernames exist.
pub(crate) async fn matches(app: &App, password: &str, hash: Option<String>) -> Result<bool> {
    static DECOY: LazyLock<String> = LazyLock::new(|| argon2(&generate()).unwrap_or_default());
    let password = password.to_owned();
    run_hashing(app, move || {
        let hash = hash.as_deref().unwrap_or_else(|| &DECOY);
        Argon2::default().verify_password(password.as_bytes(), hash).is_ok()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_is_measured_in_characters() {
        assert!(check("password", &"é".repeat(11)).is_err());
        assert!(check("password", &"é".repeat(12)).is_ok());
        assert!(check("password", &"a".repeat(text::SHORT + 1)).is_err());
        assert!(check("password", &generate()).is_ok());
    }

    #[test]
    fn a_secret_and_its_md5_in_either_case_have_one_hash() {
        assert_eq!(secret_hash("abc"), md5_hash("900150983cd24fb0d6963f7d28e17f72"));
        assert_eq!(secret_hash("abc"), md5_hash("900150983CD24FB0D6963F7D28E17F72"));
        assert_ne!(secret_hash("abc"), secret_hash("abd"));
    }
}
