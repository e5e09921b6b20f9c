//! JSON requests to a server on loopback.

use std::sync::LazyLock;

use reqwest::header::HeaderMap;
use reqwest::{Method, RequestBuilder};
use serde_json::Value;

use super::PATIENCE;

/// Sends every request with the same headers, which usually hold a credential.
#[derive(Clone)]
pub struct Client {
    /// Such as `http://127.0.0.1:41234`.
    pub base: String,
    http: reqwest::Client,
    headers: HeaderMap,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
    /// Null unless the reply is JSON.
    pub body: Value,
}

impl Client {
    /// With no credential. It keeps no cookies and follows no redirects.
    pub fn new(base: &str) -> Self {
        #[expect(deprecated, reason = "reqwest needs a provider, though these requests use no TLS")]
        static CRYPTO: LazyLock<bool> =
            LazyLock::new(|| rustls::crypto::ring::default_provider().install_default().is_ok());
        LazyLock::force(&CRYPTO);
        let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).timeout(PATIENCE);
        let http = http.redirect(reqwest::redirect::Policy::none()).build().unwrap();
        Self { base: base.to_owned(), http, headers: HeaderMap::new() }
    }

    /// A copy that sends this header too, or in place of one of the same name.
    pub fn with_header(&self, name: &'static str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.insert(name.parse::<reqwest::header::HeaderName>().unwrap(), value.parse().unwrap());
        client
    }

    /// A copy with an operator's session, whose requests come from the server's own pages.
    pub async fn signed_in(&self, username: &str, password: &str) -> Self {
        let client = self.with_header("origin", &self.base);
        let form = [("_action", "sign_in"), ("username", username), ("password", password)];
        let form = serde_urlencoded::to_string(form).unwrap();
        let reply = Reply::to(client.request(Method::POST, "/sign-in").body(form)).await;
        client.with_header("cookie", reply.headers["set-cookie"].to_str().unwrap().split(';').next().unwrap())
    }

    /// For what the methods below cannot say. Finish it with [`Reply::to`].
    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, format!("{}{path}", self.base)).headers(self.headers.clone())
    }

    /// A request whose body is `body` as written, valid JSON or not.
    pub fn json(&self, method: Method, path: &str, body: impl ToString) -> RequestBuilder {
        self.request(method, path).header("content-type", "application/json").body(body.to_string())
    }

    pub async fn get(&self, path: &str) -> Reply {
        Reply::to(self.request(Method::GET, path)).await
    }

    pub async fn post(&self, path: &str, body: impl ToString) -> Reply {
        Reply::to(self.json(Method::POST, path, body)).await
    }

    pub async fn put(&self, path: &str, body: impl ToString) -> Reply {
        Reply::to(self.json(Method::PUT, path, body)).await
    }

    pub async fn delete(&self, path: &str) -> Reply {
        Reply::to(self.request(Method::DELETE, path)).await
    }
}

impl Reply {
    pub async fn to(request: RequestBuilder) -> Self {
        Self::try_to(request).await.unwrap()
    }

    /// Fails if no whole reply arrives.
    pub async fn try_to(request: RequestBuilder) -> reqwest::Result<Self> {
        let response = request.send().await?;
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let text = response.text().await?;
        Ok(Self { status, headers, body: serde_json::from_str(&text).unwrap_or_default(), text })
    }

    /// The body, having asserted the status.
    #[track_caller]
    pub fn expect(self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        self.body
    }

    #[track_caller]
    pub fn ok(self) -> Value {
        self.expect(200)
    }
}
