//! Signing in.

use super::prelude::*;
use crate::{
    services::access::authentication,
    ui::{
        forms::saved::{SAVED_FORM, SavedForm},
        islands::Input,
        request::Request,
        session,
    },
};

/// The name under which `routes` lists [`sign_in_page`].
pub const PAGE_NAME: &str = "sign_in_page";
/// Marks an unsent form from which a secret was taken.
const WITHHELD: &str = "_withheld";

/// Where to go once signed in.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Destination {
    next: Option<String>,
    /// A form that was sent after its session had ended.
    _unsent: Option<String>,
}

impl Destination {
    /// The page that was asked for, if it is one of ours. Browsers read `//host` and `/\host` as other sites.
    fn address(&self) -> &str {
        let is_ours = |next: &&str| {
            next.starts_with('/')
                && !next.starts_with("//")
                && next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
        };
        self.next.as_deref().filter(is_ours).unwrap_or("/")
    }
}

/// The input of a sign-in page that leads back to `next`, with the form there as `typed`.
pub fn input_for_unsent_form(next: String, typed: &Input) -> Input {
    let mut unsent = typed.without_secrets();
    if typed.0.keys().any(|name| typed.flag(name) && !unsent.flag(name)) {
        unsent.set(WITHHELD, "on");
    }
    Input([(field!(Destination.next), next), (field!(Destination._unsent), unsent.encode())].into())
}

pub async fn sign_in_page(destination: Destination) -> Result<Reply, Failure> {
    // An unsent form comes only in a POST, so that no link can fill in a form for someone else.
    let unsent = if Request::current().is_post { returned().unwrap_or(destination.clone())._unsent } else { None };
    if caller().is_ok() && unsent.is_none() {
        return redirect(destination.address());
    }
    let target = url(paths::SIGN_IN, &[("next", &destination.next.unwrap_or_default())]);
    let session_ended = unsent.is_some().then(|| {
        view! { <Notice tone=Tone::Info message="Your session has ended. Sign in to go back to what you typed." /> }
    });
    show(view! {
        <Page frame=Section::Other title="Sign in">
            {session_ended}
            <Form action=SignIn::PATH target focused=true>
                {unsent.map(|form| view! { <Hidden name=field!(Destination._unsent) value=form /> })}
                <FormField name=field!(SignIn.username) label="Username" autocomplete="username" />
                <FormField
                    name=field!(SignIn.password)
                    label="Password"
                    control=Control::Password
                    autocomplete="current-password"
                />
                <Buttons slot><button type="submit" class="button primary">"Sign in"</button></Buttons>
            </Form>
        </Page>
    })
}

#[server(endpoint = "sign_in")]
pub async fn sign_in(username: Option<String>, password: String, destination: Destination) -> Result<Reply, Failure> {
    let username = required(&field!(SignIn.username), username)?;
    let ticket = match authentication::sign_in(&Request::current().app, &username, &password).await {
        Err(Error::Refused(Refusal::Unauthenticated)) => {
            return Err(Failure::new(401, "the username or the password is wrong"));
        }
        other => other?,
    };
    session::start(ticket).await?;
    match &destination._unsent {
        Some(unsent) => return_to_form(ticket.id, destination.address(), Input::decode(unsent.as_bytes())).await,
        None => redirect(destination.address()),
    }
}

/// Shows the unsent form on its page at `address`. Only the operator sends it, having seen it again.
async fn return_to_form(operator: IdentityId, address: &str, typed: Input) -> Result<Reply, Failure> {
    let mut message = "You are signed in again. Nothing was sent, so check this page and try again.".to_owned();
    if typed.flag(WITHHELD) {
        message += " Passwords, tokens and pass codes are not kept, so type those again.";
    }
    let (path, separator) = match address.split_once('?') {
        Some((path, _query)) => (path, '&'),
        None => (address, '?'),
    };
    let form = SavedForm { operator, path: path.to_owned(), typed, failure: None };
    let id = Request::current().saved_forms.save(form).await?;
    done(format!("{address}{separator}{SAVED_FORM}={id}"), message)
}
