//! Carries a message across a redirect, in a cookie. Saving it in the session could undo a sign-out.

use axum::{
    http::{HeaderMap, HeaderValue, header},
    response::Response,
};
use tower_sessions::cookie::Cookie;

use crate::ui::islands::Input;

const COOKIE: &str = "purser_flash";
const LIFE_SECONDS: u32 = 60;

pub fn set(response: &mut Response, message: &str) {
    set_cookie(response, message, LIFE_SECONDS);
}

pub fn clear(response: &mut Response) {
    set_cookie(response, "", 0);
}

fn set_cookie(response: &mut Response, message: &str, life_seconds: u32) {
    let message: String = form_urlencoded::byte_serialize(message.as_bytes()).collect();
    let cookie = format!("{COOKIE}={message}; Path=/; Max-Age={life_seconds}; HttpOnly; SameSite=Lax");
    if let Ok(cookie) = HeaderValue::try_from(cookie) {
        response.headers_mut().insert(header::SET_COOKIE, cookie);
    }
}

pub fn read(headers: &HeaderMap) -> Option<String> {
    let lines = headers.get_all(header::COOKIE).iter().filter_map(|line| line.to_str().ok());
    let cookie = lines.flat_map(Cookie::split_parse).flatten().find(|cookie| cookie.name() == COOKIE)?;
    Input::decode(cookie.to_string().as_bytes()).string(COOKIE)
}
