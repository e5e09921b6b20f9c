//! The document around every page: navigation, search and the operator's menu.

use axum::{
    http::header,
    response::{Html, IntoResponse, Response},
};
use leptos::{
    hydration::HydrationScripts,
    nonce::{Nonce, provide_nonce},
    prelude::*,
    server_fn::ServerFn,
};

use crate::{
    domain::{Permission, text},
    services::Caller,
    ui::{
        assets,
        components::{ButtonForm, Card, Empty, Icon, Menu, Notice, Section, Symbol, Tone},
        islands::{Failure, Finder},
        paths,
        request::{Heading, Request, may},
        search::Suggest,
        session::SignOut,
    },
};

const NAVIGATION: &[(Section, &str, Symbol, Permission)] = &[
    (Section::Dashboard, "/", Symbol::Home, Permission::Read),
    (Section::Contacts, "/contacts", Symbol::Person, Permission::Read),
    (Section::Groups, "/groups", Symbol::People, Permission::Read),
    (Section::Accounts, "/accounts", Symbol::Receipt, Permission::Read),
    (Section::Passes, "/passes", Symbol::Gift, Permission::Read),
    (Section::Journals, "/journals", Symbol::Book, Permission::Read),
    (Section::Approvals, "/approvals", Symbol::Inbox, Permission::Read),
    (Section::Reports, "/reports", Symbol::Chart, Permission::Read),
    (Section::Imports, "/imports", Symbol::Upload, Permission::Read),
    (Section::Audit, "/audit", Symbol::Shield, Permission::Audit),
    (Section::Settings, "/settings", Symbol::Sliders, Permission::Read),
    (Section::Reference, "/reference", Symbol::Code, Permission::Read),
];

/// A few pages are the reply to a POST, such as one that shows a secret. As the operator leaves such a page, this
/// script makes it an ordinary entry in the browser's history, so that Back does not send the form again.
const FORGET_POST: &str =
    "for (const leaving of ['click', 'submit']) addEventListener(leaving, () => history.replaceState(null, ''))";

/// Styles and scripts come only from this server, and each inline script carries the nonce.
fn content_security_policy(nonce: &str) -> String {
    format!(
        "default-src 'none'; script-src 'self' 'nonce-{nonce}' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
}

/// `html` is a rendered page. Above it goes a failure that none of its forms showed, or else what was just `done`.
pub fn page(request: &Request, heading: Heading, done: Option<String>, html: String) -> Response {
    let flash = match request.rendering.unclaimed_failure() {
        Some(failure) => Some((Tone::Bad, failure.sentence(None))),
        None => done.map(|message| (Tone::Good, message)),
    };
    render(request, heading, move || {
        view! {
            {flash.map(|(tone, message)| view! { <div class="flash"><Notice tone message /></div> })}
            <div inner_html=html></div>
        }
        .into_any()
    })
}

pub fn failure(request: &Request, failure: &Failure) -> Response {
    let (title, advice) = match failure.status {
        403 => ("Not allowed", failure.sentence(None)),
        404 => ("Not found", "There is nothing at this address. Check it, or search for what you need.".to_owned()),
        500.. => ("Something went wrong", failure.sentence(None)),
        _ => ("That did not work", failure.sentence(None)),
    };
    let status = failure.status;
    render(request, Heading { title: title.to_owned(), section: String::new() }, move || {
        view! {
            <h1>{title}</h1>
            <Card>
                <Empty title=format!("Error {status}") advice>
                    <a class="button" href="/">"Go to the start"</a>
                </Empty>
            </Card>
        }
        .into_any()
    })
}

fn render(request: &Request, heading: Heading, content: impl FnOnce() -> AnyView) -> Response {
    Owner::default().with(|| {
        provide_context(request.clone());
        provide_nonce();
        let nonce = expect_context::<Nonce>().to_string();
        let policy = content_security_policy(&nonce);
        let document = view! { <Document heading nonce content=content() /> };
        ([(header::CONTENT_SECURITY_POLICY, policy)], Html(document.to_html())).into_response()
    })
}

#[component]
fn Document(heading: Heading, nonce: String, content: AnyView) -> impl IntoView {
    let request = Request::current();
    let islands = (assets::has_islands() && request.caller.is_some()).then(|| {
        let options = LeptosOptions::builder().output_name("purser").site_pkg_dir(assets::directory()).build();
        view! { <HydrationScripts options islands=true /> }
    });
    let body = match request.caller {
        Some(caller) => view! {
            <div class="shell">
                <Sidebar organisation=caller.org.name.clone() section=heading.section />
                <header class="topbar">
                    <SearchBox />
                    <OperatorMenu caller />
                </header>
                <main id="content" class="stack" tabindex="-1">{content}</main>
            </div>
        }
        .into_any(),
        None => view! { <main class="gate"><Brand name="Purser" />{content}</main> }.into_any(),
    };
    view! {
        <!DOCTYPE html>
        <html lang="en-GB">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>{format!("{} · Purser", heading.title)}</title>
                <link rel="icon" href=assets::url("icon.svg") />
                <link rel="stylesheet" href=assets::url("purser.css") />
                {islands}
                {request.is_post.then(|| view! { <script nonce=nonce inner_html=FORGET_POST></script> })}
            </head>
            <body>{body}</body>
        </html>
    }
}

#[component]
fn Brand(#[prop(into)] name: String) -> impl IntoView {
    view! {
        <a class="brand" href="/">
            <img src=assets::url("icon.svg") alt="" width="24" height="24" />
            <span>{name}</span>
        </a>
    }
}

#[component]
fn Sidebar(organisation: String, section: String) -> impl IntoView {
    let allowed = NAVIGATION.iter().filter(|(.., permission)| may(*permission));
    let links = allowed.map(|&(linked_section, href, symbol, _)| {
        let label = linked_section.to_string();
        let current = (label == section).then_some("true");
        view! { <li><a href=href aria-current=current><Icon symbol />{label}</a></li> }
    });
    view! {
        <nav class="sidebar" aria-label="Main">
            <a class="skip button" href="#content">"Skip to content"</a>
            <div>
                <Brand name=organisation />
                <ul>{links.collect_view()}</ul>
            </div>
        </nav>
    }
}

#[component]
fn SearchBox() -> impl IntoView {
    let request = Request::current();
    let searched_for = if request.path == "/search" { request.query.string("q") } else { None };
    view! {
        <form class="search" role="search" action="/search">
            <Icon symbol=Symbol::Search />
            <label class="unseen" for="search">"Search"</label>
            <Finder
                path=Suggest::PATH.to_owned()
                scope=String::new()
                id="search".to_owned()
                name="q".to_owned()
                value=searched_for.unwrap_or_default()
                placeholder="Search by name, phone, e-mail, code or reference".to_owned()
                described_by=None
                invalid=false
                autofocus=false
            />
            <kbd aria-hidden="true">"/"</kbd>
        </form>
    }
}

#[component]
fn OperatorMenu(caller: Caller) -> impl IntoView {
    let name = caller.actor.name.clone();
    let initial: String = name.chars().take(1).flat_map(char::to_uppercase).collect();
    let label = view! {
        <span class="avatar" aria-hidden="true">{initial}</span>
        <span class="operator">{name}</span>
    };
    let role_and_zone = format!("{} · times in {}", text::label(caller.actor.role), caller.org.calendar);
    view! {
        <Menu id="operator-menu" label=label.into_any()>
            <span class="note">{role_and_zone}</span>
            <a href=paths::PASSWORD>"Change your password"</a>
            <ButtonForm action=SignOut::PATH>
                <button type="submit" class="button quiet">"Sign out"</button>
            </ButtonForm>
        </Menu>
    }
}
