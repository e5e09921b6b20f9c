//! The table of routes, from which both the router and the OpenAPI document are made.

use aide::{
    OperationInput, OperationOutput,
    axum::{
        ApiRouter,
        routing::{ApiMethodRouter, delete_with, get_with, post_with, put_with},
    },
    openapi::OpenApi,
    operation::OperationHandler,
    transform::TransformOperation,
};
use axum::{Router, handler::Handler, middleware::from_fn_with_state, routing::MethodRouter};
use serde_json::Value;

use super::{
    gate::{self, Gate},
    openapi,
    scopes::Scopes,
    style::{BACK_OFFICE_V2, Dialect, RouteStyle},
};
use crate::ledger::OperationKind;

#[derive(Default)]
pub struct RouteTable {
    router: ApiRouter,
}

impl RouteTable {
    /// Starts some routes that have the same style, and that the document lists under `tag`.
    pub fn section(&mut self, tag: &'static str, style: RouteStyle) -> Section<'_> {
        Section { table: self, tag, style }
    }

    /// The router, and the OpenAPI document that describes it.
    pub fn finish(self) -> (Router, Value) {
        let mut api = OpenApi::default();
        let router = self.router.finish_api(&mut api);
        (router, openapi::complete_document(api))
    }
}

pub struct Section<'a> {
    table: &'a mut RouteTable,
    tag: &'static str,
    style: RouteStyle,
}

impl Section<'_> {
    pub fn get<H, T, I, O>(&mut self, scopes: Scopes, path: &str, summary: &str, handler: H)
    where
        H: Handler<T, ()> + OperationHandler<I, O>,
        T: 'static,
        I: OperationInput,
        O: OperationOutput,
    {
        let route = get_with(handler, |operation| self.describe(operation, summary));
        self.add(scopes, path, route);
    }

    pub fn put<H, T, I, O>(&mut self, scopes: Scopes, path: &str, summary: &str, handler: H)
    where
        H: Handler<T, ()> + OperationHandler<I, O>,
        T: 'static,
        I: OperationInput,
        O: OperationOutput,
    {
        let route = put_with(handler, |operation| self.describe(operation, summary));
        self.add(scopes, path, route);
    }

    pub fn delete<H, T, I, O>(&mut self, scopes: Scopes, path: &str, summary: &str, handler: H)
    where
        H: Handler<T, ()> + OperationHandler<I, O>,
        T: 'static,
        I: OperationInput,
        O: OperationOutput,
    {
        let route = delete_with(handler, |operation| self.describe(operation, summary));
        self.add(scopes, path, route);
    }

    /// A route that posts an operation to the ledger is added with [`Self::post_operation`] instead.
    pub fn post<H, T, I, O>(&mut self, scopes: Scopes, path: &str, summary: &str, handler: H)
    where
        H: Handler<T, ()> + OperationHandler<I, O>,
        T: 'static,
        I: OperationInput,
        O: OperationOutput,
    {
        let route = post_with(handler, |operation| self.describe(operation, summary));
        self.add(scopes, path, route);
    }

    /// Adds a POST that posts an operation of this kind. Its policy gives the route's scopes, and says whether it can
    /// reply 202.
    pub fn post_operation<H, T, I, O>(&mut self, kind: OperationKind, path: &str, summary: &str, handler: H)
    where
        H: Handler<T, ()> + OperationHandler<I, O>,
        T: 'static,
        I: OperationInput,
        O: OperationOutput,
    {
        self.post_operation_for(kind.policy().scopes, kind, path, summary, handler);
    }

    /// [`Self::post_operation`] for a route that can post other operations too, and so names its own scopes.
    pub fn post_operation_for<H, T, I, O>(
        &mut self,
        scopes: Scopes,
        kind: OperationKind,
        path: &str,
        summary: &str,
        handler: H,
    ) where
        H: Handler<T, ()> + OperationHandler<I, O>,
        T: 'static,
        I: OperationInput,
        O: OperationOutput,
    {
        let route = post_with(handler, |operation| {
            let operation = self.describe(operation, summary);
            if kind.policy().may_wait() { openapi::describe_waiting(operation, self.style.dialect) } else { operation }
        });
        self.add(scopes, path, route);
    }

    fn describe<'a>(&self, operation: TransformOperation<'a>, summary: &str) -> TransformOperation<'a> {
        openapi::describe_style(operation.tag(self.tag).summary(summary), self.style)
    }

    fn add(&mut self, scopes: Scopes, path: &str, route: ApiMethodRouter) {
        // The later layer is the outer one, so the deadline covers the gate too.
        let route = route
            .route_layer(from_fn_with_state(Gate { style: self.style, scopes }, gate::pass))
            .route_layer(from_fn_with_state(self.style, gate::within_deadline));
        let mut router = std::mem::take(&mut self.table.router);
        if self.style.dialect == Dialect::BackOffice {
            // The document would say everything twice, so it leaves these out.
            router = router.route(&format!("{BACK_OFFICE_V2}{path}"), MethodRouter::from(route.clone()));
        }
        self.table.router = router.api_route(&format!("{}{path}", self.style.dialect.path_prefix()), route);
    }
}
