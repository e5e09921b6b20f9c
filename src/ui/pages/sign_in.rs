//! Signing in and out.

use super::prelude::*;
use crate::{
    services::{Error, auth},
    ui::{guard, request::Request},
};

#[server(input = Json)]
pub async fn sign_in_page(input: Input) -> Answer {
    if caller().is_ok() {
        return redirect(destination(&input));
    }
    let form = Form::new(SignIn::PATH)
        .focused()
        .field(Field::text("username", "Username").autocomplete("username"))
        .field(Field::typed("password", "password", "Password").autocomplete("current-password"))
        .submit(Button::Primary, "Sign in");
    Page::new(Section::Other, "Sign in").part(form.view()).reply()
}

#[server(input = Json)]
pub async fn sign_in(input: Input) -> Answer {
    let request = Request::current().ok_or(Refusal::Unauthenticated)?;
    let username = input.text("username").ok_or(Refusal::required("username"))?;
    let ticket =
        auth::sign_in(&request.app, username, input.verbatim("password")).await.map_err(|error| match error {
            Error::Refused(Refusal::Unauthenticated) => Failure::new(401, "the username or the password is wrong"),
            other => other.into(),
        })?;
    guard::start_session(ticket).await?;
    redirect(destination(&input))
}

#[server(input = Json)]
pub async fn sign_out() -> Answer {
    caller()?;
    guard::end_session().await?;
    done("/sign-in", "You are signed out.")
}

/// The page that was asked for, if it is one of ours. Browsers read `//host` and `/\host` as other sites.
fn destination(input: &Input) -> &str {
    let is_ours = |next: &&str| {
        next.starts_with('/')
            && !next.starts_with("//")
            && next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
    };
    input.text("next").filter(is_ours).unwrap_or("/")
}
