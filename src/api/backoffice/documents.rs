//! Lists and reads events, which the back office shows as documents of several kinds.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{
    lookup::{event_in_path, find_contact_if_given},
    paging::{List, Paging},
    posted::{Posted, kind_answered_by},
    posting_query::PostingQuery,
    shapes::Epoch,
};
use crate::{
    api::{
        extract::{Auth, PathParams, Query, page_size},
        fault::Reply,
        fields::ignore_if,
        scopes::{LIST, LOOK_UP, LOOK_UP_OR_LIST, Scopes},
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{
        AccountId, Amount, ApiScope, Event, EventId, EventKind, EventStatus, IdentityId, Line, MerchantId, PaymentKind,
        PaymentMethodId, Refusal, Thing, TillId, WalletId, field::Field, text, words,
    },
    error::Result,
    services::{
        Caller,
        history::{
            events::{self, Filter, Record},
            feed, names,
        },
        money::accounts,
    },
};

/// The documents under one path.
struct Collection {
    path: &'static str,
    tag: &'static str,
    /// What a refusal calls one of them.
    thing: Thing,
    /// If this is empty, the collection holds events of every kind.
    kinds: &'static [EventKind],
}

const COLLECTIONS: &[Collection] = &[
    Collection {
        path: "topups",
        tag: "Top-ups",
        thing: Thing::TopUp,
        kinds: &[EventKind::TopUp, EventKind::TopUpRequest],
    },
    Collection { path: "awards", tag: "Awards", thing: Thing::Award, kinds: &[EventKind::Award] },
    Collection { path: "transfers", tag: "Transfers", thing: Thing::Event, kinds: &[EventKind::Transfer] },
    Collection { path: "passes", tag: "Passes", thing: Thing::Pass, kinds: &[EventKind::PassIssue] },
    Collection { path: "purchases", tag: "Purchases", thing: Thing::Purchase, kinds: &[EventKind::Purchase] },
    Collection { path: "fees", tag: "Wallets", thing: Thing::Event, kinds: &[EventKind::Fee] },
    Collection { path: "invoices", tag: "Billing", thing: Thing::Invoice, kinds: &[EventKind::Invoice] },
    Collection { path: "payments", tag: "Billing", thing: Thing::Payment, kinds: &[EventKind::Payment] },
    Collection { path: "credit_notes", tag: "Billing", thing: Thing::Event, kinds: &[EventKind::CreditNote] },
    Collection { path: "refunds", tag: "Billing", thing: Thing::Event, kinds: &[EventKind::Refund] },
];

const EVENTS: Collection = Collection { path: "events", tag: "Journals", thing: Thing::Event, kinds: &[] };

const FEED: Scopes = &[ApiScope::Feed];
const DEFAULT_FEED_SIZE: u32 = 100;

pub fn routes(table: &mut RouteTable) {
    for collection in COLLECTIONS {
        let path = collection.path;
        let plural = text::label(path).to_lowercase();
        let list_documents =
            move |auth, query, posting, paging| list(auth, query, posting, paging, collection.kinds.to_vec());
        let read_document = move |auth, path| read(auth, path, collection);
        let mut section = table.section(collection.tag, RouteStyle::BACK_OFFICE);
        section.get(LOOK_UP_OR_LIST, &format!("/{path}"), &format!("List {plural}"), list_documents);
        section.get(LOOK_UP, &format!("/{path}/{{id}}"), &format!("Read one of the {plural}"), read_document);
    }
    let mut section = table.section(EVENTS.tag, RouteStyle::BACK_OFFICE);
    section.get(LOOK_UP_OR_LIST, "/events", "List events", list_events);
    section.get(LOOK_UP, "/events/{id}", "Read one of the events", |auth, path| read(auth, path, &EVENTS));
    section.get(FEED, "/events/feed", "Read every event once, in order", read_feed);
}

words!(DocumentState { Posted, Pending, Confirmed, Declined, Redeemed, PartiallyReturned, Returned, Cancelled });

#[derive(Serialize, JsonSchema)]
struct Document {
    #[serde(flatten)]
    posted: Posted,
    kind: EventKind,
    state: DocumentState,
    /// As the screens say it. Unlike `state`, it tells a reversal from a return.
    status: EventStatus,
    posted_date: Epoch,
    /// The name that the operator or credential had at the time.
    posted_by: String,
    /// Null for Purser's own events, and for those that release 0.1.0 posted.
    posted_by_id: Option<IdentityId>,
    approved_by: Option<String>,
    contact_id: Option<Uuid>,
    /// The wallet or account that the operation named.
    holder_id: Option<Uuid>,
    organisation_id: Option<MerchantId>,
    till_id: Option<TillId>,
    reference_number: Option<String>,
    description: Option<String>,
    /// The number of the earlier event that it cancels, returns or confirms.
    answers: Option<String>,
    /// How much has been reversed, returned or cancelled.
    answered_amount: Amount,
    payment_method: Option<PaymentKind>,
    payment_method_id: Option<PaymentMethodId>,
    lines: Vec<Line>,
    due_date: Option<Epoch>,
    /// For an invoice, what its payers still owe.
    unpaid_amount: Option<Amount>,
}

impl From<EventStatus> for DocumentState {
    fn from(status: EventStatus) -> Self {
        match status {
            EventStatus::Posted | EventStatus::Unused => Self::Posted,
            EventStatus::Pending | EventStatus::Held => Self::Pending,
            EventStatus::Confirmed => Self::Confirmed,
            EventStatus::Declined => Self::Declined,
            EventStatus::Redeemed | EventStatus::Captured => Self::Redeemed,
            EventStatus::PartlyReversed | EventStatus::PartlyReturned => Self::PartiallyReturned,
            EventStatus::Reversed | EventStatus::Returned => Self::Returned,
            EventStatus::Cancelled | EventStatus::Released | EventStatus::Lapsed => Self::Cancelled,
        }
    }
}

async fn documents(caller: &Caller, records: &[Record]) -> Result<Vec<Document>> {
    let ids: Vec<EventId> = records.iter().map(|record| record.event.id).collect();
    let events: Vec<&Event> = records.iter().map(|record| &record.event).collect();
    let names = names::of(caller, events).await?;
    let invoice_parts = accounts::invoice_parts(caller, &ids).await?;
    let pass_codes = events::pass_codes(caller, &ids).await?;

    let mut documents = Vec::with_capacity(records.len());
    for record in records {
        let event = &record.event;
        let details = &event.details;
        let pass_code = pass_codes.iter().find(|(issue, _)| *issue == event.id).map(|(_, code)| code.clone());
        let is_invoice = details.due_at.is_some();
        let unpaid_parts = invoice_parts.iter().filter(|part| part.event_id == event.id).map(|part| part.open);
        documents.push(Document {
            posted: Posted::new(event).with_pass_code(pass_code),
            kind: event.kind,
            state: record.status().into(),
            status: record.status(),
            posted_date: Epoch(event.posted_at),
            posted_by: event.actor.clone(),
            posted_by_id: event.posted_by,
            approved_by: details.approved_by.clone(),
            contact_id: event.contact.and_then(|contact| names.contact_guids.get(&contact).copied()),
            holder_id: event.holder,
            organisation_id: event.merchant,
            till_id: event.till,
            reference_number: event.reference.clone(),
            description: event.reason.clone(),
            answers: number_answered_by(event),
            answered_amount: record.answered,
            payment_method: details.payment_method,
            payment_method_id: details.payment_method_id,
            lines: details.lines.clone(),
            due_date: details.due_at.map(Epoch),
            unpaid_amount: if is_invoice { Some(unpaid_parts.sum()) } else { None },
        });
    }
    Ok(documents)
}

fn number_answered_by(event: &Event) -> Option<String> {
    let earlier = event.answers?;
    Some(match kind_answered_by(event.kind) {
        Some(kind) => kind.number(earlier),
        None => earlier.code(),
    })
}

words!(Awaiting { Pending });

#[derive(Deserialize, JsonSchema)]
struct DocumentQuery {
    /// A GUID or a code.
    contact_id: Option<String>,
    /// The account that the operation named.
    account_id: Option<AccountId>,
    /// The wallet that the operation named.
    wallet_id: Option<WalletId>,
    reference_number: Option<String>,
    /// Only the top-ups that wait to be confirmed or declined.
    state: Option<Awaiting>,
}

async fn list(
    Auth(caller): Auth,
    Query(query): Query<DocumentQuery>,
    Query(posting): Query<PostingQuery>,
    Query(paging): Query<Paging>,
    kinds: Vec<EventKind>,
) -> Reply<List<Document>> {
    if query.contact_id.is_none() && query.account_id.is_none() && query.wallet_id.is_none() {
        caller.restrictions.require_any(LIST)?;
    }
    ignore_if(query.wallet_id.is_some() && query.account_id.is_some(), "account_id");
    let filter = Filter {
        kinds,
        contact: find_contact_if_given(&caller, query.contact_id.as_deref()).await?,
        holder: query.wallet_id.map(|id| id.0).or(query.account_id.map(|id| id.0)),
        reference: query.reference_number,
        pending: query.state.is_some(),
        ..Filter::default()
    };
    let origin = posting.read(caller.org.calendar)?;
    let page = events::list_by_origin(&caller, &filter, &origin, &paging.window_by_age()?).await?;
    let documents = documents(&caller, &page.rows).await?;
    Ok(Json(paging.list(page.with(documents))))
}

#[derive(Deserialize, JsonSchema)]
struct KindQuery {
    kind: Option<EventKind>,
}

async fn list_events(
    auth: Auth,
    Query(only): Query<KindQuery>,
    query: Query<DocumentQuery>,
    posting: Query<PostingQuery>,
    paging: Query<Paging>,
) -> Reply<List<Document>> {
    list(auth, query, posting, paging, Vec::from_iter(only.kind)).await
}

#[derive(Deserialize, JsonSchema)]
struct FeedQuery {
    /// The `next` of an earlier reply. Without it, the feed begins at the organisation's first event.
    after: Option<String>,
    /// 1 to 100. Defaults to 100.
    size: Option<u32>,
}

#[derive(Serialize, JsonSchema)]
struct FeedPage {
    /// Oldest first.
    content: Vec<Document>,
    /// The cursor to send as `after`. There is one even when `content` is empty.
    next: String,
    /// Whether more events can be read at once. If not, ask again later.
    has_more: bool,
}

async fn read_feed(Auth(caller): Auth, Query(query): Query<FeedQuery>) -> Reply<FeedPage> {
    let size = page_size("size", query.size, DEFAULT_FEED_SIZE)?;
    let feed = feed::read(&caller, query.after.as_deref(), size.into()).await?;
    Ok(Json(FeedPage { content: documents(&caller, &feed.records).await?, next: feed.next, has_more: feed.has_more }))
}

async fn read(Auth(caller): Auth, path: PathParams, collection: &Collection) -> Reply<Document> {
    let id = event_in_path(&caller, &path, collection.thing).await?;
    let record = events::get(&caller, id).await?;
    if !collection.kinds.is_empty() && !collection.kinds.contains(&record.event.kind) {
        return Err(Refusal::not_found_at(Field::Id, collection.thing).into());
    }
    Ok(Json(documents(&caller, &[record]).await?.remove(0)))
}
