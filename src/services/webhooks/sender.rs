//! One signed request to a receiver, as the Standard Webhooks specification describes it.

use std::{sync::Arc, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use reqwest::{
    Client,
    dns::{Addrs, Name, Resolve, Resolving},
    header::CONTENT_TYPE,
    redirect::Policy,
};
use sha2::Sha256;

use super::Guard;
use crate::{
    domain::Timestamp,
    ledger::{Error, Result},
};

const SECRET_PREFIX: &str = "whsec_";
const TIMEOUT: Duration = Duration::from_secs(15);

pub(super) fn new_secret() -> String {
    format!("{SECRET_PREFIX}{}", BASE64_STANDARD.encode(rand::random::<[u8; 32]>()))
}

pub(super) struct Sender {
    client: Client,
    guard: Guard,
}

/// The client connects to the very addresses that were checked, so a name cannot change in between.
impl Resolve for Guard {
    fn resolve(&self, name: Name) -> Resolving {
        let guard = *self;
        Box::pin(async move {
            let addresses = guard.resolved(tokio::net::lookup_host((name.as_str(), 0)).await?.collect())?;
            Ok(Box::new(addresses.into_iter()) as Addrs)
        })
    }
}

impl Sender {
    pub fn new(guard: Guard) -> Result<Self> {
        // This fails only when a provider is already installed.
        #[expect(deprecated, reason = "the database driver uses ring too, and one TLS provider is enough")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        // A proxy would resolve names itself, out of the guard's sight.
        let client = Client::builder().no_proxy().dns_resolver(Arc::new(guard)).redirect(Policy::none());
        let client = client.timeout(TIMEOUT).user_agent(concat!("Purser/", env!("CARGO_PKG_VERSION"))).build();
        Ok(Self { client: client.map_err(Error::internal)?, guard })
    }

    /// Either way, says what happened in words for the deliveries screen. The answer's body is never read.
    pub async fn send(
        &self,
        url: &str,
        secret: &str,
        id: &str,
        now: Timestamp,
        body: String,
    ) -> Result<String, String> {
        let url = self.guard.url(url).map_err(|refusal| refusal.to_string())?;
        let signature = sign(secret, id, now.timestamp(), &body).ok_or("the secret is damaged; replace it")?;
        let request = (self.client.post(url).header(CONTENT_TYPE, "application/json"))
            .header("webhook-id", id)
            .header("webhook-timestamp", now.timestamp())
            .header("webhook-signature", signature);
        match request.body(body).send().await.map(|response| response.status()) {
            Ok(status) if status.is_success() => Ok(status.to_string()),
            Ok(status) if status.is_redirection() => Err(format!("{status}; redirects are not followed")),
            Ok(status) => Err(status.to_string()),
            Err(error) if error.is_timeout() => Err(format!("no answer within {} seconds", TIMEOUT.as_secs())),
            Err(error) => Err(anyhow::Error::from(error.without_url()).root_cause().to_string()),
        }
    }
}

fn sign(secret: &str, id: &str, timestamp: i64, body: &str) -> Option<String> {
    let key = BASE64_STANDARD.decode(secret.strip_prefix(SECRET_PREFIX)?).ok()?;
    let mac = Hmac::<Sha256>::new_from_slice(&key).ok()?.chain_update(format!("{id}.{timestamp}.{body}"));
    Some(format!("v1,{}", BASE64_STANDARD.encode(mac.finalize().into_bytes())))
}
