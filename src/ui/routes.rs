//! Every URL of the screens.

use axum::{
    Extension, Router,
    extract::DefaultBodyLimit,
    middleware,
    routing::{get, post},
};
use leptos::server_fn::ServerFn;

use super::{assets, guard, pages::*, respond};
use crate::services::App;

const MOST_FORM_BYTES: usize = 256 * 1024;

/// Each page's route, and the server function that renders it. A page also takes its own forms, by POST.
pub const PAGES: &[(&str, &str)] = &[
    ("/", sign_in::StartPage::PATH),
    ("/sign-in", sign_in::SignInPage::PATH),
    ("/search", search::SearchPage::PATH),
    ("/contacts", contacts::list::ContactsPage::PATH),
    ("/contacts/new", contacts::edit::ContactFormPage::PATH),
    ("/contacts/{contact}/edit", contacts::edit::ContactFormPage::PATH),
];

/// The screens, their assets, and the page for any address that nothing else answers.
pub fn router(app: App) -> Router {
    if !assets::has_islands() {
        tracing::warn!(
            "built without WebAssembly: every screen works, but search and previews do not update while typing"
        );
    }
    let page = get(respond::page).post(respond::page);
    (PAGES
        .iter()
        .fold(Router::new(), |router, (route, path)| router.route(route, page.clone().layer(Extension(*path)))))
    .route("/api/{function}", post(respond::function))
    .fallback(respond::not_found)
    .layer(DefaultBodyLimit::max(MOST_FORM_BYTES))
    .layer(middleware::from_fn_with_state(app.clone(), guard::admit))
    .layer(guard::sessions(&app))
    .route("/assets/{hash}/{file}", get(assets::serve))
    .layer(middleware::from_fn(guard::harden))
}
