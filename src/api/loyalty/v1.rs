//! Capillary's version 1.1, where most values are strings inside an envelope.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::{Notice, Warnings, customers, points::required};
use crate::{
    api::{
        extract::{Auth, Body, Query},
        fault::{Dialect, Reply, Style, post},
        fields::ignore,
        routes::{Routes, routes},
    },
    domain::*,
    error::{Error, Result},
    services::{
        Caller,
        postings::{self, Note, Operation},
    },
};

const REDEEM: Dialect = Dialect {
    style: Style::Redeem,
    ..Dialect::LOYALTY.naming(&[
        ("amount", "points_redeemed"),
        ("reference_number", "external_reference_number"),
        ("reason", "notes"),
    ])
};
const REDEEMABLE: Dialect = Dialect { style: Style::Redeemable, ..Dialect::LOYALTY.naming(&[("amount", "points")]) };

pub fn routes(table: &mut Routes) {
    routes!(table, "Points", REDEEM; post "/v1.1/points/redeem", "Redeem points (version 1.1)" => redeem;);
    routes!(table, "Points", REDEEMABLE; get "/v1.1/points/isredeemable", "Ask whether points can be redeemed (version 1.1)" => is_redeemable;);
}

#[derive(Serialize, JsonSchema)]
pub struct Envelope {
    response: Enclosed,
}

#[derive(Serialize, JsonSchema)]
struct Enclosed {
    status: Status,
    /// Only from `redeem`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "RedeemResponses")]
    responses: Option<RedeemResponses>,
    /// Only from `isredeemable`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "RedeemablePoints")]
    points: Option<RedeemablePoints>,
    /// Only when there are any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    warnings: Warnings,
}

#[derive(Serialize, JsonSchema)]
struct RedeemResponses {
    points: RedeemedPoints,
}

#[derive(Serialize, JsonSchema)]
struct RedeemablePoints {
    redeemable: Redeemable,
}

enum Content {
    Responses { points: RedeemedPoints },
    Points { redeemable: Redeemable },
}

#[derive(Serialize, JsonSchema)]
struct Status {
    /// "true" or "false".
    success: String,
    code: u32,
    message: String,
}

#[derive(Serialize, JsonSchema)]
struct RedeemedPoints {
    #[serde(flatten)]
    redemption: Option<Redemption>,
    item_status: Status,
}

#[derive(Serialize, JsonSchema)]
struct Redemption {
    user_id: String,
    redemption_id: String,
    points_redeemed: String,
    /// What the customer's own wallet holds afterwards.
    balance: Option<Amount>,
    /// Only when pooled.
    #[serde(skip_serializing_if = "Option::is_none")]
    is_group_redemption: Option<bool>,
}

#[derive(Serialize, JsonSchema)]
struct Redeemable {
    points: Option<String>,
    /// "true" or "false".
    is_redeemable: String,
    item_status: Status,
}

impl Status {
    fn new(success: bool, code: u32, message: &str) -> Self {
        Self { success: success.to_string(), code, message: message.to_owned() }
    }
}

impl Envelope {
    fn new(status: Status, content: Content) -> Self {
        let (responses, points) = match content {
            Content::Responses { points } => (Some(RedeemResponses { points }), None),
            Content::Points { redeemable } => (None, Some(RedeemablePoints { redeemable })),
        };
        Self { response: Enclosed { status, responses, points, warnings: Vec::new() } }
    }

    fn success(content: Content) -> Self {
        Self::new(Status::new(true, 200, "Success"), content)
    }

    pub fn refused(style: Style, notice: Notice, points: Option<String>) -> Self {
        let item_status = Status::new(false, notice.code, &notice.message);
        let content = match style {
            Style::Redeem => Content::Responses { points: RedeemedPoints { redemption: None, item_status } },
            _ => Content::Points { redeemable: Redeemable { points, is_redeemable: false.to_string(), item_status } },
        };
        Self::new(Status::new(false, 500, &notice.message), content)
    }

    /// A till that sends a one-time code must not believe that it was checked.
    fn warning_of(mut self, validation_code: Option<Scalar>) -> Self {
        if validation_code.is_some() {
            self.response.warnings.push(Notice::warning("validation_code is not checked"));
        }
        self
    }
}

/// One of the three. Where there are several, the first of them here is used.
#[derive(Deserialize, JsonSchema)]
struct Customer {
    mobile: Option<Scalar>,
    email: Option<Scalar>,
    external_id: Option<Scalar>,
}

impl Customer {
    /// `path` leads to it in the request.
    async fn find(&self, caller: &Caller, path: &str) -> Result<ContactId> {
        let given = [("mobile", &self.mobile), ("email", &self.email), ("external_id", &self.external_id)];
        let given = given.into_iter().filter_map(|(kind, value)| Some((kind, value.as_ref()?.0.trim())));
        let mut given = given.filter(|(_, value)| !value.is_empty());
        let (kind, value) = given.next().ok_or(Refusal::required("mobile, email or external_id"))?;
        given.for_each(|(unused, _)| ignore(&format!("{path}{unused}")));
        Ok(customers::find(caller, kind, value, (kind, kind)).await?.id)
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

async fn redeem(Auth(caller): Auth, Body(request): Body<RedeemRequest>) -> Reply<Envelope> {
    let given = &*request.root.redeem;
    let [item] = serde_json::from_str::<Vec<&RawValue>>(given.get()).unwrap_or(vec![given])[..] else {
        return Err(Refusal::invalid("root.redeem", "must hold exactly one redemption").into());
    };
    let asked: RedeemItem =
        json::parse(item.get().as_bytes()).map_err(|refusal| refusal.renamed(&[("body", "root.redeem")]))?;
    let event = match postings::first_answer(&caller).await? {
        Some(first) => first,
        None => {
            let amount = required(asked.points_redeemed)?;
            let contact = asked.customer.find(&caller, "root.redeem.customer.").await?;
            let note = Note {
                reference: asked.external_reference_number.map(|reference| reference.0),
                transaction_number: asked.transaction_number.map(|number| number.0),
                reason: asked.notes,
                ..Note::default()
            };
            post(&caller, Operation::Redeem { contact, unit: Unit::Points, amount }.noted(note)).await?
        }
    };
    let redemption = Some(Redemption {
        user_id: event.contact.unwrap_or_default().to_string(),
        redemption_id: event.id.code(),
        points_redeemed: event.amount.to_string(),
        balance: event.details.balance,
        is_group_redemption: event.group.map(|_| true),
    });
    let item_status = Status::new(true, 800, "Points redeemed");
    let envelope = Envelope::success(Content::Responses { points: RedeemedPoints { redemption, item_status } });
    Ok(Json(envelope.warning_of(asked.validation_code)))
}

#[derive(Deserialize, JsonSchema)]
struct RedeemableQuery {
    #[schemars(required, with = "Amount")]
    points: Option<String>,
    /// Not checked, and a warning says so.
    validation_code: Option<Scalar>,
}

/// "No" is an answer, so it has status 200. A question that cannot be answered is refused.
async fn is_redeemable(
    Auth(caller): Auth,
    Query(customer): Query<Customer>,
    Query(asked): Query<RedeemableQuery>,
) -> Reply<Envelope> {
    let amount = required(asked.points.map(|text| Amount::read("amount", &text)).transpose()?)?;
    let (contact, points) = (customer.find(&caller, "").await?, Some(amount.to_string()));
    let envelope =
        match postings::preview(&caller, Operation::Redeem { contact, unit: Unit::Points, amount }.into()).await {
            Ok(_) => {
                let item_status = Status::new(true, 800, "Points can be redeemed");
                let redeemable = Redeemable { points, is_redeemable: true.to_string(), item_status };
                Envelope::success(Content::Points { redeemable })
            }
            Err(
                no @ Error::Refused(
                    Refusal::InsufficientBalance { .. } | Refusal::ContactLocked | Refusal::WalletTerminated { .. },
                ),
            ) => Envelope::refused(Style::Redeemable, Notice::of(&no, REDEEMABLE), points),
            Err(error) => return Err(error.into()),
        };
    Ok(Json(envelope.warning_of(asked.validation_code)))
}
