//! A page's heading and layout.

use std::fmt::Display;

use leptos::prelude::*;

use super::{Html, actions, block, link, menu, text};
use crate::ui::{
    islands::{Answer, Reply},
    shell::Section,
};

pub struct Page {
    section: Section,
    title: String,
    crumbs: Vec<Html>,
    badges: Vec<Html>,
    lead: Option<Html>,
    actions: Vec<Html>,
    parts: Vec<Html>,
    main: Vec<Html>,
    aside: Vec<Html>,
    navigation: Option<Html>,
}

impl Page {
    pub fn new(section: Section, title: impl Display) -> Self {
        let (crumbs, badges, actions, parts, main, aside) = Default::default();
        Self {
            section,
            title: title.to_string(),
            crumbs,
            badges,
            lead: None,
            actions,
            parts,
            main,
            aside,
            navigation: None,
        }
    }

    /// A step on the way to this page.
    pub fn crumb(mut self, label: impl Display, href: impl Display) -> Self {
        self.crumbs.push(link(label, href));
        self
    }

    pub fn badge(mut self, badge: impl Into<Option<Html>>) -> Self {
        self.badges.extend(badge.into());
        self
    }

    /// A line under the title.
    pub fn lead(self, lead: impl Display) -> Self {
        Self { lead: Some(text(lead)), ..self }
    }

    pub fn action(mut self, action: impl Into<Option<Html>>) -> Self {
        self.actions.extend(action.into());
        self
    }

    /// The rarer actions, behind one button.
    pub fn more(self, links: Vec<Html>) -> Self {
        self.action((!links.is_empty()).then(|| menu("more-actions", text("More"), links)))
    }

    /// Adds a part at full width.
    pub fn part(mut self, part: impl Into<Option<Html>>) -> Self {
        self.parts.extend(part.into());
        self
    }

    /// Adds to the wide column, below the full-width parts.
    pub fn main(mut self, part: impl Into<Option<Html>>) -> Self {
        self.main.extend(part.into());
        self
    }

    /// Adds to the narrow column.
    pub fn aside(mut self, part: impl Into<Option<Html>>) -> Self {
        self.aside.extend(part.into());
        self
    }

    /// Sets the whole page beside a navigation of its own.
    pub fn beside(self, navigation: Html) -> Self {
        Self { navigation: Some(navigation), ..self }
    }

    pub fn reply(mut self) -> Answer {
        let crumbs = (!self.crumbs.is_empty())
            .then(|| view! { <nav class="crumbs" aria-label="Breadcrumb">{self.crumbs}</nav> });
        self.badges.insert(0, view! { <h1>{self.title.clone()}</h1> }.into_any());
        let lead = self.lead.map(|lead| view! { <p class="lead">{lead}</p> });
        let buttons = (!self.actions.is_empty()).then(|| actions(self.actions));
        let head =
            view! { <div class="page-head"><div>{crumbs} {block("inline", self.badges)} {lead}</div> {buttons}</div> };
        self.parts.insert(0, head.into_any());
        if !self.main.is_empty() {
            self.parts.push(block("columns", vec![block("stack", self.main), block("stack", self.aside)]));
        }
        let content = match self.navigation {
            Some(navigation) => block("beside", vec![navigation, block("stack", self.parts)]),
            None => block("stack", self.parts),
        };
        Ok(Reply::Page { title: self.title, section: self.section.to_string(), html: content.to_html() })
    }
}

/// Links to the views of one thing: each one's label, its URL, and whether it is the one shown.
pub fn tabs(label: &'static str, tabs: Vec<(String, String, bool)>) -> Html {
    let tab = |(label, href, shown): (String, String, bool)| {
        view! { <a href=href aria-current=shown.then_some("page")>{label}</a> }.into_any()
    };
    view! { <nav class="tabs" aria-label=label>{Vec::from_iter(tabs.into_iter().map(tab))}</nav> }.into_any()
}
