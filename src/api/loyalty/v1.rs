//! Capillary's version 1.1, where most values are strings inside an envelope.

use axum::Json;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{
    identifiers::{SentIdentifier, find_by_all_or_first},
    inputs::required_amount,
};
use crate::{
    api::{
        extract::{Auth, Body, Query},
        fault::{Fault, Reply, post},
        scopes::REDEEM,
        style::{Dialect, RouteStyle},
        table::RouteTable,
        wording::{
            envelope::{Envelope, Redemption},
            loyalty::Notice,
        },
    },
    domain::{Amount, ContactId, Event, Refusal, Scalar, Unit, field::Field},
    error::{Error, Result},
    input::json,
    ledger::OperationKind,
    services::{
        Caller,
        postings::{self, Note, Operation},
    },
};

const REDEEM_STYLE: RouteStyle = RouteStyle::of(Dialect::V1Redeem).with_spellings(&[
    (Field::Amount, "points_redeemed"),
    (Field::Reference, "external_reference_number"),
    (Field::Reason, "notes"),
]);
const REDEEMABLE_STYLE: RouteStyle = RouteStyle::of(Dialect::V1Redeemable).with_spellings(&[(Field::Amount, "points")]);

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Points", REDEEM_STYLE);
    section.post_operation(OperationKind::Redeem, "/v1.1/points/redeem", "Redeem points (version 1.1)", redeem);

    let mut section = table.section("Points", REDEEMABLE_STYLE);
    section.get(REDEEM, "/v1.1/points/isredeemable", "Ask whether points can be redeemed (version 1.1)", is_redeemable);
}

/// It needs at least one. Several narrow the match, and if nobody has them all, the first of them here is used.
#[derive(Deserialize, JsonSchema)]
struct Customer {
    mobile: Option<Scalar>,
    email: Option<Scalar>,
    external_id: Option<Scalar>,
}

impl Customer {
    /// `prefix` is what comes before the names of its fields in the request.
    async fn find(&self, caller: &Caller, prefix: &str) -> Result<ContactId> {
        let mut sent = Vec::new();
        for (field, value) in [("mobile", &self.mobile), ("email", &self.email), ("external_id", &self.external_id)] {
            let value = value.as_ref().map_or("", |value| value.0.trim());
            if !value.is_empty() {
                sent.push(SentIdentifier { kind: field, kind_field: field, value, value_field: field });
            }
        }
        Ok(find_by_all_or_first(caller, &sent, prefix).await?.id)
    }
}

#[derive(Deserialize, JsonSchema)]
struct RedeemRequest {
    root: RedeemRoot,
}

#[derive(Deserialize, JsonSchema)]
struct RedeemRoot {
    /// An object, or a list of one.
    #[schemars(with = "RedeemItem")]
    redeem: Box<RawValue>,
}

#[derive(Deserialize, JsonSchema)]
struct RedeemItem {
    #[schemars(required)]
    points_redeemed: Option<Amount>,
    customer: Customer,
    transaction_number: Option<Scalar>,
    external_reference_number: Option<Scalar>,
    notes: Option<String>,
    /// Not checked, and a warning says so.
    validation_code: Option<Scalar>,
}

impl RedeemRoot {
    fn only_item(&self) -> Result<RedeemItem, Refusal> {
        let item = match serde_json::from_str::<Vec<&RawValue>>(self.redeem.get()).as_deref() {
            Ok(&[item]) => item,
            Ok(_) => return Err(Refusal::invalid("root.redeem", "must hold exactly one redemption")),
            Err(_not_a_list) => &self.redeem,
        };
        json::parse(item.get().as_bytes()).map_err(|refusal| refusal.respelt(&[(Field::Body, "root.redeem")]))
    }
}

async fn redeem(Auth(caller): Auth, Body(request): Body<RedeemRequest>) -> Reply<Envelope> {
    let mut item = request.root.only_item()?;
    let validation_code = item.validation_code.take();
    let event = match postings::stored_event(&caller).await? {
        Some(earlier) => earlier,
        None => post_redemption(&caller, item).await?,
    };
    let envelope = Envelope::redeemed(Redemption {
        user_id: event.contact.unwrap_or_default().to_string(),
        redemption_id: event.id.code(),
        points_redeemed: event.amount.to_string(),
        balance: event.details.balance,
        is_group_redemption: if event.group.is_some() { Some(true) } else { None },
    });
    reply(envelope, validation_code)
}

async fn post_redemption(caller: &Caller, item: RedeemItem) -> Result<Event, Fault> {
    let amount = required_amount(item.points_redeemed)?;
    let contact = item.customer.find(caller, "root.redeem.customer.").await?;
    let note = Note {
        reference: item.external_reference_number.map(|reference| reference.0),
        transaction_number: item.transaction_number.map(|number| number.0),
        reason: item.notes,
        ..Note::default()
    };
    post(caller, Operation::Redeem { contact, unit: Unit::Points, amount }.noted(note)).await
}

#[derive(Deserialize, JsonSchema)]
struct RedeemableQuery {
    #[schemars(required, with = "Amount")]
    points: Option<String>,
    /// Not checked, and a warning says so.
    validation_code: Option<Scalar>,
}

/// A plain "no" has status 200. Only a question that makes no sense is refused.
async fn is_redeemable(
    Auth(caller): Auth,
    Query(customer): Query<Customer>,
    Query(query): Query<RedeemableQuery>,
) -> Reply<Envelope> {
    let points = query.points.map(|text| Amount::read(&Field::Amount.spelling(), &text)).transpose()?;
    let points = required_amount(points)?;
    let contact = customer.find(&caller, "").await?;
    let operation = Operation::Redeem { contact, unit: Unit::Points, amount: points };
    let envelope = match postings::preview(&caller, operation.into()).await {
        Ok(_) => Envelope::redeemable(points),
        Err(error) if means_no(&error) => {
            Envelope::not_redeemable(&Notice::error(&error, REDEEMABLE_STYLE), Some(points))
        }
        Err(error) => return Err(error.into()),
    };
    reply(envelope, query.validation_code)
}

/// Whether the redemption is a sound request that this customer cannot make at present.
fn means_no(error: &Error) -> bool {
    matches!(
        error.refusal(),
        Some(Refusal::InsufficientBalance { .. } | Refusal::ContactLocked | Refusal::WalletTerminated { .. })
    )
}

fn reply(mut envelope: Envelope, validation_code: Option<Scalar>) -> Reply<Envelope> {
    // A till that sends a one-time code must not believe that it was checked.
    if validation_code.is_some() {
        envelope.warn("validation_code is not checked");
    }
    Ok(Json(envelope))
}
