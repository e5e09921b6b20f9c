//! What a page is given, and what its components leave behind, while it is rendered.

use std::{
    collections::BTreeMap,
    sync::{Mutex, MutexGuard, PoisonError},
};

use axum::http::StatusCode;

use crate::{
    services::exports::List,
    ui::{
        forms::{ACTION, Shown},
        islands::{Failure, Input},
    },
};

/// What the document around a page needs to know of it.
#[derive(Clone)]
pub struct Heading {
    pub title: String,
    pub section: String,
}

/// A form that was posted, and is to be shown again.
#[derive(Clone)]
pub struct ReturnedForm {
    pub typed: Input,
    pub failure: Option<Failure>,
}

#[derive(Default)]
pub struct Rendering(Mutex<State>);

#[derive(Default)]
struct State {
    heading: Option<Heading>,
    returned: Option<ReturnedForm>,
    is_returned_form_shown: bool,
    export: Option<List>,
    reloads_itself: bool,
    /// The stored values in each form that edits a record, by the name of the form's server function.
    shown: BTreeMap<&'static str, Vec<Shown>>,
}

impl Rendering {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set_heading(&self, heading: Heading) {
        self.state().heading = Some(heading);
    }

    pub fn heading(&self) -> Option<Heading> {
        self.state().heading.clone()
    }

    /// Makes the browser load the page again in a moment, for one that shows progress.
    pub fn reload_soon(&self) {
        self.state().reloads_itself = true;
    }

    pub fn reloads_itself(&self) -> bool {
        self.state().reloads_itself
    }

    /// Has an export of `list` sent in place of the page.
    pub fn send_export(&self, list: List) {
        self.state().export.get_or_insert(list);
    }

    pub fn export(&self) -> Option<List> {
        self.state().export.clone()
    }

    /// Has the page show its form as it was typed, and gives the status that such a page has.
    pub fn give_back(&self, form: ReturnedForm) -> StatusCode {
        let status = form.failure.as_ref().map_or(StatusCode::OK, Failure::status_code);
        self.state().returned = Some(form);
        status
    }

    pub(super) fn typed(&self) -> Option<Input> {
        self.state().returned.as_ref().map(|form| form.typed.clone())
    }

    /// The returned form, if it was sent to `action`. Whoever gets it must show its failure.
    pub fn claim_returned(&self, action: &str) -> Option<ReturnedForm> {
        let mut state = self.state();
        let form = state.returned.clone().filter(|form| form.typed.text(ACTION) == Some(action))?;
        state.is_returned_form_shown = true;
        Some(form)
    }

    /// A failure that no form on the page has shown.
    pub fn unclaimed_failure(&self) -> Option<Failure> {
        let state = self.state();
        if state.is_returned_form_shown { None } else { state.returned.as_ref()?.failure.clone() }
    }

    pub fn set_fields_shown(&self, action: &'static str, fields: Vec<Shown>) {
        self.state().shown.insert(action, fields);
    }

    /// The stored values in the page's form for `action`. None if the page has no such form.
    pub fn fields_shown(&self, action: &str) -> Option<Vec<Shown>> {
        self.state().shown.get(action).cloned()
    }
}
