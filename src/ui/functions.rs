//! Calls a server function by its path, for a page, a form or an island.

use std::{panic::AssertUnwindSafe, sync::LazyLock};

use axum::{
    body::{Body, to_bytes},
    http::{self, header},
    response::IntoResponse,
};
use futures::FutureExt;
use leptos::{context::provide_context, server_fn::axum::server_fn_paths};
use serde_json::json;

use super::{
    islands::{Answer, Failure, Input},
    request::{KEY, Request},
};

static PATHS: LazyLock<Vec<&str>> = LazyLock::new(|| server_fn_paths().map(|(path, _)| path).collect());

/// The name and public URL of every server function. Each takes `{"input": {"field": "text"}}` by POST.
pub fn server_functions() -> impl Iterator<Item = (&'static str, &'static str)> {
    PATHS.iter().map(|path| (name(path), *path))
}

/// A function's path ends in a hash that differs between builds, so forms carry its name.
pub fn name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path).trim_end_matches(|c: char| c.is_ascii_digit())
}

pub async fn call(request: &Request, function: &str, input: &Input) -> Answer {
    run(keyed(request, function, input)?, function, input).await
}

/// The request with the form's idempotency key, which makes its write safe to repeat.
pub(super) fn keyed(request: &Request, function: &str, input: &Input) -> Result<Request, Failure> {
    let mut request = request.clone();
    if let (Some(caller), Some(key)) = (&mut request.caller, input.text(KEY)) {
        caller.set_idempotency_key(key, &[function.as_bytes(), input.digest().as_bytes()])?;
    }
    Ok(request)
}

/// [`call`], for a request that is already [`keyed`].
pub(super) async fn run(request: Request, function: &str, input: &Input) -> Answer {
    let Some((_, path)) = server_functions().find(|(name, _)| *name == function) else {
        return Err(Failure::new(404, "this form is out of date; reload the page and try again"));
    };
    let call = http::Request::post(path).header(header::CONTENT_TYPE, "application/json");
    let call = call.body(Body::from(json!({ "input": input }).to_string())).map_err(Failure::internal)?;
    let response = leptos_axum::handle_server_fns_with_context(move || provide_context(request.clone()), call);
    let response = AssertUnwindSafe(response)
        .catch_unwind()
        .await
        .map_err(|_| Failure::internal(format!("{function} panicked")))?;
    let (head, body) = response.into_response().into_parts();
    let body = to_bytes(body, usize::MAX).await.map_err(Failure::internal)?;
    if head.status.is_success() {
        serde_json::from_slice(&body).map_err(Failure::internal)
    } else {
        Err(serde_json::from_slice(&body).map_err(Failure::internal)?)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    #[test]
    fn no_two_server_functions_share_a_name() {
        let mut seen = HashSet::new();
        for (name, _) in super::server_functions() {
            assert!(seen.insert(name), "{name}");
        }
        assert!(seen.contains("sign_in"));
    }
}
