//! What a server function knows of the request, besides its input.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex, OnceLock, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
};

use axum::{
    extract,
    http::{Method, StatusCode},
};
use leptos::context::use_context;
use tower_sessions::Session;

use super::{
    edits::Shown,
    islands::{Failure, Input},
    saved_forms::{SAVED_FORM, SavedForms},
};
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
    pub(super) is_post: bool,
    pub(super) saved_forms: SavedForms,
    /// The id of the saved form that the address names. It is kept out of `query`, and so out of the page's links.
    pub(super) saved_form: Option<String>,
    rendering: Arc<Rendering>,
}

/// What a page is given, and what it leaves behind, as it is rendered.
#[derive(Default)]
struct Rendering {
    returned: Mutex<Option<Returned>>,
    export: OnceLock<List>,
    kept_fresh: AtomicBool,
    /// The fields of each form that edits a record, by the form's server function.
    shown: Mutex<BTreeMap<&'static str, Vec<Shown>>>,
}

/// A form that was posted, and is to be shown again.
struct Returned {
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
    Request::current().inspect(|request| request.rendering.kept_fresh.store(true, Ordering::Relaxed));
}

impl Request {
    pub(super) fn new(
        app: App,
        api: ApiDocument,
        session: Session,
        saved_forms: SavedForms,
        caller: Option<Caller>,
        http: &extract::Request,
    ) -> Self {
        let mut query = Input::decode(http.uri().query().unwrap_or_default().as_bytes());
        let saved_form = query.0.remove(SAVED_FORM);
        Self {
            app,
            api,
            session,
            caller,
            path: http.uri().path().to_owned(),
            query,
            is_post: http.method() == Method::POST,
            saved_forms,
            saved_form,
            rendering: Arc::default(),
        }
    }

    /// A copy for rendering the page as it would be if it were opened now.
    pub(super) fn afresh(&self) -> Self {
        Self { rendering: Arc::default(), ..self.clone() }
    }

    pub fn current() -> Option<Self> {
        use_context()
    }

    pub(super) fn is_kept_fresh(&self) -> bool {
        self.rendering.kept_fresh.load(Ordering::Relaxed)
    }

    /// See [`here`].
    pub fn url_with(&self, changes: &[(&str, &str)]) -> String {
        let kept = self.query.0.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let kept = kept.filter(|(name, _)| *name != AFTER && changes.iter().all(|(changed, _)| changed != name));
        url(&self.path, &Vec::from_iter(kept.chain(changes.iter().copied())))
    }

    /// Has the page answered by an export of `list`.
    pub(super) fn answer_with(&self, list: List) {
        self.rendering.export.get_or_init(|| list);
    }

    pub(super) fn export(&self) -> Option<List> {
        self.rendering.export.get().cloned()
    }

    fn with_returned<T>(&self, with: impl FnOnce(&mut Option<Returned>) -> T) -> T {
        with(&mut self.rendering.returned.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Has the page show its form as `typed`, and gives the status that such a page has.
    pub(super) fn give_back(&self, typed: Input, failure: Option<Failure>) -> StatusCode {
        let status = failure.as_ref().map_or(StatusCode::OK, Failure::status_code);
        self.with_returned(|returned| *returned = Some(Returned { typed, failure, claimed: false }));
        status
    }

    pub(super) fn note_fields_shown(&self, action: &'static str, fields: Vec<Shown>) {
        self.rendering.shown.lock().unwrap_or_else(PoisonError::into_inner).insert(action, fields);
    }

    /// The stored values in the rendered page's form for `action`. None if it has no such form.
    pub(super) fn fields_shown(&self, action: &str) -> Option<Vec<Shown>> {
        self.rendering.shown.lock().unwrap_or_else(PoisonError::into_inner).get(action).cloned()
    }

    /// For the form that will show them: what was typed, and what was wrong.
    pub(super) fn claim_returned(&self, action: &str) -> Option<(Input, Option<Failure>)> {
        self.with_returned(|returned| {
            let returned = returned.as_mut().filter(|returned| returned.typed.text(ACTION) == Some(action))?;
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

/// How many rows of `list` to show: the `stored` ones and a blank one, and no fewer than the form was sent with.
pub(super) fn rows_with_a_spare(list: &str, stored: usize) -> usize {
    typed().map_or(0, |sent| sent.row_count(list)).max(stored + 1)
}
