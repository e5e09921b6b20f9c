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
    ("/contacts/{contact}", contacts::profile::ContactPage::PATH),
    ("/contacts/{contact}/edit", contacts::edit::ContactFormPage::PATH),
    ("/contacts/{contact}/addresses/new", contacts::details::AddressPage::PATH),
    ("/contacts/{contact}/addresses/{address}", contacts::details::AddressPage::PATH),
    ("/contacts/{contact}/payment-methods/new", contacts::details::PaymentMethodPage::PATH),
    ("/contacts/{contact}/payment-methods/{method}", contacts::details::PaymentMethodPage::PATH),
    ("/contacts/{contact}/accounts/new", accounts::edit::NewAccountPage::PATH),
    ("/contacts/{contact}/{operation}", operations::OperationPage::PATH),
    ("/groups", groups::list::GroupsPage::PATH),
    ("/groups/new", groups::edit::GroupFormPage::PATH),
    ("/groups/{group}", groups::pool::GroupPage::PATH),
    ("/groups/{group}/edit", groups::edit::GroupFormPage::PATH),
    ("/groups/{group}/members/{member}", groups::edit::MemberPage::PATH),
    ("/accounts", accounts::list::AccountsPage::PATH),
    ("/accounts/{account}", accounts::overview::AccountPage::PATH),
    ("/accounts/{account}/edit", accounts::edit::EditAccountPage::PATH),
    ("/accounts/{account}/statement", journals::StatementPage::PATH),
    ("/accounts/{account}/members/new", accounts::funding::FundingPage::PATH),
    ("/accounts/{account}/members/{member}", accounts::funding::FundingPage::PATH),
    ("/accounts/{account}/wallets/new", wallets::rules::NewWalletPage::PATH),
    ("/accounts/{account}/{operation}", operations::OperationPage::PATH),
    ("/wallets/{wallet}", wallets::overview::WalletPage::PATH),
    ("/wallets/{wallet}/rules", wallets::rules::WalletRulesPage::PATH),
    ("/wallets/{wallet}/statement", journals::StatementPage::PATH),
    ("/wallets/{wallet}/{operation}", operations::OperationPage::PATH),
    ("/lots/{lot}", wallets::lots::LotPage::PATH),
    ("/events/{event}", events::receipt::EventPage::PATH),
    ("/events/{event}/{operation}", operations::OperationPage::PATH),
    ("/passes", events::passes::PassesPage::PATH),
    ("/passes/new", operations::OperationPage::PATH),
    ("/journals", journals::JournalsPage::PATH),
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
