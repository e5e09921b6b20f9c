//! The table of routes.

use aide::{
    axum::{ApiRouter, routing::ApiMethodRouter},
    transform::TransformOperation,
};
use axum::{
    extract::{Request, State},
    middleware::{Next, from_fn_with_state},
    response::Response,
};

use super::{fault::Dialect, gate};
use crate::{db::deadline, error::Error};

#[derive(Default)]
pub struct Routes(pub ApiRouter);

impl Routes {
    pub fn add(&mut self, path: &str, dialect: Dialect, method: ApiMethodRouter) {
        let method = method.route_layer(from_fn_with_state(dialect, gate::pass));
        let method = method.route_layer(from_fn_with_state(dialect, within_deadline));
        self.0 = std::mem::take(&mut self.0).api_route(&format!("{}{path}", dialect.prefix), method);
    }
}

/// Takes over from the server's own deadline, so that the 503 is in the route's dialect.
async fn within_deadline(State(dialect): State<Dialect>, request: Request, next: Next) -> Response {
    let response = deadline::within(deadline::USUAL, next.run(request)).await;
    response.unwrap_or_else(|overdue| dialect.render(Error::from(overdue).into(), false))
}

pub fn describe<'a>(
    operation: TransformOperation<'a>,
    tag: &str,
    summary: &str,
    dialect: Dialect,
) -> TransformOperation<'a> {
    super::openapi::describe_failures(operation.tag(tag).summary(summary), dialect)
}

/// `routes!(table, "Tag", DIALECT; get "/path", "Summary" => handler; ...)`
macro_rules! routes {
    ($table:expr, $tag:expr, $dialect:expr; $($method:ident $path:expr, $summary:expr => $handler:expr;)+) => {$(
        $table.add(&$path, $dialect, $crate::api::routes::$method($handler, |operation| {
            $crate::api::routes::describe(operation, $tag, &$summary, $dialect)
        }));
    )+};
}

pub use aide::axum::routing::{delete_with as delete, get_with as get, post_with as post, put_with as put};
pub(super) use routes;
