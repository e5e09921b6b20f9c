//! Forms. Each posts to its own page, which hands it to the server function that it names.

use std::fmt::Display;

use leptos::prelude::*;
use uuid::Uuid;

use super::{Button, Card, Field, Html, Tone, actions, block, notice};
use crate::ui::{
    edits::{self, SEEN, Shown},
    functions,
    islands::{Failure, Input, Live},
    request::{ACTION, KEY, Request, here},
};

enum Part {
    Field(Box<Field>),
    Other(Html),
}

pub struct Form {
    action: &'static str,
    title: Option<String>,
    parts: Vec<Part>,
    /// Each hidden field's name and value.
    hidden: Vec<(String, String)>,
    buttons: Vec<Html>,
    preview: Option<Html>,
    focus: bool,
    /// Where it posts, if not to its own page.
    target: Option<String>,
    has_files: bool,
    has_dates: bool,
    edits_a_record: bool,
}

fn hidden(name: &str, value: String) -> Html {
    view! { <input type="hidden" name=name.to_owned() value=value /> }.into_any()
}

/// A button that submits its form, sending `name` with `value` if it is the one pressed.
pub fn submit(class: &'static str, label: String, sends: Option<(&'static str, String)>) -> Html {
    let (name, value) = sends.unzip();
    view! { <button type="submit" class=class name=name value=value>{label}</button> }.into_any()
}

impl Form {
    /// `path` is the `PATH` of the server function that takes the form.
    pub fn new(path: &'static str) -> Self {
        Self {
            action: functions::name(path),
            title: None,
            parts: Vec::new(),
            hidden: Vec::new(),
            buttons: Vec::new(),
            preview: None,
            focus: false,
            target: None,
            has_files: false,
            has_dates: false,
            edits_a_record: false,
        }
    }

    pub fn title(self, title: impl Display) -> Self {
        Self { title: Some(title.to_string()), ..self }
    }

    /// Starts with the cursor in the first field, for a form that is the whole of its page.
    pub fn focused(self) -> Self {
        Self { focus: true, ..self }
    }

    /// Posts to `route` in place of its page, with its files.
    pub fn uploading(self, route: &'static str) -> Self {
        Self { has_files: true, ..self.posting_to(route) }
    }

    /// Posts to `address` in place of the one that the browser is at.
    pub fn posting_to(self, address: impl Display) -> Self {
        Self { target: Some(address.to_string()), ..self }
    }

    /// Says whether the fields hold a stored record. If so, saving undoes no edit that was made since they were shown.
    pub fn editing(self, edits_a_record: bool) -> Self {
        Self { edits_a_record, ..self }
    }

    pub fn field(self, field: impl Into<Option<Field>>) -> Self {
        self.fields(field.into())
    }

    pub fn fields(mut self, fields: impl IntoIterator<Item = Field>) -> Self {
        for field in fields {
            self.has_dates |= field.is_date();
            self.parts.push(Part::Field(Box::new(field)));
        }
        self
    }

    /// Starts a section.
    pub fn heading(self, heading: &str) -> Self {
        self.part(view! { <h2>{heading.to_owned()}</h2> }.into_any())
    }

    /// Anything else, among the fields.
    pub fn part(mut self, part: impl Into<Option<Html>>) -> Self {
        self.parts.extend(part.into().map(Part::Other));
        self
    }

    pub fn hidden(mut self, name: &str, value: impl Display) -> Self {
        self.hidden.push((name.to_owned(), value.to_string()));
        self
    }

    /// Enter presses the first button.
    pub fn submit(mut self, style: Button, label: impl Display) -> Self {
        self.buttons.push(submit(style.class(), label.to_string(), None));
        self
    }

    /// [`Self::submit`], ahead of the buttons already added.
    pub fn submit_first(mut self, style: Button, label: impl Display) -> Self {
        self.buttons.insert(0, submit(style.class(), label.to_string(), None));
        self
    }

    /// A further button, which the server function knows by the flag `name`.
    pub fn submit_as(mut self, style: Button, label: impl Display, name: &'static str) -> Self {
        self.buttons.push(submit(style.class(), label.to_string(), Some((name, "on".to_owned()))));
        self
    }

    /// A button for what cannot be undone: it puts `question` first, and then sends the flag `name`.
    pub fn submit_after_asking(self, label: &str, question: String, name: &'static str) -> Self {
        self.asking(("button asks", Button::Danger, "No, keep it"), label, question, name)
    }

    /// The same, for the page's main action.
    pub fn submit_after_confirming(self, label: &str, question: String, name: &'static str) -> Self {
        self.asking((Button::Primary.class(), Button::Primary, "Not now"), label, question, name)
    }

    fn asking(
        mut self,
        (class, yes, no): (&'static str, Button, &'static str),
        label: &str,
        question: String,
        name: &'static str,
    ) -> Self {
        let (verb, object) = label.split_at(label.find(' ').unwrap_or(label.len()));
        let confirm =
            submit(yes.class(), format!("Yes, {}{object}", verb.to_lowercase()), Some((name, "on".to_owned())));
        let ask = view! {
            <button type="button" class=class popovertarget=name>{label.to_owned()}</button>
            <div id=name class="question stack" popover="auto" role="alertdialog" aria-label=label.to_owned()>
                <p>{question}</p>
                <div class="actions">
                    {confirm}
                    <button type="button" class="button" popovertarget=name popovertargetaction="hide">{no}</button>
                </div>
            </div>
        };
        self.buttons.push(ask.into_any());
        self
    }

    pub fn cancel(mut self, href: impl Display) -> Self {
        self.buttons.push(Button::Normal.link("Cancel", href));
        self
    }

    /// Sets `content` beside the fields. As they are edited, the server function at `path` replaces it
    /// with a `Reply::Fragment`. It receives the form's fields, hidden ones included, and nothing else.
    pub fn preview(self, path: &'static str, content: Html) -> Self {
        let live = view! { <Live path=path.to_owned() html=content.to_html() /> };
        Self { preview: Some(live.into_any()), ..self }
    }

    fn element(self, class: Option<&'static str>, key: Option<String>, content: Vec<Html>) -> Html {
        let action = self.action;
        let form = self.hidden(ACTION, action).hidden(KEY, key.unwrap_or_else(|| Uuid::now_v7().to_string()));
        let hidden = Vec::from_iter(form.hidden.into_iter().map(|(name, value)| hidden(&name, value)));
        let encoding = form.has_files.then_some("multipart/form-data");
        // The server explains mistakes better than a browser does. But a browser sends a date such as 31 February
        // as a blank, so only the browser can refuse that.
        let novalidate = !form.has_dates;
        view! {
            <form method="post" action=form.target enctype=encoding class=class novalidate=novalidate>
                {hidden}
                {content}
            </form>
        }
        .into_any()
    }

    /// Has the form carry the values that it was opened with, which for a returned form are in `typed`.
    fn carry_values_seen(&mut self, typed: Option<&Input>) {
        let mut fields = Vec::from_iter(self.parts.iter().filter_map(|part| match part {
            Part::Field(field) => Some(field.shown()),
            Part::Other(_) => None,
        }));
        for (name, value) in &self.hidden {
            let sends = Input([(name.clone(), value.clone())].into());
            fields.push(Shown { name: name.clone(), sends, description: None });
        }
        let seen = typed.and_then(|typed| typed.string(SEEN)).unwrap_or_else(|| edits::values(&fields).encode());
        self.hidden.push((SEEN.to_owned(), seen));
        if let Some(request) = Request::current() {
            request.note_fields_shown(self.action, fields);
        }
    }

    /// The buttons alone, for an action with nothing to fill in. A refusal is shown at the top of the page.
    pub fn buttons(mut self) -> Html {
        let buttons = std::mem::take(&mut self.buttons);
        self.element(None, None, buttons)
    }

    /// The fields, with what was typed and what was wrong if the form has just been returned. Also its
    /// idempotency key then, and whether it came back to be reviewed.
    fn filled_in(&mut self) -> (Vec<Html>, Option<String>, bool) {
        let returned = Request::current().and_then(|request| request.claim_returned(self.action));
        let (typed, failure) = returned.map_or((None, None), |(typed, failure)| (Some(typed), failure));
        if self.edits_a_record {
            self.carry_values_seen(typed.as_ref());
        }
        let mut parts = std::mem::take(&mut self.parts);
        let mut fields = Vec::from_iter(parts.iter_mut().filter_map(|part| match part {
            Part::Field(field) => Some(&mut **field),
            Part::Other(_) => None,
        }));
        let (at_fault, unplaced) = refill(&mut fields, typed.as_ref(), failure.as_ref());
        let is_reviewed = typed.is_some() && failure.is_none() && self.preview.is_some();
        if let Some(field) = at_fault.or((self.focus && !is_reviewed).then_some(0)).and_then(|at| fields.get_mut(at)) {
            field.autofocus = true;
        }
        let shown = parts.into_iter().map(|part| match part {
            Part::Field(field) => field.view(self.action),
            Part::Other(other) => other,
        });
        (unplaced.into_iter().chain(shown).collect(), typed.and_then(|typed| typed.string(KEY)), is_reviewed)
    }

    /// The fields and buttons in one row, for the foot of another card.
    pub fn compact(mut self) -> Html {
        let (mut shown, key, _) = self.filled_in();
        shown.append(&mut self.buttons);
        self.element(Some("compact"), key, shown)
    }

    /// The form's values, for someone who may not change them, with `why` in place of its buttons.
    pub fn read_only(self, why: &str) -> Html {
        let form = Self { buttons: vec![super::muted(why)], focus: false, ..self }.view();
        view! { <fieldset class="read-only" disabled>{form}</fieldset> }.into_any()
    }

    /// The form as a card.
    pub fn view(mut self) -> Html {
        let (shown, key, is_reviewed) = self.filled_in();
        let card = self.title.take().map_or_else(Card::default, Card::new);
        let card = card
            .flush(block("card-body fields", shown))
            .flush(block("form-foot", vec![actions(std::mem::take(&mut self.buttons))]));
        let preview = self
            .preview
            .take()
            .map(|live| view! { <div class="preview" tabindex="-1" autofocus=is_reviewed>{live}</div> }.into_any());
        let class = if preview.is_some() { "form previewed" } else { "form" };
        self.element(Some(class), key, Vec::from_iter([card.view()].into_iter().chain(preview)))
    }
}

/// Returns the field that took the failure, or else a notice of it.
fn refill(
    fields: &mut [&mut Field],
    typed: Option<&Input>,
    failure: Option<&Failure>,
) -> (Option<usize>, Option<Html>) {
    if let Some(typed) = typed {
        fields.iter_mut().for_each(|field| field.refill(typed));
    }
    let at_fault = failure.and_then(|failure| fields.iter_mut().position(|field| field.claim(failure)));
    (at_fault, failure.filter(|_| at_fault.is_none()).map(|failure| notice(Tone::Bad, failure.sentence(None))))
}

/// A list's filters, which are held in the URL.
pub struct Filters {
    fields: Vec<Field>,
    more: Vec<Field>,
    kept: &'static [&'static str],
}

impl Filters {
    pub fn new(fields: Vec<Field>) -> Self {
        Self { fields, more: Vec::new(), kept: &[] }
    }

    /// Filters that stay folded away until one is used.
    pub fn more(self, more: Vec<Field>) -> Self {
        Self { more, ..self }
    }

    /// Parameters that filtering leaves as they are, such as the tab or the order.
    pub fn keeping(self, kept: &'static [&'static str]) -> Self {
        Self { kept, ..self }
    }

    /// A field that is not in `query` keeps its own value. `failure` says why the filters could not be applied.
    pub fn view(mut self, query: &Input, failure: Option<&Failure>) -> Html {
        let is_used = |field: &Field| query.text(&field.name).is_some();
        let open = self.more.iter().any(is_used);
        let names = Vec::from_iter(self.fields.iter().chain(&self.more).map(|field| (field.name.as_str(), "")));
        let clear = (open || self.fields.iter().any(is_used)).then(|| Button::Normal.link("Clear", here(&names)));
        let mut fields = Vec::from_iter(self.fields.iter_mut().chain(&mut self.more));
        fields.iter_mut().filter(|field| is_used(field)).for_each(|field| field.refill(query));
        let (_, unplaced) = refill(&mut fields, None, failure);

        let shown = |fields: Vec<Field>| Vec::from_iter(fields.into_iter().map(|field| field.view("filter")));
        let more = (!self.more.is_empty()).then(|| {
            view! { <details open=open><summary>"More filters"</summary> <div>{shown(self.more)}</div></details> }
        });
        let kept = Vec::from_iter(self.kept.iter().filter_map(|name| Some(hidden(name, query.string(name)?))));
        let apply = submit("button", "Apply".to_owned(), None);
        view! { <form method="get" class="filters">{kept} {shown(self.fields)} {more} {apply} {clear} {unplaced}</form> }
            .into_any()
    }
}
