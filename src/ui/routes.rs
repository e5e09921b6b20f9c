//! Every URL of the screens.

use std::sync::Arc;

use axum::{
    Extension, Router,
    extract::DefaultBodyLimit,
    middleware,
    routing::{get, post},
};
use leptos::server_fn::ServerFn;

use super::{assets, guard, pages::*, request::ApiDocument, respond, saved_forms, upload};
use crate::services::App;

const MOST_FORM_BYTES: usize = 256 * 1024;

/// Each page's route, and the server function that renders it. A page also takes its own forms, by POST.
pub const PAGES: &[(&str, &str)] = &[
    ("/", dashboard::DashboardPage::PATH),
    (sign_in::ROUTE, sign_in::SignInPage::PATH),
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
    ("/approvals", approvals::ApprovalsPage::PATH),
    ("/approvals/{approval}", approvals::ApprovalPage::PATH),
    ("/reports", reports::LiabilityPage::PATH),
    ("/reports/expiring", reports::ExpiringPage::PATH),
    ("/reports/balance", reports::PastBalancePage::PATH),
    ("/imports", imports::list::ImportsPage::PATH),
    ("/imports/{import}", imports::preview::ImportPage::PATH),
    ("/audit", audit::AuditPage::PATH),
    ("/reference", reference::ReferencePage::PATH),
    ("/reference/{route}", reference::RoutePage::PATH),
    ("/settings", settings::organisation::OrganisationPage::PATH),
    ("/settings/password", settings::password::PasswordPage::PATH),
    ("/settings/operators", settings::identities::OperatorsPage::PATH),
    ("/settings/operators/new", settings::identities::OperatorPage::PATH),
    ("/settings/operators/{id}", settings::identities::OperatorPage::PATH),
    ("/settings/credentials", settings::identities::CredentialsPage::PATH),
    ("/settings/credentials/new", settings::identities::CredentialPage::PATH),
    ("/settings/credentials/{id}", settings::identities::CredentialPage::PATH),
    ("/settings/webhooks", settings::webhooks::WebhooksPage::PATH),
    ("/settings/webhooks/new", settings::webhooks::WebhookFormPage::PATH),
    ("/settings/webhooks/{id}", settings::webhooks::WebhookPage::PATH),
    ("/settings/webhooks/{id}/edit", settings::webhooks::WebhookFormPage::PATH),
    ("/settings/programmes", settings::programmes::ProgrammesPage::PATH),
    ("/settings/programmes/new", settings::programmes::ProgrammePage::PATH),
    ("/settings/programmes/{id}", settings::programmes::ProgrammePage::PATH),
    ("/settings/currencies", settings::labels::CurrenciesPage::PATH),
    ("/settings/currencies/new", settings::labels::CurrencyPage::PATH),
    ("/settings/tills", settings::tills::TillsPage::PATH),
    ("/settings/tills/new", settings::tills::TillPage::PATH),
    ("/settings/tills/{id}", settings::tills::TillPage::PATH),
    ("/settings/merchants", settings::merchants::MerchantsPage::PATH),
    ("/settings/merchants/new", settings::merchants::MerchantPage::PATH),
    ("/settings/merchants/{id}", settings::merchants::MerchantPage::PATH),
    ("/settings/products", settings::products::ProductsPage::PATH),
    ("/settings/products/new", settings::products::ProductPage::PATH),
    ("/settings/products/{id}", settings::products::ProductPage::PATH),
    ("/settings/conditions", settings::conditions::ConditionsPage::PATH),
    ("/settings/conditions/new", settings::conditions::ConditionPage::PATH),
    ("/settings/conditions/{id}", settings::conditions::ConditionPage::PATH),
    ("/settings/classifications", settings::labels::ClassificationsPage::PATH),
    ("/settings/classifications/new", settings::labels::ClassificationPage::PATH),
    ("/settings/classifications/{id}", settings::labels::ClassificationPage::PATH),
    ("/settings/periods", settings::periods::PeriodsPage::PATH),
    ("/settings/periods/{month}", settings::periods::ClosePeriodPage::PATH),
];

/// The screens, their assets, and the page for any address that nothing else answers.
/// `api` is the OpenAPI document, for the reference pages.
pub fn router(app: App, api: &str) -> Router {
    let api = ApiDocument(Arc::new(serde_json::from_str(api).expect("the OpenAPI document is JSON")));
    if !assets::has_islands() {
        tracing::warn!(
            "built without WebAssembly: every screen works, but search and previews do not update while typing"
        );
    }
    let page = get(respond::page).post(respond::page);
    (PAGES
        .iter()
        .fold(Router::new(), |router, (route, path)| router.route(route, page.clone().layer(Extension(*path)))))
    .route(upload::ROUTE, post(upload::accept).layer(DefaultBodyLimit::max(upload::MOST_BODY_BYTES)))
    .route("/api/{function}", post(respond::function))
    .fallback(respond::not_found)
    .layer(DefaultBodyLimit::max(MOST_FORM_BYTES))
    .layer(middleware::from_fn_with_state(app.clone(), guard::admit))
    .layer(Extension(api))
    .layer(guard::sessions(&app))
    .layer(middleware::from_fn(saved_forms::attach))
    .layer(guard::sessions(&app).with_name(saved_forms::COOKIE))
    .route("/assets/{hash}/{file}", get(assets::serve))
}
