//! Posted operations as the API shows them: the answer to a write, and the lists of each kind.

use axum::Json;
use futures::future::BoxFuture;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{Epoch, List, PLAIN, Paging, contacts};
use crate::{
    api::{
        extract::{Auth, Body, Keys, Query},
        fault::{Dialect, Reply, post},
        fields::ignore_if,
        routes::{Routes, routes},
    },
    domain::*,
    error::Result,
    services::{
        Caller,
        history::{
            events::{self, Filter, Record},
            names,
        },
        money::accounts,
        postings::{Command, Note, Operation},
    },
};

pub fn routes(table: &mut Routes) {
    use EventKind::*;
    let lists: [(&str, &str, Thing, &'static [EventKind]); 11] = [
        ("topups", "Top-ups", Thing::TopUp, &[TopUp, TopUpRequest]),
        ("awards", "Awards", Thing::Award, &[Award]),
        ("transfers", "Transfers", Thing::Event, &[Transfer]),
        ("passes", "Passes", Thing::Pass, &[PassIssue]),
        ("purchases", "Purchases", Thing::Purchase, &[Purchase]),
        ("fees", "Wallets", Thing::Event, &[Fee]),
        ("invoices", "Billing", Thing::Invoice, &[Invoice]),
        ("payments", "Billing", Thing::Payment, &[Payment]),
        ("credit_notes", "Billing", Thing::Event, &[CreditNote]),
        ("refunds", "Billing", Thing::Event, &[Refund]),
        ("events", "Journals", Thing::Event, &[]),
    ];
    for (path, tag, what, kinds) in lists {
        let plural = text::label(path.to_uppercase()).to_lowercase();
        routes!(table, tag, PLAIN;
            get format!("/{path}"), format!("List {plural}") => move |auth, query, paging| list(auth, query, paging, kinds);
            get format!("/{path}/{{id}}"), format!("Read one of the {plural}") => move |auth, keys| read(auth, keys, what, kinds);
        );
    }
}

/// A body that only says why.
#[derive(Deserialize, JsonSchema)]
pub struct Remark {
    description: Option<String>,
}

impl Remark {
    pub const DIALECT: Dialect = PLAIN.naming(&[("reason", "description")]);

    pub fn note(reference: Option<Scalar>, description: Option<String>) -> Note {
        Note { reference: reference.map(|reference| reference.0), reason: description, ..Note::default() }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Posted {
    id: Uuid,
    /// What people quote.
    number: String,
    amount: Amount,
    currency_code: Unit,
    /// What the wallet could spend afterwards.
    #[serde(skip_serializing_if = "Option::is_none")]
    wallet_balance: Option<Amount>,
    /// A pass's code.
    #[serde(skip_serializing_if = "Option::is_none")]
    code: Option<String>,
    /// What a purchase took from the wallet, or released to its open balance.
    #[serde(skip_serializing_if = "Option::is_none")]
    spent_amount: Option<Amount>,
    /// What a return or a cancellation gave back to the wallet of the `spent_amount`. After a front-end purchase, the
    /// rest of `amount` is the till's to refund.
    #[serde(skip_serializing_if = "Option::is_none")]
    restored_amount: Option<Amount>,
    /// What a purchase earned.
    #[serde(skip_serializing_if = "Option::is_none")]
    awards: Option<Vec<Earned>>,
    /// What the caller should know, such as that a rule prevented cashback or an auto top-up.
    warnings: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
struct Earned {
    currency_code: Unit,
    amount: Amount,
}

impl Posted {
    pub fn new(event: &Event, code: Option<String>) -> Self {
        let purchase = event.kind == EventKind::Purchase;
        let undoes_a_purchase = matches!(event.kind, EventKind::Return | EventKind::PurchaseCancellation);
        let awards = event.journals().filter(|(entry, _)| entry.transaction_type == TransactionType::Award);
        Self {
            id: event.guid(),
            number: event.kind.number(event.id),
            amount: event.amount,
            currency_code: event.unit.clone(),
            wallet_balance: event.details.balance,
            code,
            spent_amount: purchase.then(|| event.total(Movement::Draw)),
            restored_amount: undoes_a_purchase.then(|| event.total(Movement::Restore)),
            awards: purchase
                .then(|| awards.map(|(entry, amount)| Earned { currency_code: entry.unit.clone(), amount }).collect()),
            warnings: event.details.warnings.clone(),
        }
    }
}

pub async fn posted(caller: &Caller, command: Command) -> Reply<Posted> {
    Ok(Json(Posted::new(&post(caller, command).await?, None)))
}

pub async fn event_in_path(caller: &Caller, keys: &Keys, what: Thing) -> Result<EventId> {
    Ok(events::identify(caller, "id", &[keys.text()], what).await?[0])
}

/// The handler of an operation that only names the event that it answers.
pub fn answer(
    what: Thing,
    operation: fn(EventId) -> Operation,
) -> impl Fn(Auth, Keys, Body<Remark>) -> BoxFuture<'static, Reply<Posted>> + Clone {
    move |Auth(caller), keys, Body(remark)| {
        Box::pin(async move {
            let earlier = event_in_path(&caller, &keys, what).await?;
            posted(&caller, operation(earlier).noted(Remark::note(None, remark.description))).await
        })
    }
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
    posted_by: String,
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
            EventStatus::Pending => Self::Pending,
            EventStatus::Confirmed => Self::Confirmed,
            EventStatus::Declined => Self::Declined,
            EventStatus::Redeemed => Self::Redeemed,
            EventStatus::PartlyReversed | EventStatus::PartlyReturned => Self::PartiallyReturned,
            EventStatus::Reversed | EventStatus::Returned => Self::Returned,
            EventStatus::Cancelled => Self::Cancelled,
        }
    }
}

async fn documents(caller: &Caller, records: &[Record]) -> Result<Vec<Document>> {
    let ids = Vec::from_iter(records.iter().map(|record| record.event.id));
    let names = names::of(caller, Vec::from_iter(records.iter().map(|record| &record.event))).await?;
    let (parts, codes) = (accounts::invoice_parts(caller, &ids).await?, events::pass_codes(caller, &ids).await?);
    let document = |record: &Record| {
        let (event, details) = (&record.event, &record.event.details);
        Document {
            posted: Posted::new(event, codes.iter().find(|(id, _)| *id == event.id).map(|(_, code)| code.clone())),
            kind: event.kind,
            state: record.status().into(),
            status: record.status(),
            posted_date: Epoch(event.posted_at),
            posted_by: event.actor.clone(),
            approved_by: details.approved_by.clone(),
            contact_id: event.contact.and_then(|contact| names.contact_guids.get(&contact).copied()),
            holder_id: event.holder,
            organisation_id: event.merchant,
            till_id: event.till,
            reference_number: event.reference.clone(),
            description: event.reason.clone(),
            answers: event.answers.map(|id| match event.kind {
                EventKind::PaymentCancellation => EventKind::Payment.number(id),
                _ => id.code(),
            }),
            answered_amount: record.answered,
            payment_method: details.payment_method,
            payment_method_id: details.payment_method_id,
            lines: details.lines.clone(),
            due_date: details.due_at.map(Epoch),
            unpaid_amount: details
                .due_at
                .map(|_| parts.iter().filter(|part| part.event_id == event.id).map(|part| part.open).sum()),
        }
    };
    Ok(records.iter().map(document).collect())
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
    Query(asked): Query<DocumentQuery>,
    Query(paging): Query<Paging>,
    kinds: &[EventKind],
) -> Reply<List<Document>> {
    ignore_if(asked.wallet_id.is_some() && asked.account_id.is_some(), "account_id");
    let filter = Filter {
        kinds: kinds.to_vec(),
        contact: contacts::find_given(&caller, asked.contact_id.as_deref()).await?,
        holder: asked.wallet_id.map(|id| id.0).or(asked.account_id.map(|id| id.0)),
        reference: asked.reference_number,
        pending: asked.state.is_some(),
        ..Filter::default()
    };
    let page = events::list(&caller, &filter, &paging.window_by_age()?).await?;
    paging.list(page.with(documents(&caller, &page.rows).await?))
}

async fn read(Auth(caller): Auth, keys: Keys, what: Thing, kinds: &[EventKind]) -> Reply<Document> {
    let record = events::get(&caller, event_in_path(&caller, &keys, what).await?).await?;
    if !kinds.is_empty() && !kinds.contains(&record.event.kind) {
        return Err(Refusal::not_found("id", what).into());
    }
    Ok(Json(documents(&caller, &[record]).await?.remove(0)))
}
