//! The axum handlers of the screens, which turn what pages and server functions reply into HTTP.

use axum::{
    Extension, Json,
    body::{Body, Bytes},
    extract::{
        Path, RawPathParams, State,
        rejection::{BytesRejection, RawPathParamsRejection},
    },
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    response::{IntoResponse, Redirect, Response},
};
use futures::TryStreamExt;
use serde::Deserialize;

use super::{
    flash,
    handlers::Handlers,
    shell,
    submission::{self, NextStep, Screen},
};
use crate::{
    error::Error,
    services::{
        Caller,
        exports::{self, List},
    },
    ui::{
        forms::saved::SAVED_FORM,
        islands::{Failure, Input, Reply},
        paths::{self, url},
        request::{Heading, Request},
    },
};

const RELOAD_SECONDS: u16 = 1;

/// The name of the page that a route shows.
#[derive(Clone, Copy)]
pub struct PageName(pub &'static str);

/// Shows a page, or runs the form that was posted to it.
pub async fn page(
    State(handlers): State<&'static Handlers>,
    Extension(PageName(name)): Extension<PageName>,
    Extension(request): Extension<Request>,
    parameters: Result<RawPathParams, RawPathParamsRejection>,
    method: Method,
    headers: HeaderMap,
    body: Result<Bytes, BytesRejection>,
) -> Response {
    let Ok(parameters) = parameters else { return failure(&request, Failure::not_found()) };
    let parameters = Input(parameters.iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect());
    let screen = Screen { handlers, name, parameters };
    if method == Method::POST {
        let Ok(body) = body else { return failure(&request, Failure::new(413, "the form holds too much to be read")) };
        let next_step = submission::submit(&request, &screen, Input::decode(&body)).await;
        return respond(&request, next_step, None);
    }
    let status = match submission::restore_saved_form(&request).await {
        Ok(status) => status,
        Err(error) => return failure(&request, error.into()),
    };
    let reply = screen.render(&request).await;
    if reply.is_ok()
        && method == Method::GET
        && let (Some(list), Some(caller)) = (request.rendering.export(), &request.caller)
    {
        return download(caller, list).await.unwrap_or_else(|error| failure(&request, error.into()));
    }
    respond(&request, NextStep { status, reply }, flash::read(&headers))
}

/// An error part of the way breaks the connection, so that half a file cannot pass for the whole.
async fn download(caller: &Caller, list: List) -> Result<Response, Error> {
    let export = exports::start(caller, list).await?;
    let headers = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{}\"", export.file_name)),
    ];
    Ok((headers, Body::from_stream(export.chunks.inspect_err(Error::log))).into_response())
}

pub async fn not_found(Extension(request): Extension<Request>) -> Response {
    failure(&request, Failure::not_found())
}

/// The page that explains a failure, or the way to sign in.
pub(super) fn failure(request: &Request, failure: Failure) -> Response {
    if failure.status_code() != StatusCode::UNAUTHORIZED {
        return (failure.status_code(), shell::failure(request, &failure)).into_response();
    }
    let here = request.url_with(&[(SAVED_FORM, request.saved_form.as_deref().unwrap_or_default())]);
    let next = if here == "/" { "" } else { &here };
    Redirect::to(&url(paths::SIGN_IN, &[("next", next)])).into_response()
}

/// `done` is what the previous request did, to be said at the top of the page.
pub(super) fn respond(request: &Request, next_step: NextStep, done: Option<String>) -> Response {
    match next_step.reply {
        Ok(Reply::Page { title, section, html }) => {
            let document = shell::page(request, Heading { title, section }, done.clone(), html);
            let mut response = (next_step.status, document).into_response();
            if request.rendering.reloads_itself() {
                response.headers_mut().insert(header::REFRESH, HeaderValue::from(RELOAD_SECONDS));
            }
            if done.is_some() {
                flash::clear(&mut response);
            }
            response
        }
        Ok(Reply::Go { to, message }) => {
            let mut response = Redirect::to(&to).into_response();
            if let Some(message) = message {
                flash::set(&mut response, &message);
            }
            response
        }
        Ok(Reply::Again | Reply::Fragment(_) | Reply::Hits(_)) => failure(request, Failure::not_found()),
        Err(cause) => failure(request, cause),
    }
}

#[derive(Deserialize)]
struct Arguments {
    input: Input,
}

/// A server function's endpoint, which the islands call.
pub async fn server_function(
    State(handlers): State<&'static Handlers>,
    Extension(request): Extension<Request>,
    Path(endpoint): Path<String>,
    body: Bytes,
) -> Result<Json<Reply>, (StatusCode, Json<Failure>)> {
    let reply = match serde_json::from_slice(&body) {
        Ok(Arguments { input }) => handlers.call(&request, paths::function_name(&endpoint), &input).await,
        Err(error) => Err(Failure::new(400, error.to_string())),
    };
    reply.map(Json).map_err(|failure| (failure.status_code(), Json(failure)))
}
