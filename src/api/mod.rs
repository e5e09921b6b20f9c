//! The JSON API: wire shapes and error codes. The routes and their OpenAPI document come from one table.

mod backoffice;
mod descriptions;
mod extract;
mod fault;
mod fields;
mod gate;
mod loyalty;
mod openapi;
mod routes;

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
    known: fields::Known,
}

static API: LazyLock<Api> = LazyLock::new(|| {
    let mut routes = routes::Routes::default();
    loyalty::routes(&mut routes);
    backoffice::routes(&mut routes);
    let (router, document) = openapi::finish(routes);
    Api { router, known: fields::Known::of(&document), document: document.to_string() }
});

/// The OpenAPI document, as JSON.
pub fn document() -> &'static str {
    &API.document
}

pub fn router(app: App) -> Router {
    let mut router = API.router.clone().method_not_allowed_fallback(gate::wrong_method);
    for prefix in ["/backoffice", "/das", "/v1.1", "/v2", "/v3"] {
        router = router.route(&format!("{prefix}/{{*rest}}"), any(gate::no_route));
    }
    router
        .route("/openapi.json", get(([(CONTENT_TYPE, "application/json")], document())))
        .layer(Extension(app))
        .layer(Extension(&API.known))
}
