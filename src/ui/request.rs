//! What a server function knows of the request, besides its input.

use std::sync::{
    Arc, Mutex, OnceLock, PoisonError,
    atomic::{AtomicBool, Ordering},
};

use leptos::context::use_context;
use tower_sessions::Session;

use super::islands::{Failure, Input};
use crate::{
    domain::Refusal,
    services::{App, Caller, exports::List},
};

/// The hidden field that names a form's server function.
pub const ACTION: &str = "_action";
/// The hidden field that makes a form safe to send twice.
pub const KEY: &str = "_key";
/// The parameter that holds a list's cursor.
pub const AFTER: &str = "after";

/// The OpenAPI document.
#[derive(Clone)]
pub struct ApiDocument(pub Arc<serde_json::Value>);

#[derive(Clone)]
pub struct Request {
    pub app: App,
    pub api: ApiDocument,
    pub session: Session,
    /// None until someone signs in.
    pub caller: Option<Caller>,
    pub path: String,
    pub query: Input,
    returned: Arc<Mutex<Option<Returned>>>,
    export: Arc<OnceLock<List>>,
    kept_fresh: Arc<AtomicBool>,
}

/// A form that was posted, and is to be shown again.
struct Returned {
    action: String,
    typed: Input,
    failure: Option<Failure>,
    claimed: bool,
}

/// The operator who is signed in. Every server function but `sign_in` begins here.
pub fn caller() -> Result<Caller, Failure> {
    Ok(Request::current().and_then(|request| request.caller).ok_or(Refusal::Unauthenticated)?)
}

/// `path` with the parameters that have a value.
pub fn url(path: &str, parameters: &[(&str, &str)]) -> String {
    let given = parameters.iter().filter(|(_, value)| !value.is_empty());
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(given).finish();
    if query.is_empty() { path.to_owned() } else { format!("{path}?{query}") }
}

/// This page's URL with some parameters changed, from the start of its list. An empty value removes one.
pub fn here(changes: &[(&str, &str)]) -> String {
    Request::current().map(|request| request.url_with(changes)).unwrap_or_default()
}

/// Makes the browser load this page again in a moment, for one that shows progress.
pub fn keep_fresh() {
    Request::current().inspect(|request| request.kept_fresh.store(true, Ordering::Relaxed));
}

impl Request {
    pub(super) fn new(
        app: App,
        api: ApiDocument,
        session: Session,
        caller: Option<Caller>,
        uri: &axum::http::Uri,
    ) -> Self {
        let query = Input::decode(uri.query().unwrap_or_default().as_bytes());
        let (returned, export, kept_fresh) = Default::default();
        Self { app, api, session, caller, path: uri.path().to_owned(), query, returned, export, kept_fresh }
    }

    pub fn current() -> Option<Self> {
        use_context()
    }

    pub(super) fn is_kept_fresh(&self) -> bool {
        self.kept_fresh.load(Ordering::Relaxed)
    }

    /// See [`here`].
    pub fn url_with(&self, changes: &[(&str, &str)]) -> String {
        let kept = self.query.0.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let kept = kept.filter(|(name, _)| *name != AFTER && changes.iter().all(|(changed, _)| changed != name));
        url(&self.path, &Vec::from_iter(kept.chain(changes.iter().copied())))
    }

    /// Has the page answered by an export of `list`.
    pub(super) fn answer_with(&self, list: List) {
        self.export.get_or_init(|| list);
    }

    pub(super) fn export(&self) -> Option<List> {
        self.export.get().cloned()
    }

    fn with_returned<T>(&self, with: impl FnOnce(&mut Option<Returned>) -> T) -> T {
        with(&mut self.returned.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(super) fn give_back(&self, action: String, typed: Input, failure: Option<Failure>) {
        self.with_returned(|returned| *returned = Some(Returned { action, typed, failure, claimed: false }));
    }

    /// For the form that will show them: what was typed, and what was wrong.
    pub(super) fn claim_returned(&self, action: &str) -> Option<(Input, Option<Failure>)> {
        self.with_returned(|returned| {
            let returned = returned.as_mut().filter(|returned| returned.action == action)?;
            returned.claimed = true;
            Some((returned.typed.clone(), returned.failure.clone()))
        })
    }

    /// A refusal that no form on the page has shown.
    pub(super) fn unclaimed_failure(&self) -> Option<Failure> {
        self.with_returned(|returned| returned.as_ref().filter(|returned| !returned.claimed)?.failure.clone())
    }
}

/// What was typed, if the page is being shown again for its form. For a form whose rows or preview depend on it.
pub fn typed() -> Option<Input> {
    Request::current()?.with_returned(|returned| Some(returned.as_ref()?.typed.clone()))
}
