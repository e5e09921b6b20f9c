//! Signing in and out.

use super::prelude::*;
use crate::{
    error::Error,
    services::access::auth,
    ui::{
        guard,
        request::Request,
        saved_forms::{SAVED_FORM, SavedForm},
    },
};

pub const ROUTE: &str = "/sign-in";
/// The hidden field that carries a form which was sent after its session had ended.
const UNSENT: &str = "_unsent";
/// Marks an unsent form from which a secret was taken.
const WITHHELD: &str = "_withheld";

/// The input of a sign-in page that leads back to `next`, with the form there as `typed`.
pub(in crate::ui) fn holding(next: String, typed: &Input) -> Input {
    let mut unsent = typed.without_secrets();
    if typed.0.keys().any(|name| typed.flag(name) && !unsent.flag(name)) {
        unsent.0.insert(WITHHELD.to_owned(), "on".to_owned());
    }
    Input([("next".to_owned(), next), (UNSENT.to_owned(), unsent.encode())].into())
}

#[server(input = Json)]
pub async fn sign_in_page(input: Input) -> Answer {
    // An unsent form comes only in a POST, so that no link can fill in a form for someone else.
    let is_post = Request::current().is_some_and(|request| request.is_post);
    let unsent = if is_post { typed().as_ref().unwrap_or(&input).string(UNSENT) } else { None };
    if caller().is_ok() && unsent.is_none() {
        return redirect(destination(&input));
    }
    let mut form = Form::new(SignIn::PATH)
        .posting_to(url(ROUTE, &[("next", input.text("next").unwrap_or_default())]))
        .focused()
        .field(Field::text("username", "Username").autocomplete("username"))
        .field(Field::typed("password", "password", "Password").autocomplete("current-password"))
        .submit(Button::Primary, "Sign in");
    let mut page = Page::new(Section::Other, "Sign in");
    if let Some(unsent) = unsent {
        form = form.hidden(UNSENT, unsent);
        page = page.part(notice(Tone::Info, "Your session has ended. Sign in to go back to what you typed."));
    }
    page.part(form.view()).reply()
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
    let operator = ticket.id;
    guard::start_session(ticket).await?;
    match input.text(UNSENT) {
        Some(unsent) => return_to_form(&request, operator, destination(&input), Input::decode(unsent.as_bytes())).await,
        None => redirect(destination(&input)),
    }
}

/// Shows the unsent form on its page at `address`. Only the operator sends it, having seen it again.
async fn return_to_form(request: &Request, operator: IdentityId, address: &str, typed: Input) -> Answer {
    let mut message = "You are signed in again. Nothing was sent, so check this page and try again.".to_owned();
    if typed.flag(WITHHELD) {
        message += " Passwords, tokens and pass codes are not kept, so type those again.";
    }
    let (path, separator) = address.split_once('?').map_or((address, '?'), |(path, _)| (path, '&'));
    let id = request.saved_forms.save(SavedForm { operator, path: path.to_owned(), typed, failure: None }).await?;
    done(format!("{address}{separator}{SAVED_FORM}={id}"), message)
}

#[server(input = Json)]
pub async fn sign_out() -> Answer {
    caller()?;
    guard::end_session().await?;
    done(ROUTE, "You are signed out.")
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
