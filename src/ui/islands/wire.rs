//! What every server function takes and returns.

use std::{collections::BTreeMap, fmt};

use leptos::server_fn::{
    Http, Protocol,
    client::browser::BrowserClient,
    codec::{Json, JsonEncoding},
    error::{FromServerFnError, ServerFnErrorErr},
    mock::BrowserMockServer,
};
use serde::{Deserialize, Serialize};

/// A form's fields, the query and the path's parameters, by name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Input(pub BTreeMap<String, String>);

pub type Answer = Result<Reply, Failure>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Reply {
    /// A page's content, which the shell goes around.
    Page { title: String, section: String, html: String },
    /// Go to another page, and show the message there.
    Go { to: String, message: Option<String> },
    /// Show the form again as it was filled in.
    Again,
    /// The new content of a [`super::Live`].
    Fragment(String),
    /// Suggestions for a [`super::Finder`].
    Hits(Vec<Hit>),
}

/// A record that a search found.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hit {
    pub kind: String,
    pub title: String,
    pub detail: String,
    /// The record's page, or the text that names it in a form.
    pub value: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Failure {
    pub status: u16,
    /// The field at fault. The message may begin with its name.
    pub field: Option<String>,
    pub message: String,
}

impl Failure {
    pub fn new(status: u16, message: impl Into<String>) -> Self {
        Self { status, field: None, message: message.into() }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl FromServerFnError for Failure {
    type Encoder = JsonEncoding;

    fn from_server_fn_error(error: ServerFnErrorErr) -> Self {
        Self::new(400, error.to_string())
    }
}

#[derive(Serialize, Deserialize)]
struct Arguments {
    input: Input,
}

/// Calls the server function at `path` from the browser.
pub(super) async fn call(path: &str, input: Input) -> Answer {
    <Http<Json, Json> as Protocol<Arguments, Reply, BrowserClient, BrowserMockServer, Failure>>::run_client(
        path,
        Arguments { input },
    )
    .await
}
