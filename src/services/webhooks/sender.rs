//! One signed request to a receiver, as the Standard Webhooks specification describes it.

use std::{sync::Arc, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use chrono::TimeDelta;
use hmac::{Hmac, KeyInit, Mac};
use reqwest::{
    Client, Response, StatusCode,
    dns::{Addrs, Name, Resolve, Resolving},
    header::{CONTENT_TYPE, HeaderMap, RETRY_AFTER},
    redirect::Policy,
};
use sha2::Sha256;

use super::guard::Guard;
use crate::{
    domain::Timestamp,
    error::{Error, Result},
};

const SECRET_PREFIX: &str = "whsec_";
const TIMEOUT: Duration = Duration::from_secs(15);
const OVERLOADED: [StatusCode; 3] =
    [StatusCode::TOO_MANY_REQUESTS, StatusCode::BAD_GATEWAY, StatusCode::GATEWAY_TIMEOUT];
/// The pause for a receiver that is overloaded, and does not say for how long.
const USUAL_PAUSE: TimeDelta = TimeDelta::seconds(5);
/// A mistaken `Retry-After` must not stop a webhook for good.
const LONGEST_PAUSE: TimeDelta = TimeDelta::days(1);

/// What came of one request.
pub(super) struct Attempt {
    pub verdict: AttemptOutcome,
    /// The receiver's status, or why there was none, in words for the deliveries screen.
    pub result: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum AttemptOutcome {
    Delivered,
    Failed,
    /// It failed, and the receiver is to be sent nothing for this long.
    Paused(TimeDelta),
    /// The receiver wants no more messages.
    Gone,
}

impl AttemptOutcome {
    fn of(status: StatusCode, retry_after: Option<TimeDelta>) -> Self {
        if status.is_success() {
            Self::Delivered
        } else if status == StatusCode::GONE {
            Self::Gone
        } else if let Some(pause) = retry_after {
            Self::Paused(pause)
        } else if OVERLOADED.contains(&status) {
            Self::Paused(USUAL_PAUSE)
        } else {
            Self::Failed
        }
    }
}

impl Attempt {
    pub fn is_delivered(&self) -> bool {
        self.verdict == AttemptOutcome::Delivered
    }

    pub fn pause(&self) -> Option<TimeDelta> {
        match self.verdict {
            AttemptOutcome::Paused(pause) => Some(pause),
            AttemptOutcome::Delivered | AttemptOutcome::Failed | AttemptOutcome::Gone => None,
        }
    }

    fn of_reply(response: &Response, now: Timestamp) -> Self {
        let status = response.status();
        let verdict = AttemptOutcome::of(status, retry_after(response.headers(), now));
        let remark = if status.is_redirection() { "; redirects are not followed" } else { "" };
        Self { verdict, result: format!("{status}{remark}") }
    }
}

/// The header is a number of seconds or a date.
fn retry_after(headers: &HeaderMap, now: Timestamp) -> Option<TimeDelta> {
    let text = headers.get(RETRY_AFTER)?.to_str().ok()?.trim();
    let pause = match text.parse() {
        Ok(seconds) => TimeDelta::from_std(Duration::from_secs(seconds)).unwrap_or(LONGEST_PAUSE),
        Err(_) => Timestamp::from(httpdate::parse_http_date(text).ok()?) - now,
    };
    Some(pause.clamp(TimeDelta::zero(), LONGEST_PAUSE))
}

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
        let client = Client::builder()
            // A proxy would resolve names itself, out of the guard's sight.
            .no_proxy()
            .dns_resolver(Arc::new(guard))
            .redirect(Policy::none())
            .timeout(TIMEOUT)
            .user_agent(concat!("Purser/", env!("CARGO_PKG_VERSION")))
            .build()
            .map_err(Error::internal)?;
        Ok(Self { client, guard })
    }

    /// The message carries a signature for each secret. The reply's body is never read.
    pub async fn send(&self, url: &str, secrets: &[String], id: &str, now: Timestamp, body: String) -> Attempt {
        match self.request(url, secrets, id, now, body).await {
            Ok(response) => Attempt::of_reply(&response, now),
            Err(result) => Attempt { verdict: AttemptOutcome::Failed, result },
        }
    }

    /// If there is no reply, the error says why, in words for the deliveries screen.
    async fn request(
        &self,
        url: &str,
        secrets: &[String],
        id: &str,
        now: Timestamp,
        body: String,
    ) -> Result<Response, String> {
        let url = self.guard.url(url).map_err(|refusal| refusal.to_string())?;
        let signatures: Vec<String> =
            secrets.iter().filter_map(|secret| sign(secret, id, now.timestamp(), &body)).collect();
        if signatures.is_empty() {
            return Err("the secret is damaged; replace it".into());
        }
        let request = self
            .client
            .post(url)
            .header(CONTENT_TYPE, "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", now.timestamp())
            .header("webhook-signature", signatures.join(" "));
        request.body(body).send().await.map_err(|error| {
            if error.is_timeout() {
                format!("no answer within {} seconds", TIMEOUT.as_secs())
            } else {
                anyhow::Error::from(error.without_url()).root_cause().to_string()
            }
        })
    }
}

fn sign(secret: &str, id: &str, timestamp: i64, body: &str) -> Option<String> {
    let key = BASE64_STANDARD.decode(secret.strip_prefix(SECRET_PREFIX)?).ok()?;
    let mac = Hmac::<Sha256>::new_from_slice(&key).ok()?.chain_update(format!("{id}.{timestamp}.{body}"));
    Some(format!("v1,{}", BASE64_STANDARD.encode(mac.finalize().into_bytes())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_s_status_decides_before_its_retry_after() {
        let minute = TimeDelta::minutes(1);
        assert_eq!(AttemptOutcome::of(StatusCode::NO_CONTENT, Some(minute)), AttemptOutcome::Delivered);
        assert_eq!(AttemptOutcome::of(StatusCode::GONE, Some(minute)), AttemptOutcome::Gone);
        assert_eq!(AttemptOutcome::of(StatusCode::SERVICE_UNAVAILABLE, Some(minute)), AttemptOutcome::Paused(minute));
        assert_eq!(AttemptOutcome::of(StatusCode::TOO_MANY_REQUESTS, None), AttemptOutcome::Paused(USUAL_PAUSE));
        assert_eq!(AttemptOutcome::of(StatusCode::FOUND, None), AttemptOutcome::Failed);
    }

    #[test]
    fn retry_after_is_seconds_or_a_date_and_at_most_a_day() {
        let now: Timestamp = "2026-03-01T12:00:00Z".parse().unwrap();
        for (header, seconds) in [
            ("90", Some(90)),
            ("Sun, 01 Mar 2026 12:02:00 GMT", Some(120)),
            ("Sun, 01 Mar 2026 11:00:00 GMT", Some(0)),
            ("99999999999999999", Some(86_400)),
            ("soon", None),
        ] {
            let headers = HeaderMap::from_iter([(RETRY_AFTER, header.parse().unwrap())]);
            assert_eq!(retry_after(&headers, now), seconds.map(TimeDelta::seconds), "{header}");
        }
    }
}
