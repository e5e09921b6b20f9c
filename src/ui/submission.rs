//! Runs a form that was posted to its page, and decides what the browser sees next.

use axum::http::StatusCode;
use leptos::server_fn::ServerFn;

use super::{
    edits::{self, SEEN},
    failure::KEY_SPENT,
    functions,
    input::redirect,
    islands::{Answer, Failure, Input, Reply},
    pages::sign_in::{self, SignInPage, SignOut},
    request::{ACTION, KEY, Request},
    saved_forms::{SAVED_FORM, SavedForm},
};
use crate::error::Error;

/// The page that a request is for.
pub(super) struct Target {
    /// The name of the server function that renders it.
    pub function: &'static str,
    /// The parameters in its path.
    pub parameters: Input,
}

impl Target {
    /// A form's fields take the place of the query's, and the path's parameters the place of both.
    fn input(&self, request: &Request, typed: &Input) -> Input {
        let mut input = request.query.clone();
        input.0.extend(typed.0.clone());
        input.0.extend(self.parameters.0.clone());
        input
    }

    pub async fn render(&self, request: &Request) -> Answer {
        functions::call(request, self.function, &self.input(request, &Input::default())).await
    }
}

/// Gives what to answer, and the status to answer with if that is a page.
pub(super) async fn submit(request: &Request, page: &Target, mut typed: Input) -> (StatusCode, Answer) {
    let is_sign_in_page = request.path == sign_in::ROUTE;
    let is_sign_out = typed.text(ACTION) == Some(functions::name(SignOut::PATH));
    if request.caller.is_none() && !is_sign_in_page && !is_sign_out && typed.flag(ACTION) {
        return (StatusCode::UNAUTHORIZED, ask_to_sign_in(request, &typed).await);
    }
    match run(request, page, &mut typed).await {
        Ok(Reply::Again) => show_again(request, page, typed, None).await,
        Err(failure) if failure.status != 403 && (failure.status != 401 || is_sign_in_page) => {
            if failure.message == KEY_SPENT {
                typed.0.remove(KEY);
            }
            show_again(request, page, typed, Some(failure)).await
        }
        Err(failure) => (failure.status_code(), Err(failure)),
        Ok(reply) => {
            if let (Some(_), Some(key)) = (&request.saved_form, typed.text(KEY)) {
                request.saved_forms.forget_sent(key).await.unwrap_or_else(|error| error.log());
            }
            (StatusCode::OK, Ok(reply))
        }
    }
}

/// Calls the form's server function. A form that edits a record is first brought up to date, in `typed`.
async fn run(request: &Request, page: &Target, typed: &mut Input) -> Answer {
    let action = typed.string(ACTION).unwrap_or_default();
    // The key is tied to what was sent, since what that is merged with differs once the form is saved.
    let keyed = functions::keyed(request, &action, &page.input(request, typed))?;
    if typed.flag(SEEN)
        && let Some(conflict) = bring_up_to_date(request, page, &action, typed).await?
        && !was_already_saved(&keyed).await?
    {
        return Err(conflict);
    }
    functions::run(keyed, &action, &page.input(request, typed)).await
}

/// Merges the form with its record as that is now, and gives the reason if the two cannot be merged.
async fn bring_up_to_date(
    request: &Request,
    page: &Target,
    action: &str,
    typed: &mut Input,
) -> Result<Option<Failure>, Failure> {
    let fresh = request.afresh();
    page.render(&fresh).await?;
    let Some(fields) = fresh.fields_shown(action) else {
        let message = "this changed while the form was open, so nothing was saved; look at it again";
        return Ok(Some(Failure::new(409, message)));
    };
    let merged = edits::merge(typed, &fields);
    *typed = merged.typed;
    Ok(merged.conflict)
}

/// The second request of a double click meets the first one's edit, which is no conflict.
async fn was_already_saved(keyed: &Request) -> Result<bool, Error> {
    let Some(caller) = &keyed.caller else { return Ok(false) };
    caller.is_repeat().await
}

/// The sign-in page carries the form, so that the server stores nothing for someone who is not signed in.
async fn ask_to_sign_in(request: &Request, typed: &Input) -> Answer {
    let input = sign_in::holding(request.url_with(&[]), typed);
    functions::call(request, functions::name(SignInPage::PATH), &input).await
}

/// Sends the browser to the page with its form as `typed`. A form that cannot be saved is shown in this reply.
pub(super) async fn show_again(
    request: &Request,
    page: &Target,
    typed: Input,
    mut failure: Option<Failure>,
) -> (StatusCode, Answer) {
    let has_server_failed = failure.as_ref().is_some_and(|failure| failure.status >= 500);
    let may_be_saved = !has_server_failed && !typed.shows_a_secret() && request.path != sign_in::ROUTE;
    if may_be_saved && let Some(caller) = &request.caller {
        let form = SavedForm { operator: caller.actor.id, path: request.path.clone(), typed: typed.clone(), failure };
        match request.saved_forms.save(form).await {
            Ok(id) => return (StatusCode::OK, redirect(request.url_with(&[(SAVED_FORM, &id)]))),
            Err(error) => failure = Some(error.into()),
        }
    }
    (request.give_back(typed, failure), page.render(request).await)
}

/// Hands the page the saved form that its address names, if it is still there, and gives the page's status.
pub(super) async fn restore(request: &Request) -> Result<StatusCode, Error> {
    let (Some(id), Some(caller)) = (&request.saved_form, &request.caller) else { return Ok(StatusCode::OK) };
    let found = request.saved_forms.find(id, caller.actor.id, &request.path).await?;
    Ok(found.map_or(StatusCode::OK, |form| request.give_back(form.typed, form.failure)))
}
