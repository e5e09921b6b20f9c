//! One webhook: its deliveries, sending them again, replacing its secret and removing it.

use super::{
    part::Part,
    webhooks::{ToldOf, WebhookBadge, reveal_secret, topic_name},
};
use crate::{
    services::webhooks::{self, Delivery, DeliveryState},
    ui::pages::prelude::*,
};

const PART: Part = Part::WEBHOOKS;

#[derive(Deserialize)]
pub struct WebhookQuery {
    id: WebhookId,
    state: Option<DeliveryState>,
}

pub async fn webhook_page(query: WebhookQuery, cursor: CursorQuery) -> Result<impl IntoView, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    let WebhookQuery { id, state } = query;
    let fields = webhooks::get(&caller, id).await?.fields;
    let deliveries = deliveries_card(&caller, id, state, cursor).await?;
    let replace = "Give this webhook a new secret? For a day, messages are signed with the old one too.";
    let remove = "Remove this webhook? Its pending deliveries are not sent.";
    Ok(view! {
        <Page frame=PART.frame_under() title="Webhook">
            <Badges slot><WebhookBadge is_disabled=fields.disabled /></Badges>
            <Actions slot>
                <a class="button" href=format!("{}/edit", PART.path_of(id))>"Edit"</a>
                <ButtonForm action=ReplaceWebhookSecret::PATH>
                    <AskFirst name="replace" label="Replace secret" question=replace />
                </ButtonForm>
                <ButtonForm action=RemoveWebhook::PATH>
                    <AskFirst name="remove" label="Remove" question=remove />
                </ButtonForm>
            </Actions>
            <Card>
                <CardBody>
                    <dl class="facts">
                        <Fact label="Address" value=fields.url />
                        <Fact label="Told of" value=view! { <ToldOf topics=fields.events /> } />
                    </dl>
                </CardBody>
            </Card>
            {deliveries}
        </Page>
    })
}

async fn deliveries_card(
    caller: &Caller,
    webhook: WebhookId,
    state: Option<DeliveryState>,
    cursor: CursorQuery,
) -> Result<AnyView, Error> {
    let page = webhooks::deliveries(caller, webhook, state, &cursor.window()).await?;
    let failed = webhooks::deliveries(caller, webhook, Some(DeliveryState::Failed), &Window::after(None, 1)).await?;
    let has_failures = !failed.rows.is_empty();
    let rows = page.rows.iter().map(|delivery| row(delivery, caller.org.calendar)).collect();
    let paging = Paging::of(&page);
    let states = Control::select_or("Any", Choice::all_words::<DeliveryState>());
    Ok(view! {
        <Card title="Deliveries">
            <Actions slot>
                {has_failures.then(|| view! {
                    <ButtonForm action=ResendDeliveries::PATH>
                        <button type="submit" class="button">"Resend all that failed"</button>
                    </ButtonForm>
                })}
                <Export list=List::Deliveries(webhook, state) quiet=true />
            </Actions>
            <Filters><FormField name=field!(WebhookQuery.state) label="Status" control=states /></Filters>
            <Table label="Deliveries" rows>
                <WhenEmpty slot title="No deliveries" advice="Each message appears here, and is kept for 30 days." />
                <Column label="Message" />
                <Column label="Status" />
                <Column label="Last result" class="minor" />
                <Column label="Actions" class="right" unseen=true />
            </Table>
            <Pager paging />
        </Card>
    }
    .into_any())
}

fn row(delivery: &Delivery, calendar: Calendar) -> AnyView {
    let (tone, label) = match delivery.state {
        DeliveryState::Delivered => (Tone::Good, "Delivered"),
        DeliveryState::Failed => (Tone::Bad, "Failed"),
        DeliveryState::Pending if delivery.attempts == 0 || delivery.result.is_none() => (Tone::Info, "Pending"),
        DeliveryState::Pending => (Tone::Warn, "Retrying"),
    };
    let attempts = (delivery.attempts > 0).then(|| {
        let next = delivery.next_attempt_at.map(|next| format!("next {}", time(calendar, next)));
        view! { <Note text=dotted([Some(count(delivery.attempts, "attempt", "attempts")), next]) /> }
    });
    let id = delivery.id;
    view! {
        <tr>
            <td>
                {topic_name(delivery.topic)}
                " "
                {delivery.event_id.map(|event| view! { <a href=paths::event(event)>{event.code()}</a> })}
                <Note text=time(calendar, delivery.created_at) />
            </td>
            <td><Badge tone label /></td>
            <td class="minor">{or_dash(delivery.result.clone())}{attempts}</td>
            <td class="right">
                <ButtonForm action=ResendDeliveries::PATH>
                    <Hidden name=field!(ResendDeliveries.delivery) value=id.to_string() />
                    <button type="submit" class="button quiet">"Resend"</button>
                </ButtonForm>
            </td>
        </tr>
    }
    .into_any()
}

/// With no `delivery`, it resends all that failed.
#[server(endpoint = "resend_deliveries")]
pub async fn resend_deliveries(id: WebhookId, delivery: Option<i64>) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    let queued = webhooks::resend(&caller, id, delivery).await?;
    done(PART.path_of(id), format!("{} will be sent again.", count(queued, "delivery", "deliveries")))
}

#[server(endpoint = "replace_webhook_secret")]
pub async fn replace_webhook_secret(id: WebhookId) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    reveal_secret(webhooks::replace_secret(&caller, id).await?)
}

#[server(endpoint = "remove_webhook")]
pub async fn remove_webhook(id: WebhookId) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    webhooks::delete(&caller, id).await?;
    done(PART.path, "Webhook removed.")
}
