//! Webhooks and their deliveries.

use strum::VariantArray;

use super::{Part, admin, records};
use crate::{
    input::json::Patch,
    services::webhooks::{self, Delivery, DeliveryState, Signing, Topic, Webhook, WebhookFields},
    ui::pages::prelude::*,
};

const PART: Part = Part::WEBHOOKS;

fn subject(topic: Topic) -> &'static str {
    match topic {
        Topic::Posting => "Posting",
        Topic::Tier => "Change of tier",
        Topic::TopUp => "Pending top-up",
        Topic::ApprovalRequested => "Approval requested",
        Topic::ApprovalDecided => "Approval decided",
        Topic::Expiring => "Points about to expire",
    }
}

fn subjects(hook: &Webhook) -> Html {
    records::some_of(hook.fields.events.iter().map(|topic| subject(*topic).to_owned()).collect(), "Everything")
}

fn status(hook: &Webhook) -> Html {
    if hook.fields.disabled { badge(Tone::Plain, "Disabled") } else { badge(Tone::Good, "Active") }
}

#[server(input = Json)]
pub async fn webhooks_page() -> Answer {
    let caller = caller()?;
    let mut table = Table::new(PART.title, vec![column("Address"), column("Told of").minor(), column("Status")]);
    for hook in webhooks::list(&caller, &Window::after(None, webhooks::MOST_WEBHOOKS)).await?.rows {
        table.row(html![link(&hook.fields.url, PART.to(hook.id)), subjects(&hook), status(&hook)]);
    }
    let list = Card::default().flush(records::none_yet(table, PART).view());
    PART.listing(&caller, "Where Purser sends a signed message when something happens.", list, List::Webhooks).reply()
}

#[server(input = Json)]
pub async fn webhook_form_page(input: Input) -> Answer {
    let caller = admin()?;
    let found = match input.maybe_id("id")? {
        Some(id) => Some(webhooks::get(&caller, id).await?.fields),
        None => None,
    };
    let now = found.clone().unwrap_or_default();
    let topics = Topic::VARIANTS.iter().map(|topic| (topic.to_string(), subject(*topic).to_owned())).collect();
    let ticked = now.events.iter().map(Topic::to_string).collect();
    let disabled = Field::checkbox("disabled", "Disabled", now.disabled)
        .hint("It is told of nothing that happens meanwhile. Pending deliveries wait.");
    let form = Form::new(SaveWebhook::PATH)
        .field(Field::typed("url", "url", "Address").value(now.url).placeholder("https://example.com/hooks"))
        .field(
            Field::checkboxes("events", "Tell it of", topics, ticked)
                .hint("With none ticked, it is told of everything."),
        )
        .field(found.is_some().then_some(disabled));
    PART.editor(&caller, found.map(|_| "Edit webhook"), form).reply()
}

#[server(input = Json)]
pub async fn save_webhook(input: Input) -> Answer {
    let (caller, ticked) = (admin()?, input.ticked("events"));
    let events = Topic::VARIANTS.iter().copied().filter(|topic| ticked.contains(&topic.to_string())).collect();
    let fields = WebhookFields { url: input.verbatim("url").to_owned(), events, disabled: input.flag("disabled") };
    match input.maybe_id("id")? {
        Some(id) => {
            webhooks::update(&caller, id, &input.only_edits(Patch::of(&fields))).await?;
            done(PART.to(id), "Webhook saved.")
        }
        None => reveal(&caller, webhooks::create(&caller, fields).await?),
    }
}

fn reveal(caller: &Caller, Signing { id, secret }: Signing) -> Answer {
    PART.reveal(caller, id, "secret", secret, Facts::default())
}

fn delivery_row(caller: &Caller, delivery: &Delivery) -> Vec<Html> {
    let at = |at: Timestamp| time(caller.org.calendar, at);
    let state = match delivery.state {
        DeliveryState::Delivered => badge(Tone::Good, "Delivered"),
        DeliveryState::Failed => badge(Tone::Bad, "Failed"),
        DeliveryState::Pending if delivery.attempts == 0 || delivery.result.is_none() => badge(Tone::Info, "Pending"),
        DeliveryState::Pending => badge(Tone::Warn, "Retrying"),
    };
    let next = delivery.next_attempt_at.filter(|_| delivery.attempts > 0).map(|next| format!("next {}", at(next)));
    let attempts = (delivery.attempts > 0).then(|| count(delivery.attempts, "attempt", "attempts"));
    let about = html![subject(delivery.topic), " ", delivery.event_id.map(|id| link(id.code(), paths::event(id)))];
    html![
        noted(about.into_any(), at(delivery.created_at)),
        state,
        noted(or_dash(delivery.result.as_ref().map(text)), dotted([attempts, next])),
        Form::new(ResendDeliveries::PATH).hidden("delivery", delivery.id).submit(Button::Quiet, "Resend").buttons(),
    ]
}

#[server(input = Json)]
pub async fn webhook_page(input: Input) -> Answer {
    let caller = admin()?;
    let (hook, state) = (webhooks::get(&caller, input.id("id")?).await?, input.choice("state")?);
    let page = webhooks::deliveries(&caller, hook.id, state, &Window::after(input.string("after"), PAGE_SIZE)).await?;
    let failed = webhooks::deliveries(&caller, hook.id, Some(DeliveryState::Failed), &Window::after(None, 1)).await?;

    let columns = vec![column("Message"), column("Status"), column("Last result").minor(), Column::actions()];
    let mut table = Table::new("Deliveries", columns);
    page.rows.iter().for_each(|delivery| table.row(delivery_row(&caller, delivery)));
    let table = table.or_empty("No deliveries", "Each message appears here, and is kept for 30 days.", None);
    let resend = || Form::new(ResendDeliveries::PATH).submit(Button::Normal, "Resend all that failed").buttons();
    let filters = Filters::new(vec![Field::select_or("state", "Status", "Any", words::<DeliveryState>())]);
    let deliveries = Card::new("Deliveries")
        .action((!failed.rows.is_empty()).then(resend))
        .action(export(&caller, Button::Quiet, List::Deliveries(hook.id, state)))
        .flush(filters.view(&input, None))
        .flush(table.view())
        .flush(pager(&page, None));

    let replace = "Give this webhook a new secret? For a day, messages are signed with the old one too.".to_owned();
    let remove = "Remove this webhook? Its pending deliveries are not sent.".to_owned();
    let facts = Facts::default().with("Address", text(&hook.fields.url)).with("Told of", subjects(&hook));
    PART.page_under(&caller, "Webhook")
        .badge(status(&hook))
        .action(Button::Normal.link("Edit", format!("{}/edit", PART.to(hook.id))))
        .action(
            Form::new(ReplaceWebhookSecret::PATH).submit_after_asking("Replace secret", replace, "replace").buttons(),
        )
        .action(Form::new(RemoveWebhook::PATH).submit_after_asking("Remove", remove, "remove").buttons())
        .part(Card::default().body(vec![facts.view()]).view())
        .part(deliveries.view())
        .reply()
}

#[server(input = Json)]
pub async fn resend_deliveries(input: Input) -> Answer {
    let (caller, id) = (admin()?, input.id("id")?);
    let queued = webhooks::resend(&caller, id, input.choice("delivery")?).await?;
    done(PART.to(id), format!("{} will be sent again.", count(queued, "delivery", "deliveries")))
}

#[server(input = Json)]
pub async fn replace_webhook_secret(input: Input) -> Answer {
    let caller = admin()?;
    reveal(&caller, webhooks::replace_secret(&caller, input.id("id")?).await?)
}

#[server(input = Json)]
pub async fn remove_webhook(input: Input) -> Answer {
    webhooks::delete(&admin()?, input.id("id")?).await?;
    done(PART.path, "Webhook removed.")
}
