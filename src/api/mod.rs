//! The JSON API: wire shapes and error codes. The routes and their OpenAPI document come from one table.
//!
//! Each file of `loyalty` and `backoffice` adds its routes to the `table`, with the `style` in which they speak. A
//! request passes the `gate`, which authenticates it and checks its `fields`, and a handler reads it through `extract`.
//! A handler returns a reply or a `fault`, which the gate has `wording` put in the route's dialect.

mod backoffice;
mod credentials;
mod descriptions;
mod extract;
mod fault;
mod fields;
mod gate;
mod json_only;
mod loyalty;
mod openapi;
mod scopes;
mod style;
mod table;
mod wording;

use std::sync::LazyLock;

use axum::{
    Extension, Router,
    http::header::CONTENT_TYPE,
    routing::{any, get},
};

use crate::services::App;
pub use gate::MOST_BODY_BYTES;

struct Api {
    router: Router,
    document: String,
    known_fields: fields::KnownFields,
}

static API: LazyLock<Api> = LazyLock::new(|| {
    let mut table = table::RouteTable::default();
    loyalty::routes(&mut table);
    backoffice::routes(&mut table);
    let (router, document) = table.finish();
    Api { router, known_fields: fields::KnownFields::of(&document), document: document.to_string() }
});

/// The OpenAPI document, as JSON.
pub fn document() -> &'static str {
    &API.document
}

pub fn router(app: App) -> Router {
    let mut router = API.router.clone().method_not_allowed_fallback(gate::wrong_method);
    // An unknown path under one of these gets a refusal in JSON, and not the screens' page for it.
    for prefix in ["/backoffice", "/das", "/v1.1", "/v2", "/v3"] {
        router = router.route(&format!("{prefix}/{{*rest}}"), any(gate::no_route));
    }
    router
        .route("/openapi.json", get(([(CONTENT_TYPE, "application/json")], document())))
        .layer(Extension(app))
        .layer(Extension(&API.known_fields))
}
