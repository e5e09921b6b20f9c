//! What a form and the fields inside it tell each other, through Leptos's context.
//!
//! A form tells its fields what was typed and what was wrong. The fields tell the form what they hold, so that it can
//! carry the values that it was opened with, and place a failure that none of them is about.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use leptos::prelude::*;

use super::FieldValue;
use crate::ui::{
    forms::{Shown, edits},
    islands::{Failure, Input},
};

/// Where fields find their values, in place of the stored ones.
#[derive(Default)]
pub enum Refill {
    #[default]
    Nowhere,
    /// A form that was returned. A field that it lacks was left blank.
    Typed(Input),
    /// A list's query. A field that it lacks keeps its own value.
    Query(Input),
}

/// Which field has the cursor when the page opens.
#[derive(Clone, Copy, Default)]
pub enum Focus {
    #[default]
    None,
    AtFault,
    AtFaultOrFirst,
}

/// What a field tells its form about itself.
pub struct FieldFacts {
    pub label: String,
    /// Other names by which a refusal may know the field.
    pub aliases: Vec<String>,
    pub is_date: bool,
    pub shown: Shown,
}

impl FieldFacts {
    /// The failure as a sentence that uses this field's label, if it is about this field.
    fn explain(&self, failure: &Failure) -> Option<String> {
        let at_fault = failure.field.as_ref()?;
        (*at_fault == self.shown.name || self.aliases.contains(at_fault)).then(|| failure.sentence(Some(&self.label)))
    }
}

/// The fields of a form, in order.
#[derive(Default)]
pub struct FieldList {
    pub(super) visible: Vec<FieldFacts>,
    /// The name and value of each hidden field.
    pub(super) hidden: Vec<(String, String)>,
}

impl FieldList {
    /// Renders `fields` outside any form, to learn what they are. A preview needs that before its form exists.
    pub fn of(fields: &ViewFn) -> Self {
        let scope = FormScope::default();
        scope.around(|| fields.run());
        scope.take_fields()
    }

    /// What the form would send if nothing were typed.
    pub fn initial_values(&self) -> Input {
        edits::values(&self.shown())
    }

    /// The failure as a sentence, which uses the label of the field that it is about.
    pub fn explain(&self, failure: &Failure) -> String {
        self.visible.iter().find_map(|field| field.explain(failure)).unwrap_or_else(|| failure.sentence(None))
    }

    pub(super) fn shown(&self) -> Vec<Shown> {
        let mut shown: Vec<Shown> = self.visible.iter().map(|field| field.shown.clone()).collect();
        for (name, value) in &self.hidden {
            shown.push(Shown { name: name.clone(), sends: Input::of(name, value), description: None });
        }
        shown
    }
}

#[derive(Clone, Default)]
pub struct FormScope {
    /// Keeps the ids of fields apart where a page has several forms.
    pub id_prefix: &'static str,
    pub refill: Arc<Refill>,
    failure: Option<Failure>,
    focus: Focus,
    gathered: Arc<Mutex<Gathered>>,
}

#[derive(Default)]
struct Gathered {
    fields: FieldList,
    position_at_fault: Option<usize>,
}

/// What a form tells a field that has joined it.
pub struct Placement {
    pub position: usize,
    /// The form's failure, if it is about this field.
    pub problem: Option<String>,
}

impl FormScope {
    pub fn new(id_prefix: &'static str, refill: Refill, failure: Option<Failure>, focus: Focus) -> Self {
        Self { id_prefix, refill: Arc::new(refill), failure, focus, gathered: Arc::default() }
    }

    /// Builds the children with this scope in their context.
    pub fn around(&self, children: impl FnOnce() -> AnyView) -> AnyView {
        Owner::new().with(|| {
            provide_context(self.clone());
            children()
        })
    }

    fn gathered(&self) -> MutexGuard<'_, Gathered> {
        self.gathered.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a field. The failure goes to the first field that it is about.
    pub fn join(&self, field: FieldFacts) -> Placement {
        let mut gathered = self.gathered();
        let position = gathered.fields.visible.len();
        let mut problem = None;
        if gathered.position_at_fault.is_none() {
            problem = self.failure.as_ref().and_then(|failure| field.explain(failure));
            gathered.position_at_fault = problem.as_ref().map(|_| position);
        }
        gathered.fields.visible.push(field);
        Placement { position, problem }
    }

    /// This is known only once every field has joined, since any of them may be the one at fault.
    pub fn has_focus(&self, position: usize) -> bool {
        let at_fault = self.gathered().position_at_fault;
        match self.focus {
            Focus::None => false,
            Focus::AtFault => at_fault == Some(position),
            Focus::AtFaultOrFirst => at_fault.unwrap_or(0) == position,
        }
    }

    /// Gives the fields that have joined since this was last called.
    pub fn take_fields(&self) -> FieldList {
        std::mem::take(&mut self.gathered().fields)
    }

    /// The failure as a sentence, if no field is showing it.
    pub fn unplaced_failure(&self) -> Option<String> {
        if self.gathered().position_at_fault.is_some() {
            return None;
        }
        self.failure.as_ref().map(|failure| failure.sentence(None))
    }
}

/// A value that the form sends without showing it. The form writes it out, ahead of the other fields.
#[component]
pub fn Hidden(#[prop(into)] name: String, #[prop(into)] value: FieldValue) -> impl IntoView {
    expect_context::<FormScope>().gathered().fields.hidden.push((name, value.0));
}
