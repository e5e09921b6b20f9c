//! Forms. Each posts to its own page, which hands it to the server function that it names.
//!
//! Leptos's `ActionForm` posts to the server function itself. Without scripts, that loses what was typed whenever the
//! form is refused.

use leptos::prelude::*;
use uuid::Uuid;

use super::{
    Card, Notice, Tone,
    form_scope::{FieldList, Focus, FormScope, Refill},
};
use crate::ui::{
    forms::{ACTION, KEY, SEEN},
    islands::Live,
    paths::function_name,
    request::{Request, ReturnedForm},
};

/// The buttons at the foot of a form. Enter presses the first.
#[slot]
pub struct Buttons {
    children: Children,
}

/// What stands beside a form's fields. As they are edited, the server function at `source` replaces `content`. It
/// receives the form's fields, hidden ones included, and nothing else.
pub struct LivePreview {
    pub source: &'static str,
    pub content: AnyView,
}

/// A form in a card of its own. Its children are its fields, and any headings and notes among them.
#[component]
pub fn Form(
    /// The `PATH` of the server function that takes the form.
    action: &'static str,
    #[prop(optional, into)] title: String,
    /// Starts with the cursor in the first field, for a form that is the whole of its page.
    #[prop(optional)]
    focused: bool,
    /// Whether the fields hold a stored record. If so, saving undoes no edit that was made since they were shown.
    #[prop(optional)]
    edits_a_record: bool,
    /// Where it posts, if not to the address that the browser is at.
    #[prop(optional, into)]
    target: Option<String>,
    #[prop(optional)] has_files: bool,
    #[prop(optional_no_strip)] preview: Option<LivePreview>,
    /// Disables the form, and gives this reason in place of its buttons.
    #[prop(optional_no_strip)]
    read_only: Option<&'static str>,
    buttons: Buttons,
    children: Children,
) -> impl IntoView {
    let action = function_name(action);
    let returned = Request::current().rendering.claim_returned(action);
    // A form that comes back to be reviewed gives the cursor to its preview.
    let is_reviewed = preview.is_some() && returned.as_ref().is_some_and(|form| form.failure.is_none());
    let focus = if focused && read_only.is_none() && !is_reviewed { Focus::AtFaultOrFirst } else { Focus::AtFault };
    let FilledIn { content, mut fields, key } = fill_in(action, returned.as_ref(), focus, children);
    if edits_a_record {
        carry_values_seen(action, &mut fields, returned.as_ref());
    }

    let buttons = match read_only {
        Some(reason) => view! { <span class="muted">{reason}</span> }.into_any(),
        None => (buttons.children)(),
    };
    let class = if preview.is_some() { "form previewed" } else { "form" };
    let preview = preview.map(|LivePreview { source, content }| {
        view! {
            <div class="preview" tabindex="-1" autofocus=is_reviewed>
                <Live path=source.to_owned() html=content.to_html() />
            </div>
        }
    });
    let form = view! {
        <FormElement action fields key class target has_files>
            <Card title>
                <div class="card-body fields">{content}</div>
                <div class="form-foot"><div class="actions">{buttons}</div></div>
            </Card>
            {preview}
        </FormElement>
    };
    match read_only {
        Some(_) => view! { <fieldset class="read-only" disabled>{form}</fieldset> }.into_any(),
        None => form.into_any(),
    }
}

/// Fields and buttons in one row, for the foot of a card.
#[component]
pub fn CompactForm(action: &'static str, children: Children) -> impl IntoView {
    let action = function_name(action);
    let returned = Request::current().rendering.claim_returned(action);
    let FilledIn { content, fields, key } = fill_in(action, returned.as_ref(), Focus::AtFault, children);
    view! { <FormElement action fields key class="compact">{content}</FormElement> }
}

/// Buttons alone, for an action with nothing to fill in. A refusal is shown at the top of the page.
#[component]
pub fn ButtonForm(action: &'static str, children: Children) -> impl IntoView {
    let action = function_name(action);
    let FilledIn { content, fields, key } = fill_in(action, None, Focus::None, children);
    view! { <FormElement action fields key>{content}</FormElement> }
}

struct FilledIn {
    content: AnyView,
    fields: FieldList,
    /// The idempotency key. A form that was returned keeps the one that it was sent with.
    key: String,
}

/// Builds a form's children, with what was typed and what was wrong if the form has just been returned.
fn fill_in(action: &'static str, returned: Option<&ReturnedForm>, focus: Focus, children: Children) -> FilledIn {
    let scope = match returned {
        Some(form) => FormScope::new(action, Refill::Typed(form.typed.clone()), form.failure.clone(), focus),
        None => FormScope::new(action, Refill::Nowhere, None, focus),
    };
    let children = scope.around(children);
    let failure = scope.unplaced_failure().map(|message| view! { <Notice tone=Tone::Bad message /> });
    FilledIn {
        content: view! { {failure}{children} }.into_any(),
        fields: scope.take_fields(),
        key: returned.and_then(|form| form.typed.string(KEY)).unwrap_or_else(|| Uuid::now_v7().to_string()),
    }
}

/// Has the form carry the values that it was opened with. A form that was returned has those already.
fn carry_values_seen(action: &'static str, fields: &mut FieldList, returned: Option<&ReturnedForm>) {
    Request::current().rendering.set_fields_shown(action, fields.shown());
    let seen = returned.and_then(|form| form.typed.string(SEEN)).unwrap_or_else(|| fields.initial_values().encode());
    fields.hidden.push((SEEN.to_owned(), seen));
}

#[component]
fn FormElement(
    action: &'static str,
    fields: FieldList,
    key: String,
    #[prop(optional)] class: Option<&'static str>,
    #[prop(optional_no_strip)] target: Option<String>,
    #[prop(optional)] has_files: bool,
    children: Children,
) -> impl IntoView {
    // The server explains mistakes better than a browser does. But a browser sends a date such as 31 February as a
    // blank, so only the browser can refuse that.
    let has_dates = fields.visible.iter().any(|field| field.is_date);
    let encoding = has_files.then_some("multipart/form-data");
    let hidden = fields.hidden.into_iter().map(|(name, value)| view! { <input type="hidden" name=name value=value /> });
    view! {
        <form method="post" action=target enctype=encoding class=class novalidate=!has_dates>
            {hidden.collect_view()}
            <input type="hidden" name=ACTION value=action />
            <input type="hidden" name=KEY value=key />
            {children()}
        </form>
    }
}
