//! The kinds of page that most parts of the settings have: a list, an editor, and a new secret.

use std::fmt::Display;

use super::part::Part;
use crate::ui::pages::prelude::*;

/// A part's first page, with a way for an admin to add a record. Its children go in its card.
#[component]
pub fn ListPage(part: Part, lead: &'static str, export: List, children: Children) -> impl IntoView {
    view! {
        <Page frame=part.frame() title=part.title lead>
            <Actions slot>
                <Export list=export />
                {may(Permission::Administer).then(|| view! {
                    <a class="button primary" href=part.path_of("new")>{format!("New {}", part.one)}</a>
                })}
            </Actions>
            <Card>{children()}</Card>
        </Page>
    }
}

/// Why a form is read-only, for anyone but an admin.
pub fn why_read_only() -> Option<&'static str> {
    if may(Permission::Administer) { None } else { Some("Only an admin can change this.") }
}

/// Buttons that send an editor's form without saving it.
#[slot]
pub struct OtherButtons {
    children: Children,
}

/// The page that adds a record, or edits the one called `existing`. Its children are the form's fields.
#[component]
pub fn EditorPage(
    part: Part,
    existing: Option<String>,
    action: &'static str,
    #[prop(optional, into)] lead: String,
    #[prop(optional_no_strip)] preview: Option<LivePreview>,
    #[prop(optional_no_strip)] badges: Option<Badges>,
    #[prop(optional_no_strip)] actions: Option<Actions>,
    #[prop(optional)] other_buttons: Option<OtherButtons>,
    children: Children,
) -> impl IntoView {
    let edits_a_record = existing.is_some();
    let verb = if edits_a_record { "Save" } else { "Add" };
    let title = existing.unwrap_or_else(|| format!("New {}", part.one));
    view! {
        <Page frame=part.frame_under() title lead badges actions>
            <Form action edits_a_record focused=true preview read_only=why_read_only()>
                {children()}
                <Buttons slot>
                    <button type="submit" class="button primary">{format!("{verb} {}", part.one)}</button>
                    {other_buttons.map(|buttons| (buttons.children)())}
                    <a class="button" href=part.path>"Cancel"</a>
                </Buttons>
            </Form>
        </Page>
    }
}

/// A password or a secret that has just been made.
pub struct NewSecret {
    /// "password" or "secret".
    pub noun: &'static str,
    /// None for a form that was sent twice.
    pub value: Option<String>,
    pub username: Option<String>,
}

/// The reply to the form itself holds the secret, since a redirect would need somewhere to keep it.
pub fn reveal(part: Part, record: impl Display, secret: NewSecret) -> Result<Reply, Failure> {
    let NewSecret { noun, value, username } = secret;
    let Some(value) = value else {
        return done(part.path_of(record), format!("That was already done. The {noun} is shown only once."));
    };
    let to_copy = |text: String| view! { <span class="secret">{text}</span> };
    show(view! {
        <Page frame=part.frame_under() title=format!("New {noun}")>
            <div class="form">
                <Card>
                    <CardBody>
                        <Notice tone=Tone::Warn message=format!("Copy the {noun} now. It cannot be shown again.") />
                        <dl class="facts">
                            <OptionalFact label="Username" value=username.map(to_copy) />
                            <Fact label=text::capitalise(noun) value=to_copy(value) />
                        </dl>
                    </CardBody>
                    <div class="form-foot"><a class="button primary" href=part.path>"Done"</a></div>
                </Card>
            </div>
        </Page>
    })
}
