//! A page's heading and layout.

use std::fmt::Display;

use leptos::prelude::*;

use super::Actions;
use crate::ui::request::{Heading, Request};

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

/// Where a page is: its section, the links that lead back from it, and any navigation of its own.
pub struct Frame {
    section: Section,
    crumbs: Vec<AnyView>,
    navigation: Option<AnyView>,
}

impl From<Section> for Frame {
    fn from(section: Section) -> Self {
        Self { section, crumbs: Vec::new(), navigation: None }
    }
}

impl Frame {
    /// The frame of a page that is reached from the first page of its section, which is at `href`.
    pub fn under(section: Section, href: &str) -> Self {
        Self::from(section).crumb(section, href)
    }

    /// Adds a step on the way to the page.
    pub fn crumb(mut self, label: impl Display, href: impl Display) -> Self {
        self.crumbs.push(view! { <a href=href.to_string()>{label.to_string()}</a> }.into_any());
        self
    }

    pub fn beside(self, navigation: AnyView) -> Self {
        Self { navigation: Some(navigation), ..self }
    }
}

/// What stands beside a page's title.
#[slot]
pub struct Badges {
    children: Children,
}

/// The root of every page's view. It also gives the document its title, and marks its section in the navigation.
#[component]
pub fn Page(
    #[prop(into)] frame: Frame,
    #[prop(into)] title: String,
    /// A line under the title.
    #[prop(optional, into)]
    lead: String,
    #[prop(optional_no_strip)] badges: Option<Badges>,
    #[prop(optional_no_strip)] actions: Option<Actions>,
    children: Children,
) -> impl IntoView {
    let Frame { section, crumbs, navigation } = frame;
    Request::current().rendering.set_heading(Heading { title: title.clone(), section: section.to_string() });
    let content = view! {
        <div class="stack">
            <div class="page-head">
                <div>
                    {(!crumbs.is_empty()).then(|| view! { <nav class="crumbs" aria-label="Breadcrumb">{crumbs}</nav> })}
                    <div class="inline"><h1>{title}</h1>{badges.map(|badges| (badges.children)())}</div>
                    {(!lead.is_empty()).then(|| view! { <p class="lead">{lead}</p> })}
                </div>
                {actions.map(Actions::into_row)}
            </div>
            {children()}
        </div>
    };
    match navigation {
        Some(navigation) => view! { <div class="beside">{navigation}{content}</div> }.into_any(),
        None => content.into_any(),
    }
}

/// A link to one view of a thing, in a `<nav class="tabs">`.
#[component]
pub fn Tab(#[prop(into)] label: String, #[prop(into)] href: String, is_shown: bool) -> impl IntoView {
    view! { <a href=href aria-current=is_shown.then_some("page")>{label}</a> }
}
