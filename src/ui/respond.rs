//! Turns what server functions answer into HTTP, once for every page, form and island.

use axum::{
    Extension, Json,
    body::{Body, Bytes},
    extract::{
        Path, RawPathParams,
        rejection::{BytesRejection, RawPathParamsRejection},
    },
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    response::{IntoResponse, Redirect, Response},
};
use futures::TryStreamExt;
use serde::Deserialize;
use tower_sessions::cookie::Cookie;

use super::{
    functions,
    islands::{Answer, Failure, Input, Reply},
    pages::sign_in,
    request::{ACTION, Request, url},
    saved_forms::SAVED_FORM,
    shell,
    submission::{self, Target},
};
use crate::{
    error::Error,
    services::{
        Caller,
        exports::{self, List},
    },
};

/// Carries a message across a redirect. It is not in the session, since saving that could undo a sign-out.
const FLASH: &str = "purser_flash";
const REFRESH_SECONDS: u16 = 1;

/// Shows a page, or runs the form that was posted to it.
pub async fn page(
    Extension(path): Extension<&'static str>,
    Extension(request): Extension<Request>,
    parameters: Result<RawPathParams, RawPathParamsRejection>,
    method: Method,
    headers: HeaderMap,
    body: Result<Bytes, BytesRejection>,
) -> Response {
    let Ok(parameters) = parameters else { return not_found(Extension(request)).await };
    let parameters = Input(parameters.iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect());
    let page = Target { function: functions::name(path), parameters };
    if method == Method::POST {
        let Ok(body) = body else { return failure(&request, Failure::new(413, "the form holds too much to be read")) };
        let (status, answer) = submission::submit(&request, &page, Input::decode(&body)).await;
        return reply(&request, status, None, answer);
    }
    let status = match submission::restore(&request).await {
        Ok(status) => status,
        Err(error) => return failure(&request, error.into()),
    };
    let answer = page.render(&request).await;
    match (request.export().filter(|_| answer.is_ok() && method == Method::GET), &request.caller) {
        (Some(list), Some(caller)) => {
            download(caller, list).await.unwrap_or_else(|error| failure(&request, error.into()))
        }
        _ => reply(&request, status, read_flash(&headers), answer),
    }
}

/// A failure part of the way breaks the connection, so that half a file cannot pass for the whole.
async fn download(caller: &Caller, list: List) -> Result<Response, Error> {
    let export = exports::start(caller, list).await?;
    let headers = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{}\"", export.file_name)),
    ];
    Ok((headers, Body::from_stream(export.chunks.inspect_err(Error::log))).into_response())
}

pub async fn not_found(Extension(request): Extension<Request>) -> Response {
    reply(&request, StatusCode::OK, None, Err(Failure::not_found()))
}

/// Shows a page with its form as `typed`, for a form that was posted elsewhere and refused.
pub async fn refused(request: &Request, page_path: &'static str, mut typed: Input, failure: Failure) -> Response {
    let page = Target { function: functions::name(page_path), parameters: Input::default() };
    typed.0.insert(ACTION.to_owned(), page.function.to_owned());
    let (status, answer) = submission::show_again(request, &page, typed, Some(failure)).await;
    reply(request, status, None, answer)
}

/// The page that explains a failure, or the way to sign in.
pub fn failure(request: &Request, failure: Failure) -> Response {
    reply(request, StatusCode::OK, None, Err(failure))
}

fn reply(request: &Request, status: StatusCode, flash: Option<String>, answer: Answer) -> Response {
    match answer {
        Ok(Reply::Page { title, section, html }) => {
            let mut response =
                (status, shell::document(request, &title, &section, flash.as_deref(), html)).into_response();
            if request.is_kept_fresh() {
                response.headers_mut().insert(header::REFRESH, HeaderValue::from(REFRESH_SECONDS));
            }
            if flash.is_some() {
                set_flash(&mut response, "", 0);
            }
            response
        }
        Ok(Reply::Go { to, message }) => {
            let mut response = Redirect::to(&to).into_response();
            if let Some(message) = message {
                set_flash(&mut response, &message, 60);
            }
            response
        }
        Ok(_) => failure(request, Failure::not_found()),
        Err(failure) if failure.status == 401 => {
            let here = request.url_with(&[(SAVED_FORM, request.saved_form.as_deref().unwrap_or_default())]);
            let next = if here == "/" { "" } else { &here };
            Redirect::to(&url(sign_in::ROUTE, &[("next", next)])).into_response()
        }
        Err(failure) => (failure.status_code(), shell::failure(request, &failure)).into_response(),
    }
}

fn set_flash(response: &mut Response, message: &str, seconds: u32) {
    let message: String = form_urlencoded::byte_serialize(message.as_bytes()).collect();
    let cookie = format!("{FLASH}={message}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax");
    response.headers_mut().extend(HeaderValue::try_from(cookie).ok().map(|cookie| (header::SET_COOKIE, cookie)));
}

fn read_flash(headers: &HeaderMap) -> Option<String> {
    let lines = headers.get_all(header::COOKIE).iter().filter_map(|line| line.to_str().ok());
    let cookie = lines.flat_map(Cookie::split_parse).flatten().find(|cookie| cookie.name() == FLASH)?;
    Input::decode(cookie.to_string().as_bytes()).string(FLASH)
}

#[derive(Deserialize)]
struct Arguments {
    input: Input,
}

/// A server function's public URL, which the islands call.
pub async fn function(
    Extension(request): Extension<Request>,
    Path(function): Path<String>,
    body: Bytes,
) -> Result<Json<Reply>, (StatusCode, Json<Failure>)> {
    let answer = match serde_json::from_slice(&body) {
        Ok(Arguments { input }) => functions::call(&request, functions::name(&function), &input).await,
        Err(error) => Err(Failure::new(400, error.to_string())),
    };
    answer.map(Json).map_err(|failure| (failure.status_code(), Json(failure)))
}
