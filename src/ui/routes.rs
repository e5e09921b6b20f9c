//! Every URL of the screens: the pages, and the server functions that their forms and islands call.

use std::sync::{Arc, LazyLock};

use axum::{
    Extension, Router,
    extract::DefaultBodyLimit,
    middleware,
    routing::{get, post},
};

use super::{
    assets,
    forms::saved,
    pages::*,
    paths,
    request::ApiDocument,
    serve::{
        guard,
        handlers::Handlers,
        respond::{self, PageName},
        upload,
    },
    session,
};
use crate::services::App;

const MOST_FORM_BYTES: usize = 256 * 1024;

/// Writes `PAGES` and `add_pages` from one list.
macro_rules! pages {
    ($($route:expr => $page:ident in $($module:ident)::+,)*) => {
        /// Each page's route, and the path at which its content can be fetched as JSON. A page also takes its own
        /// forms, by POST.
        pub const PAGES: &[(&str, &str)] = &[$(($route, concat!("/api/", stringify!($page)))),*];

        fn add_pages(handlers: &mut Handlers) {
            $(handlers.add_page($route, concat!("/api/", stringify!($page)), $($module::)+$page);)*
        }
    };
}

pages! {
    "/" => dashboard_page in dashboard,
    paths::SIGN_IN => sign_in_page in sign_in,
    "/search" => search_page in search,
    "/contacts" => contacts_page in contacts::list,
    "/contacts/new" => contact_form_page in contacts::edit,
    "/contacts/{contact}" => contact_page in contacts::profile,
    "/contacts/{contact}/edit" => contact_form_page in contacts::edit,
    "/contacts/{contact}/addresses/new" => address_page in contacts::address,
    "/contacts/{contact}/addresses/{address}" => address_page in contacts::address,
    "/contacts/{contact}/payment-methods/new" => payment_method_page in contacts::payment_method,
    "/contacts/{contact}/payment-methods/{method}" => payment_method_page in contacts::payment_method,
    "/contacts/{contact}/accounts/new" => new_account_page in accounts::edit,
    "/contacts/{contact}/{operation}" => operation_page in operations::page,
    "/groups" => groups_page in groups::list,
    "/groups/new" => group_form_page in groups::edit,
    "/groups/{group}" => group_page in groups::pool,
    "/groups/{group}/edit" => group_form_page in groups::edit,
    "/groups/{group}/members/{member}" => member_page in groups::members,
    "/accounts" => accounts_page in accounts::list,
    "/accounts/{account}" => account_page in accounts::overview,
    "/accounts/{account}/edit" => edit_account_page in accounts::edit,
    "/accounts/{account}/statement" => statement_page in journals::statement,
    "/accounts/{account}/members/new" => funding_page in accounts::funding,
    "/accounts/{account}/members/{member}" => funding_page in accounts::funding,
    "/accounts/{account}/wallets/new" => new_wallet_page in wallets::open,
    "/accounts/{account}/{operation}" => operation_page in operations::page,
    "/wallets/{wallet}" => wallet_page in wallets::overview,
    "/wallets/{wallet}/rules" => wallet_rules_page in wallets::rules,
    "/wallets/{wallet}/statement" => statement_page in journals::statement,
    "/wallets/{wallet}/{operation}" => operation_page in operations::page,
    "/lots/{lot}" => lot_page in wallets::lots,
    "/events/{event}" => event_page in events::receipt,
    "/events/{event}/{operation}" => operation_page in operations::page,
    "/passes" => passes_page in events::passes,
    "/passes/new" => operation_page in operations::page,
    "/journals" => journals_page in journals::list,
    "/approvals" => approvals_page in approvals::list,
    "/approvals/{approval}" => approval_page in approvals::request,
    "/reports" => liability_page in reports::liability,
    "/reports/expiring" => expiring_page in reports::expiring,
    "/reports/balance" => past_balance_page in reports::past_balance,
    "/imports" => imports_page in imports::list,
    "/imports/{import}" => import_page in imports::preview,
    "/audit" => audit_page in audit::log,
    "/reference" => reference_page in reference::pages,
    "/reference/{route}" => route_page in reference::pages,
    "/settings" => organisation_page in settings::organisation,
    "/settings/password" => password_page in settings::password,
    "/settings/operators" => operators_page in settings::identities,
    "/settings/operators/new" => operator_page in settings::identity,
    "/settings/operators/{id}" => operator_page in settings::identity,
    "/settings/credentials" => credentials_page in settings::identities,
    "/settings/credentials/new" => credential_page in settings::identity,
    "/settings/credentials/{id}" => credential_page in settings::identity,
    "/settings/webhooks" => webhooks_page in settings::webhooks,
    "/settings/webhooks/new" => webhook_form_page in settings::webhooks,
    "/settings/webhooks/{id}" => webhook_page in settings::webhook,
    "/settings/webhooks/{id}/edit" => webhook_form_page in settings::webhooks,
    "/settings/programmes" => programmes_page in settings::programmes,
    "/settings/programmes/new" => programme_page in settings::programmes,
    "/settings/programmes/{id}" => programme_page in settings::programmes,
    "/settings/promotions" => promotions_page in settings::promotions,
    "/settings/promotions/new" => promotion_page in settings::promotions,
    "/settings/promotions/{id}" => promotion_page in settings::promotions,
    "/settings/currencies" => currencies_page in settings::labels,
    "/settings/currencies/new" => currency_page in settings::labels,
    "/settings/tills" => tills_page in settings::tills,
    "/settings/tills/new" => till_page in settings::tills,
    "/settings/tills/{id}" => till_page in settings::tills,
    "/settings/merchants" => merchants_page in settings::merchants,
    "/settings/merchants/new" => merchant_page in settings::merchants,
    "/settings/merchants/{id}" => merchant_page in settings::merchants,
    "/settings/products" => products_page in settings::products,
    "/settings/products/new" => product_page in settings::products,
    "/settings/products/{id}" => product_page in settings::products,
    "/settings/conditions" => conditions_page in settings::conditions,
    "/settings/conditions/new" => condition_page in settings::conditions,
    "/settings/conditions/{id}" => condition_page in settings::conditions,
    "/settings/classifications" => classifications_page in settings::labels,
    "/settings/classifications/new" => classification_page in settings::labels,
    "/settings/classifications/{id}" => classification_page in settings::labels,
    "/settings/periods" => periods_page in settings::periods,
    "/settings/periods/{month}" => close_period_page in settings::periods,
}

fn add_server_functions(handlers: &mut Handlers) {
    handlers.add_server_function::<accounts::edit::OpenAccount>();
    handlers.add_server_function::<accounts::edit::SaveAccount>();
    handlers.add_server_function::<accounts::edit::SetAccountState>();
    handlers.add_server_function::<accounts::funding::SaveFunding>();
    handlers.add_server_function::<approvals::request::ApproveRequest>();
    handlers.add_server_function::<approvals::request::RejectRequest>();
    handlers.add_server_function::<contacts::address::SaveAddress>();
    handlers.add_server_function::<contacts::edit::LockContact>();
    handlers.add_server_function::<contacts::edit::SaveContact>();
    handlers.add_server_function::<contacts::payment_method::SavePaymentMethod>();
    handlers.add_server_function::<groups::edit::SaveGroup>();
    handlers.add_server_function::<groups::members::AddMember>();
    handlers.add_server_function::<groups::members::SaveMember>();
    handlers.add_server_function::<imports::columns::ConfigureImport>();
    handlers.add_server_function::<imports::preview::DiscardImport>();
    handlers.add_server_function::<imports::preview::StartImport>();
    handlers.add_server_function::<operations::page::PostOperation>();
    handlers.add_server_function::<operations::page::PreviewOperation>();
    handlers.add_server_function::<session::SignOut>();
    handlers.add_server_function::<settings::conditions::SaveCondition>();
    handlers.add_server_function::<settings::identity::AddCredential>();
    handlers.add_server_function::<settings::identity::AddOperator>();
    handlers.add_server_function::<settings::identity::ResetIdentity>();
    handlers.add_server_function::<settings::identity::SaveIdentity>();
    handlers.add_server_function::<settings::identity::SwitchIdentity>();
    handlers.add_server_function::<settings::labels::AddCurrency>();
    handlers.add_server_function::<settings::labels::SaveClassification>();
    handlers.add_server_function::<settings::merchants::SaveMerchant>();
    handlers.add_server_function::<settings::organisation::SaveProfile>();
    handlers.add_server_function::<settings::organisation::SaveSettings>();
    handlers.add_server_function::<settings::password::ChangePassword>();
    handlers.add_server_function::<settings::periods::ClosePeriod>();
    handlers.add_server_function::<settings::products::SaveProduct>();
    handlers.add_server_function::<settings::programmes::PreviewProgramme>();
    handlers.add_server_function::<settings::programmes::SaveProgramme>();
    handlers.add_server_function::<settings::promotions::PreviewPromotion>();
    handlers.add_server_function::<settings::promotions::SavePromotion>();
    handlers.add_server_function::<settings::tills::SaveTill>();
    handlers.add_server_function::<settings::webhook::RemoveWebhook>();
    handlers.add_server_function::<settings::webhook::ReplaceWebhookSecret>();
    handlers.add_server_function::<settings::webhook::ResendDeliveries>();
    handlers.add_server_function::<settings::webhooks::SaveWebhook>();
    handlers.add_server_function::<sign_in::SignIn>();
    handlers.add_server_function::<super::search::Suggest>();
    handlers.add_server_function::<wallets::open::OpenWallet>();
    handlers.add_server_function::<wallets::open::SetWalletState>();
    handlers.add_server_function::<wallets::rules::SaveWalletRules>();
}

static HANDLERS: LazyLock<Handlers> = LazyLock::new(|| {
    let mut handlers = Handlers::default();
    add_pages(&mut handlers);
    add_server_functions(&mut handlers);
    handlers
});

/// The name and public URL of every server function and page. Each takes `{"input": {"field": "text"}}` by POST.
pub fn server_functions() -> impl Iterator<Item = (&'static str, &'static str)> {
    HANDLERS.names_and_paths()
}

/// The screens, their assets, and the page for any address that nothing else answers.
/// `api` is the OpenAPI document, for the reference pages.
pub fn router(app: App, api: &str) -> Router {
    let api = ApiDocument(Arc::new(serde_json::from_str(api).expect("the OpenAPI document is JSON")));
    if !assets::has_islands() {
        tracing::warn!(
            "built without WebAssembly: every screen works, but search and previews do not update while typing"
        );
    }
    let mut router = Router::new();
    for (route, path) in PAGES {
        let name = Extension(PageName(paths::function_name(path)));
        router = router.route(route, get(respond::page).post(respond::page).layer(name));
    }
    router
        .route(paths::UPLOAD, post(upload::accept).layer(DefaultBodyLimit::max(upload::MOST_BODY_BYTES)))
        .route("/api/{function}", post(respond::server_function))
        .fallback(respond::not_found)
        .layer(DefaultBodyLimit::max(MOST_FORM_BYTES))
        .layer(middleware::from_fn_with_state(app.clone(), guard::admit))
        .layer(Extension(api))
        .layer(session::layer(&app))
        .layer(middleware::from_fn(saved::attach))
        .layer(session::layer(&app).with_name(saved::COOKIE))
        .route("/assets/{hash}/{file}", get(assets::serve))
        .with_state(&*HANDLERS)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use leptos::server_fn::axum::server_fn_paths;

    use super::*;

    #[test]
    fn every_server_function_is_listed_here() {
        let mut handlers = Handlers::default();
        add_server_functions(&mut handlers);
        let listed: BTreeSet<&str> = handlers.names_and_paths().map(|(_, path)| path).collect();
        let declared: BTreeSet<&str> = server_fn_paths().map(|(path, _)| path).collect();
        assert_eq!(listed, declared);
        assert!(listed.contains("/api/sign_in"));
    }

    #[test]
    fn the_pages_that_are_asked_for_by_name_are_listed_under_it() {
        for (route, name) in [(paths::SIGN_IN, sign_in::PAGE_NAME), (paths::IMPORTS, imports::list::PAGE_NAME)] {
            assert!(PAGES.iter().any(|page| page.0 == route && paths::function_name(page.1) == name), "{name}");
        }
    }
}
