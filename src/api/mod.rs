//! The JSON API: wire shapes and error codes. The routes and their OpenAPI document come from one table.

mod backoffice;
mod extract;
mod fault;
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

static API: LazyLock<(Router, String)> = LazyLock::new(|| {
    let mut routes = routes::Routes::default();
    loyalty::routes(&mut routes);
    backoffice::routes(&mut routes);
    openapi::finish(routes)
});

/// The OpenAPI document, as JSON.
pub fn document() -> &'static str {
    &API.1
}

pub fn router(app: App) -> Router {
    let mut router = API.0.clone().method_not_allowed_fallback(gate::wrong_method);
    for prefix in ["/backoffice", "/das", "/v1.1", "/v2", "/v3"] {
        router = router.route(&format!("{prefix}/{{*rest}}"), any(gate::no_route));
    }
    router.route("/openapi.json", get(([(CONTENT_TYPE, "application/json")], document()))).layer(Extension(app))
}
