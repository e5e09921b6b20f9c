//! Capillary's version 1.1, where most values are strings inside an envelope.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::{Notice, customers, points::required};
use crate::{
    api::{
        extract::{Auth, Body, Query},
        fault::{Dialect, Reply, Style, post},
        routes::{Routes, routes},
    },
    domain::*,
    services::{
        Caller, Error, Result,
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
    #[serde(flatten)]
    content: Content,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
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
    fn success(content: Content) -> Self {
        Self { response: Enclosed { status: Status::new(true, 200, "Success"), content } }
    }

    pub fn refused(style: Style, notice: Notice, points: Option<String>) -> Self {
        let item_status = Status::new(false, notice.code, &notice.message);
        let content = match style {
            Style::Redeem => Content::Responses { points: RedeemedPoints { redemption: None, item_status } },
            _ => Content::Points { redeemable: Redeemable { points, is_redeemable: false.to_string(), item_status } },
        };
        Self { response: Enclosed { status: Status::new(false, 500, &notice.message), content } }
    }
}

/// One of the three.
#[derive(Deserialize, JsonSchema)]
struct Customer {
    mobile: Option<Scalar>,
    email: Option<Scalar>,
    external_id: Option<Scalar>,
}

impl Customer {
    async fn find(&self, caller: &Caller) -> Result<ContactId> {
        let given = [("mobile", &self.mobile), ("email", &self.email), ("external_id", &self.external_id)];
        let mut given = given.into_iter().filter_map(|(kind, value)| Some((kind, value.as_ref()?.0.trim())));
        let (kind, value) =
            given.find(|(_, value)| !value.is_empty()).ok_or(Refusal::required("mobile, email or external_id"))?;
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
}

async fn redeem(Auth(caller): Auth, Body(request): Body<RedeemRequest>) -> Reply<Envelope> {
    let given = &*request.root.redeem;
    let [item] = serde_json::from_str::<Vec<&RawValue>>(given.get()).unwrap_or(vec![given])[..] else {
        return Err(Refusal::invalid("root.redeem", "must hold exactly one redemption").into());
    };
    let asked: RedeemItem =
        json::parse(item.get().as_bytes()).map_err(|refusal| refusal.renamed(&[("body", "root.redeem")]))?;
    let (amount, contact) = (required(asked.points_redeemed)?, asked.customer.find(&caller).await?);
    let [reference, transaction_number] =
        [asked.external_reference_number, asked.transaction_number].map(|it| it.map(|it| it.0));
    let note = Note { reference, transaction_number, reason: asked.notes, ..Note::default() };
    let event = post(&caller, Operation::Redeem { contact, unit: Unit::Points, amount }.noted(note)).await?;
    let redemption = Some(Redemption {
        user_id: contact.to_string(),
        redemption_id: event.id.code(),
        points_redeemed: event.amount.to_string(),
        balance: event.details.balance,
        is_group_redemption: event.group.map(|_| true),
    });
    let item_status = Status::new(true, 800, "Points redeemed");
    Ok(Json(Envelope::success(Content::Responses { points: RedeemedPoints { redemption, item_status } })))
}

#[derive(Deserialize, JsonSchema)]
struct RedeemableQuery {
    #[schemars(required, with = "Amount")]
    points: Option<String>,
}

/// "No" is an answer, so it has status 200. A question that cannot be answered is refused.
async fn is_redeemable(
    Auth(caller): Auth,
    Query(customer): Query<Customer>,
    Query(asked): Query<RedeemableQuery>,
) -> Reply<Envelope> {
    let amount = required(asked.points.map(|text| Amount::read("amount", &text)).transpose()?)?;
    let (contact, points) = (customer.find(&caller).await?, Some(amount.to_string()));
    match postings::preview(&caller, Operation::Redeem { contact, unit: Unit::Points, amount }.into()).await {
        Ok(_) => {
            let item_status = Status::new(true, 800, "Points can be redeemed");
            let redeemable = Redeemable { points, is_redeemable: true.to_string(), item_status };
            Ok(Json(Envelope::success(Content::Points { redeemable })))
        }
        Err(
            no @ Error::Refused(
                Refusal::InsufficientBalance { .. } | Refusal::ContactLocked | Refusal::WalletTerminated { .. },
            ),
        ) => Ok(Json(Envelope::refused(Style::Redeemable, Notice::of(&no, REDEEMABLE), points))),
        Err(error) => Err(error.into()),
    }
}
