//! The request that is being served.

use std::sync::Arc;

use leptos::prelude::expect_context;
use serde::de::DeserializeOwned;
use tower_sessions::Session;

use super::rendering::Rendering;
use crate::{
    domain::{Permission, Refusal},
    services::{App, Caller},
    ui::{
        forms::{self, SavedForms},
        islands::{Failure, Input},
        paths::url,
    },
};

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
    pub is_post: bool,
    pub saved_forms: SavedForms,
    /// The id of the saved form that the address names. It is kept out of `query`, and so out of the page's links.
    pub saved_form: Option<String>,
    pub rendering: Arc<Rendering>,
}

impl Request {
    /// `serve` provides it to every page and server function, and so to their components.
    pub fn current() -> Self {
        expect_context()
    }

    /// A copy for rendering the page as it would be if it were opened now.
    pub fn afresh(&self) -> Self {
        Self { rendering: Arc::default(), ..self.clone() }
    }

    /// See [`here`].
    pub fn url_with(&self, changes: &[(&str, &str)]) -> String {
        let mut parameters = Vec::new();
        for (name, value) in &self.query.0 {
            let is_changed = changes.iter().any(|(changed, _)| changed == name);
            if name != AFTER && !is_changed {
                parameters.push((name.as_str(), value.as_str()));
            }
        }
        parameters.extend(changes);
        url(&self.path, &parameters)
    }
}

/// The operator who is signed in. Every page and server function begins here, except those for signing in.
pub fn caller() -> Result<Caller, Failure> {
    Request::current().caller.ok_or_else(|| Refusal::Unauthenticated.into())
}

/// [`caller`], for a page or a server function that takes a permission.
pub fn caller_who_may(permission: Permission) -> Result<Caller, Failure> {
    let caller = caller()?;
    caller.actor.require(permission)?;
    Ok(caller)
}

/// Whether someone is signed in who has the permission. It decides what a view offers, and guards nothing.
pub fn may(permission: Permission) -> bool {
    Request::current().caller.is_some_and(|caller| caller.may(permission))
}

/// This page's URL with some parameters changed, from the start of its list. An empty value removes one.
pub fn here(changes: &[(&str, &str)]) -> String {
    Request::current().url_with(changes)
}

/// What was typed, if the page is being shown again for its form. A form's rows or its preview may depend on it.
pub fn returned<Form: DeserializeOwned>() -> Option<Form> {
    let typed = Request::current().rendering.typed()?;
    forms::read(&typed).ok()
}
