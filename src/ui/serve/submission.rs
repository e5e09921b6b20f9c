//! Runs a form that was posted to its page, and decides what the browser sees next.

use axum::http::StatusCode;
use leptos::server_fn::ServerFn;

use super::handlers::{self, Handlers};
use crate::{
    error::Error,
    ui::{
        forms::{
            ACTION, KEY, SEEN, edits,
            saved::{SAVED_FORM, SavedForm},
        },
        islands::{Failure, Input, Reply},
        pages::sign_in,
        paths,
        replies::redirect,
        request::{Request, ReturnedForm},
        session::SignOut,
    },
};

/// The page that a request is for.
pub struct Screen {
    pub handlers: &'static Handlers,
    /// The name of the function that renders it.
    pub name: &'static str,
    /// The parameters in its path.
    pub parameters: Input,
}

impl Screen {
    /// A form's fields take the place of the query's, and the path's parameters take the place of both.
    fn input(&self, request: &Request, typed: &Input) -> Input {
        let mut input = request.query.clone();
        input.0.extend(typed.0.clone());
        input.0.extend(self.parameters.0.clone());
        input
    }

    pub async fn render(&self, request: &Request) -> Result<Reply, Failure> {
        self.handlers.call(request, self.name, &self.input(request, &Input::default())).await
    }
}

/// What the browser sees next.
pub struct NextStep {
    pub reply: Result<Reply, Failure>,
    /// The status to send if the reply is a page. A page that shows a refused form has the refusal's.
    pub status: StatusCode,
}

impl From<Result<Reply, Failure>> for NextStep {
    fn from(reply: Result<Reply, Failure>) -> Self {
        Self { reply, status: StatusCode::OK }
    }
}

pub async fn submit(request: &Request, screen: &Screen, mut typed: Input) -> NextStep {
    if has_session_ended(request, &typed) {
        // The sign-in page carries the form, so that the server stores nothing for someone who is not signed in.
        let input = sign_in::input_for_unsent_form(request.url_with(&[]), &typed);
        let reply = screen.handlers.call(request, sign_in::PAGE_NAME, &input).await;
        return NextStep { reply, status: StatusCode::UNAUTHORIZED };
    }
    match call_server_function(request, screen, &mut typed).await {
        Ok(Reply::Again) => show_again(request, screen, ReturnedForm { typed, failure: None }).await,
        Ok(reply) => {
            forget_saved_steps(request, &typed).await;
            Ok(reply).into()
        }
        Err(failure) if can_be_mended_in_the_form(request, &failure) => {
            if failure.is_key_spent() {
                typed.0.remove(KEY);
            }
            show_again(request, screen, ReturnedForm { typed, failure: Some(failure) }).await
        }
        Err(failure) => Err(failure).into(),
    }
}

/// Whether this is a form that only an operator could have been shown, and nobody is signed in.
fn has_session_ended(request: &Request, typed: &Input) -> bool {
    let Some(action) = typed.text(ACTION) else { return false };
    request.caller.is_none() && request.path != paths::SIGN_IN && action != paths::function_name(SignOut::PATH)
}

fn can_be_mended_in_the_form(request: &Request, failure: &Failure) -> bool {
    match failure.status_code() {
        StatusCode::FORBIDDEN => false,
        StatusCode::UNAUTHORIZED => request.path == paths::SIGN_IN,
        _ => true,
    }
}

async fn forget_saved_steps(request: &Request, typed: &Input) {
    if request.saved_form.is_some()
        && let Some(key) = typed.text(KEY)
        && let Err(error) = request.saved_forms.forget_sent(key).await
    {
        error.log();
    }
}

/// A form that edits a record is first brought up to date, in `typed`.
async fn call_server_function(request: &Request, screen: &Screen, typed: &mut Input) -> Result<Reply, Failure> {
    let action = typed.string(ACTION).unwrap_or_default();
    // The key is tied to what was sent, since what that is merged with differs once the form is saved.
    let keyed = handlers::keyed(request, &action, &screen.input(request, typed))?;
    if typed.flag(SEEN)
        && let Some(conflict) = bring_up_to_date(request, screen, &action, typed).await?
        && !was_already_saved(&keyed).await?
    {
        return Err(conflict);
    }
    screen.handlers.call_keyed(keyed, &action, &screen.input(request, typed)).await
}

/// Merges the form with its record as that is now, and gives the reason if the two cannot be merged.
async fn bring_up_to_date(
    request: &Request,
    screen: &Screen,
    action: &str,
    typed: &mut Input,
) -> Result<Option<Failure>, Failure> {
    let fresh = request.afresh();
    screen.render(&fresh).await?;
    let Some(fields) = fresh.rendering.fields_shown(action) else {
        let message = "this changed while the form was open, so nothing was saved; look at it again";
        return Ok(Some(Failure::new(409, message)));
    };
    let merged = edits::merge(typed, &fields);
    *typed = merged.typed;
    Ok(merged.conflict)
}

/// The second request of a double click meets the first one's edit, which is no conflict.
async fn was_already_saved(keyed: &Request) -> Result<bool, Error> {
    match &keyed.caller {
        Some(caller) => caller.is_repeat().await,
        None => Ok(false),
    }
}

/// Sends the browser to the page with its form as it was typed. A form that cannot be saved is shown in this reply.
pub async fn show_again(request: &Request, screen: &Screen, mut form: ReturnedForm) -> NextStep {
    let has_server_failed = form.failure.as_ref().is_some_and(Failure::is_server_fault);
    let may_be_saved = !has_server_failed && !form.typed.shows_a_secret() && request.path != paths::SIGN_IN;
    if may_be_saved && let Some(caller) = &request.caller {
        let saved = SavedForm {
            operator: caller.actor.id,
            path: request.path.clone(),
            typed: form.typed.clone(),
            failure: form.failure.clone(),
        };
        match request.saved_forms.save(saved).await {
            Ok(id) => return redirect(request.url_with(&[(SAVED_FORM, &id)])).into(),
            Err(error) => form.failure = Some(error.into()),
        }
    }
    let status = request.rendering.give_back(form);
    NextStep { reply: screen.render(request).await, status }
}

/// Hands the page the saved form that its address names, if it is still there, and gives the page's status.
pub async fn restore_saved_form(request: &Request) -> Result<StatusCode, Error> {
    if let (Some(id), Some(caller)) = (&request.saved_form, &request.caller)
        && let Some(saved) = request.saved_forms.find(id, caller.actor.id, &request.path).await?
    {
        return Ok(request.rendering.give_back(ReturnedForm { typed: saved.typed, failure: saved.failure }));
    }
    Ok(StatusCode::OK)
}
