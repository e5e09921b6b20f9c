//! The buttons that are more than an element with the class `button`.

use leptos::prelude::*;

use super::{Icon, Symbol};

/// The buttons in the heading of a page or a card.
#[slot]
pub struct Actions {
    children: Children,
}

impl Actions {
    pub(super) fn into_row(self) -> impl IntoView {
        view! { <div class="actions">{(self.children)()}</div> }
    }
}

/// A link that shows only its `verb`. A screen reader also hears the `object` that it acts on.
#[component]
pub fn VerbLink(
    verb: &'static str,
    #[prop(into)] object: String,
    #[prop(into)] href: String,
    #[prop(default = "button quiet")] class: &'static str,
) -> impl IntoView {
    view! { <a class=class href=href>{verb}<span class="unseen">{format!(" {object}")}</span></a> }
}

/// A button that opens a list of links. `id` is unique on the page.
#[component]
pub fn Menu(id: &'static str, label: AnyView, children: Children) -> impl IntoView {
    view! {
        <div class="menu">
            <button type="button" class="button" popovertarget=id>{label}<Icon symbol=Symbol::Down /></button>
            <div id=id popover="auto">{children()}</div>
        </div>
    }
}

/// A page's rarer actions, behind one button. It is left out if there are none.
#[component]
pub fn MoreMenu(items: Vec<AnyView>) -> impl IntoView {
    (!items.is_empty()).then(|| view! { <Menu id="more-actions" label="More".into_any()>{items}</Menu> })
}

/// The buttons that end most forms. Enter presses a form's first button, so these come before any others.
#[component]
pub fn SubmitOrCancel(#[prop(into)] label: String, #[prop(into)] cancel_to: String) -> impl IntoView {
    view! {
        <button type="submit" class="button primary">{label}</button>
        <a class="button" href=cancel_to>"Cancel"</a>
    }
}

/// A further button, which the server function knows by the flag `name`.
#[component]
pub fn FlagButton(name: String, label: &'static str) -> impl IntoView {
    view! { <button type="submit" class="button" name=name value="on">{label}</button> }
}

/// A button for what cannot be undone. It asks its `question` first, and then submits the form with the flag `name`.
#[component]
pub fn AskFirst(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(into)] question: String,
    /// Whether this is the page's main action. Otherwise it is shown as a danger.
    #[prop(optional)]
    primary: bool,
) -> impl IntoView {
    let (class, yes_class, no_label) = if primary {
        ("button primary", "button primary", "Not now")
    } else {
        ("button asks", "button danger", "No, keep it")
    };
    let (verb, object) = label.split_at(label.find(' ').unwrap_or(label.len()));
    let yes_label = format!("Yes, {}{object}", verb.to_lowercase());
    view! {
        <button type="button" class=class popovertarget=name.clone()>{label.clone()}</button>
        <div id=name.clone() class="question stack" popover="auto" role="alertdialog" aria-label=label.clone()>
            <p>{question}</p>
            <div class="actions">
                <button type="submit" class=yes_class name=name.clone() value="on">{yes_label}</button>
                <button type="button" class="button" popovertarget=name.clone() popovertargetaction="hide">
                    {no_label}
                </button>
            </div>
        </div>
    }
}
