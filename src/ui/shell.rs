//! The document around every page: navigation, search and the operator's menu.

use axum::{
    http::header,
    response::{self, IntoResponse},
};
use leptos::{
    hydration::HydrationScripts,
    nonce::{Nonce, provide_nonce},
    prelude::*,
    server_fn::ServerFn,
};

use super::{
    assets,
    components::{Button, Card, Form, Html, Icon, Tone, block, empty, html, link, menu, notice, span},
    islands::{Failure, Finder},
    pages::{search::Suggest, settings::Part, sign_in::SignOut},
    request::Request,
};
use crate::{
    domain::{Permission, text},
    services::Caller,
};

/// The part of the navigation that a page belongs to.
#[derive(Clone, Copy, PartialEq, strum::Display)]
pub enum Section {
    Dashboard,
    Contacts,
    Groups,
    Accounts,
    #[strum(to_string = "Gift passes")]
    Passes,
    Journals,
    Approvals,
    Reports,
    Imports,
    #[strum(to_string = "Audit log")]
    Audit,
    Settings,
    #[strum(to_string = "API reference")]
    Reference,
    /// A page that is in no part.
    Other,
}

const NAVIGATION: &[(Section, &str, Icon, Permission)] = &[
    (Section::Dashboard, "/", Icon::Home, Permission::Read),
    (Section::Contacts, "/contacts", Icon::Person, Permission::Read),
    (Section::Groups, "/groups", Icon::People, Permission::Read),
    (Section::Accounts, "/accounts", Icon::Receipt, Permission::Read),
    (Section::Passes, "/passes", Icon::Gift, Permission::Read),
    (Section::Journals, "/journals", Icon::Book, Permission::Read),
    (Section::Approvals, "/approvals", Icon::Inbox, Permission::Read),
    (Section::Reports, "/reports", Icon::Chart, Permission::Read),
    (Section::Imports, "/imports", Icon::Upload, Permission::Read),
    (Section::Audit, "/audit", Icon::Shield, Permission::Audit),
    (Section::Settings, "/settings", Icon::Sliders, Permission::Read),
    (Section::Reference, "/reference", Icon::Code, Permission::Read),
];

/// For the few pages that must answer a POST themselves, such as one that shows a secret. As the operator leaves
/// such a page, this makes it an ordinary entry in the browser's history, so that Back does not send the form again.
const FORGET_POST: &str =
    "for (const leaving of ['click', 'submit']) addEventListener(leaving, () => history.replaceState(null, ''))";

/// Styles and scripts come only from this server, and each inline script carries the nonce.
fn policy(nonce: &str) -> String {
    format!(
        "default-src 'none'; script-src 'self' 'nonce-{nonce}' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
}

pub fn document(
    request: &Request,
    title: &str,
    section: &str,
    flash: Option<&str>,
    content: String,
) -> impl IntoResponse + use<> {
    render(request, title, section, || {
        let done = flash.map(|message| notice(Tone::Good, message));
        let refused = request.unclaimed_failure().map(|failure| notice(Tone::Bad, failure.sentence(None)));
        let flash = refused.or(done).map(|notice| block("flash", vec![notice]));
        html![flash, view! { <div inner_html=content></div> }]
    })
}

pub fn failure(request: &Request, failure: &Failure) -> impl IntoResponse + use<> {
    let (title, advice) = match failure.status {
        403 => ("Not allowed", failure.sentence(None)),
        404 => ("Not found", "There is nothing at this address. Check it, or search for what you need.".to_owned()),
        500.. => ("Something went wrong", failure.sentence(None)),
        _ => ("That did not work", failure.sentence(None)),
    };
    render(request, title, "", || {
        let home = Button::Normal.link("Go to the start", "/");
        html![
            view! { <h1>{title}</h1> },
            Card::default().flush(empty(format!("Error {}", failure.status), advice, Some(home))).view()
        ]
    })
}

fn render(request: &Request, title: &str, section: &str, content: impl FnOnce() -> Vec<Html>) -> response::Response {
    let owner = Owner::new_root(None);
    let response = owner.with(|| {
        provide_nonce();
        let nonce = use_context::<Nonce>().map(|nonce| nonce.to_string()).unwrap_or_default();
        let scripts = (assets::has_islands() && request.caller.is_some()).then(|| {
            let options = LeptosOptions::builder().output_name("purser").site_pkg_dir(assets::directory()).build();
            view! { <HydrationScripts options islands=true /> }
        });
        let forget_post =
            request.is_post.then(|| view! { <script nonce=nonce.clone() inner_html=FORGET_POST></script> });
        let body = match &request.caller {
            Some(caller) => signed_in(request, caller, section, content()),
            None => view! { <main class="gate">{brand("Purser")} {content()}</main> }.into_any(),
        };
        let page = view! {
            <!DOCTYPE html>
            <html lang="en-GB">
                <head>
                    <meta charset="utf-8" />
                    <meta name="viewport" content="width=device-width, initial-scale=1" />
                    <title>{format!("{title} · Purser")}</title>
                    <link rel="icon" href=assets::url("icon.svg") />
                    <link rel="stylesheet" href=assets::url("purser.css") />
                    {scripts}
                    {forget_post}
                </head>
                <body>{body}</body>
            </html>
        };
        ([(header::CONTENT_SECURITY_POLICY, policy(&nonce))], response::Html(page.to_html())).into_response()
    });
    owner.unset_with_forced_cleanup();
    response
}

fn brand(name: &str) -> Html {
    let name = span("", name);
    view! { <a class="brand" href="/"><img src=assets::url("icon.svg") alt="" width="24" height="24" /> {name}</a> }
        .into_any()
}

fn signed_in(request: &Request, caller: &Caller, section: &str, content: Vec<Html>) -> Html {
    let links = NAVIGATION.iter().filter(|(.., permission)| caller.may(*permission)).map(|(part, href, icon, _)| {
        let label = part.to_string();
        let current = (label == section).then_some("true");
        view! { <li><a href=*href aria-current=current>{icon.view()} {label}</a></li> }.into_any()
    });
    let name = &caller.actor.name;
    let initial = name.chars().take(1).flat_map(char::to_uppercase).collect::<String>();
    let operator = html![view! { <span class="avatar" aria-hidden="true">{initial}</span> }, span("operator", name)];
    let account = html![
        span("note", format!("{} · times in {}", text::label(caller.actor.role), caller.org.calendar)),
        link("Change your password", Part::PASSWORD.path),
        Form::new(SignOut::PATH).submit(Button::Quiet, "Sign out").buttons(),
    ];
    let operator = menu("operator-menu", operator.into_any(), account);
    let asked = request.query.string("q").filter(|_| request.path == "/search").unwrap_or_default();
    view! {
        <div class="shell">
            <nav class="sidebar" aria-label="Main">
                <a class="skip button" href="#content">"Skip to content"</a>
                <div>{brand(&caller.org.name)} <ul>{Vec::from_iter(links)}</ul></div>
            </nav>
            <header class="topbar">
                <form class="search" role="search" action="/search">
                    {Icon::Search.view()}
                    <label class="unseen" for="search">"Search"</label>
                    <Finder
                        path=Suggest::PATH.to_owned()
                        scope=String::new()
                        id="search".to_owned()
                        name="q".to_owned()
                        value=asked
                        placeholder="Search by name, phone, e-mail, code or reference".to_owned()
                        described_by=None
                        invalid=false
                        autofocus=false
                    />
                    <kbd aria-hidden="true">"/"</kbd>
                </form>
                {operator}
            </header>
            <main id="content" class="stack" tabindex="-1">{content}</main>
        </div>
    }
    .into_any()
}
