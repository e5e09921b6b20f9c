//! The list of webhooks, and adding or editing one.

use strum::VariantArray;

use super::{
    editor::{EditorPage, ListPage, NewSecret, reveal},
    part::Part,
    records::SomeOf,
};
use crate::{
    input::json::Patch,
    services::webhooks::{self, Signing, Topic, Webhook, WebhookFields},
    ui::{pages::prelude::*, paths::RecordPath},
};

const PART: Part = Part::WEBHOOKS;

pub fn topic_name(topic: Topic) -> &'static str {
    match topic {
        Topic::Posting => "Posting",
        Topic::Tier => "Change of tier",
        Topic::TopUp => "Pending top-up",
        Topic::ApprovalRequested => "Approval requested",
        Topic::ApprovalDecided => "Approval decided",
        Topic::Expiring => "Points about to expire",
        Topic::ValidationCode => "One-time code",
    }
}

#[component]
pub fn ToldOf(topics: Vec<Topic>) -> impl IntoView {
    let names = topics.into_iter().map(|topic| topic_name(topic).to_owned()).collect();
    view! { <SomeOf names when_empty="Everything" /> }
}

#[component]
pub fn WebhookBadge(is_disabled: bool) -> impl IntoView {
    let (tone, label) = if is_disabled { (Tone::Plain, "Disabled") } else { (Tone::Good, "Active") };
    view! { <Badge tone label /> }
}

pub fn reveal_secret(signing: Signing) -> Result<Reply, Failure> {
    reveal(PART, signing.id, NewSecret { noun: "secret", value: signing.secret, username: None })
}

pub async fn webhooks_page() -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let page = webhooks::list(&caller, &Window::after(None, webhooks::MOST_WEBHOOKS)).await?;
    let row = |Webhook { id, fields, .. }| {
        view! {
            <tr>
                <td><a href=PART.path_of(id)>{fields.url}</a></td>
                <td class="minor"><ToldOf topics=fields.events /></td>
                <td><WebhookBadge is_disabled=fields.disabled /></td>
            </tr>
        }
    };
    let rows = page.rows.into_iter().map(row).collect();
    let (title, advice) = PART.none_yet();
    Ok(view! {
        <ListPage part=PART lead="Where Purser sends a signed message when something happens." export=List::Webhooks>
            <Table label=PART.title rows>
                <WhenEmpty slot title advice />
                <Column label="Address" />
                <Column label="Told of" class="minor" />
                <Column label="Status" />
            </Table>
        </ListPage>
    })
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WebhookForm {
    url: String,
    events: Ticked<Topic>,
    disabled: bool,
}

pub async fn webhook_form_page(path: RecordPath<WebhookId>) -> Result<impl IntoView, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    let stored = match path.id {
        Some(id) => webhooks::get(&caller, id).await?.fields,
        None => WebhookFields::default(),
    };
    let topics = Topic::VARIANTS.iter().map(|topic| Choice::new(topic, topic_name(*topic))).collect();
    let ticked = stored.events.iter().map(Topic::to_string).collect();
    Ok(view! {
        <EditorPage part=PART existing=path.id.map(|_| "Edit webhook".to_owned()) action=SaveWebhook::PATH>
            <FormField
                name=field!(WebhookForm.url)
                label="Address"
                control=Control::Url
                value=stored.url
                placeholder="https://example.com/hooks"
            />
            <TickList
                name=field!(WebhookForm.events)
                label="Tell it of"
                choices=topics
                ticked
                hint="With none ticked, it is told of everything."
            />
            {path.id.is_some().then(|| view! {
                <FormField
                    name=field!(WebhookForm.disabled)
                    label="Disabled"
                    control=Control::Checkbox
                    value=stored.disabled
                    hint="It is told of nothing that happens meanwhile. Pending deliveries wait."
                />
            })}
        </EditorPage>
    })
}

#[server(endpoint = "save_webhook")]
pub async fn save_webhook(id: Option<WebhookId>, form: WebhookForm, edits: Edits) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    // The ticks arrive in the order of their names, and are stored in the order in which they are offered.
    let mut events = form.events.0;
    events.sort();
    let fields = WebhookFields { url: form.url, events, disabled: form.disabled };
    match id {
        Some(id) => {
            webhooks::update(&caller, id, &edits.narrow(Patch::of(&fields))).await?;
            done(PART.path_of(id), "Webhook saved.")
        }
        None => reveal_secret(webhooks::create(&caller, fields).await?),
    }
}
