//! Capillary's version 1.1, where most values are strings inside an envelope.

use axum::Json;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{
    identifiers::{SentIdentifier, find_by_all_or_first},
    inputs::{read_code, read_unit, required_amount},
};
use crate::{
    api::{
        extract::{Auth, Body, Flag, Query, is_set},
        fault::{Fault, Reply, post},
        fields::ignore_if,
        scopes::REDEEM,
        style::{Dialect, RouteStyle},
        table::RouteTable,
        wording::{
            envelope::{Envelope, Identifiers, Redemption, Worth},
            loyalty::Notice,
        },
    },
    domain::{Amount, Event, OneTimeCode, Refusal, Scalar, Unit, field::Field},
    error::{Error, Result},
    input::json,
    ledger::OperationKind,
    services::{
        Caller,
        contacts::{self, Contact},
        postings::{self, Note, Operation, validation_codes},
    },
};

const REDEEM_STYLE: RouteStyle = RouteStyle::of(Dialect::V1Redeem).with_spellings(&[
    (Field::Amount, "points_redeemed"),
    (Field::Reference, "external_reference_number"),
    (Field::Reason, "notes"),
]);
const REDEEMABLE_STYLE: RouteStyle = RouteStyle::of(Dialect::V1Redeemable).with_spellings(&[(Field::Amount, "points")]);
const CODE_STYLE: RouteStyle = RouteStyle::of(Dialect::V1ValidationCode)
    .with_spellings(&[(Field::Amount, "points"), (Field::Unit, "alternate_currency_name")]);

/// A till that sends a one-time code must not believe that it was checked.
const NOT_CHECKED: &str = "validation_code is not checked";

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Points", REDEEM_STYLE);
    section.post_operation(OperationKind::Redeem, "/v1.1/points/redeem", "Redeem points (version 1.1)", redeem);

    let mut section = table.section("Points", REDEEMABLE_STYLE);
    section.get(REDEEM, "/v1.1/points/isredeemable", "Ask whether points can be redeemed (version 1.1)", is_redeemable);

    let mut section = table.section("Points", CODE_STYLE);
    section.get(REDEEM, "/v1.1/points/validationcode", "Issue a one-time code (version 1.1)", validation_code);
}

/// It needs at least one. Several narrow the match, and if nobody has them all, the first of them here is used.
#[derive(Deserialize, JsonSchema)]
struct Customer {
    mobile: Option<Scalar>,
    email: Option<Scalar>,
    external_id: Option<Scalar>,
    id: Option<Scalar>,
}

impl Customer {
    /// The identifiers that are not blank, in the order in which they count.
    fn sent(&self) -> impl Iterator<Item = SentIdentifier<'_>> {
        let all =
            [("mobile", &self.mobile), ("email", &self.email), ("external_id", &self.external_id), ("id", &self.id)];
        all.into_iter().filter_map(|(field, value)| {
            let value = value.as_ref()?.0.trim();
            (!value.is_empty()).then_some(SentIdentifier { kind: field, kind_field: field, value, value_field: field })
        })
    }

    /// `prefix` is what comes before the names of its fields in the request.
    async fn find(&self, caller: &Caller, prefix: &str) -> Result<Contact> {
        let sent: Vec<SentIdentifier> = self.sent().collect();
        find_by_all_or_first(caller, &sent, prefix).await
    }

    /// The contact's identifiers. The one that found it is given back as it was sent, so that a repeat has the same
    /// reply even after that identifier has moved to someone else.
    fn identifiers_of(&self, contact: &Contact) -> Identifiers {
        let chosen = self.sent().next();
        let shown = |field: &str, stored: Option<&str>| match &chosen {
            Some(chosen) if chosen.value_field == field => chosen.value.to_owned(),
            _ => stored.unwrap_or_default().to_owned(),
        };
        Identifiers {
            user_id: contact.id.to_string(),
            mobile: shown("mobile", contact.mobile()),
            email: shown("email", contact.email.as_deref()),
            external_id: shown("external_id", contact.external_id.as_deref()),
        }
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
    /// The customer's one-time code, which a partner needs while `redemption_codes` is on.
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
    let item = request.root.only_item()?;
    let code = read_code(item.validation_code.clone());
    let has_code = code.is_some();
    let (event, contact) = match postings::stored_event(&caller).await? {
        Some(earlier) => {
            let contact = contacts::get(&caller, earlier.contact.unwrap_or_default()).await?;
            (earlier, contact)
        }
        None => post_redemption(&caller, &item, code).await?,
    };
    let mut envelope = Envelope::redeemed(Redemption {
        customer: item.customer.identifiers_of(&contact),
        redemption_id: event.id.code(),
        points_redeemed: event.amount.to_string(),
        redeemed_value: event.details.value,
        redeemed_local_value: event.details.value,
        balance: event.details.balance,
        is_group_redemption: if event.group.is_some() { Some(true) } else { None },
    });
    if has_code && !event.details.confirmed_by_code {
        envelope.warn(NOT_CHECKED);
    }
    Ok(Json(envelope))
}

async fn post_redemption(
    caller: &Caller,
    item: &RedeemItem,
    validation_code: Option<OneTimeCode>,
) -> Result<(Event, Contact), Fault> {
    let amount = required_amount(item.points_redeemed)?;
    let contact = item.customer.find(caller, "root.redeem.customer.").await?;
    let note = Note {
        reference: item.external_reference_number.clone().map(|reference| reference.0),
        transaction_number: item.transaction_number.clone().map(|number| number.0),
        reason: item.notes.clone(),
        validation_code,
        ..Note::default()
    };
    let event = post(caller, Operation::Redeem { contact: contact.id, unit: Unit::Points, amount }.noted(note)).await?;
    Ok((event, contact))
}

fn read_points(text: Option<&str>) -> Result<Amount, Refusal> {
    required_amount(text.map(|text| Amount::read(&Field::Amount.spelling(), text)).transpose()?)
}

#[derive(Deserialize, JsonSchema)]
struct RedeemableQuery {
    #[schemars(required, with = "Amount")]
    points: Option<String>,
    /// It is checked while `redemption_codes` is on, and is not used up. A wrong one counts as a try.
    validation_code: Option<Scalar>,
    /// Issues a one-time code if the points can be redeemed, while `redemption_codes` is on and the request has none.
    issue_otp: Option<Flag>,
}

/// A plain "no" has status 200. Only a question that makes no sense is refused.
async fn is_redeemable(
    Auth(caller): Auth,
    Query(customer): Query<Customer>,
    Query(query): Query<RedeemableQuery>,
) -> Reply<Envelope> {
    let points = read_points(query.points.as_deref())?;
    let contact = customer.find(&caller, "").await?;
    let validation_code = read_code(query.validation_code);
    let has_code = validation_code.is_some();
    // A new code would take the place of the one that the till is about to redeem with.
    let needs_code = caller.org.settings.redemption_codes && !has_code;
    ignore_if(is_set(query.issue_otp) && !needs_code, "issue_otp");

    let operation = Operation::Redeem { contact: contact.id, unit: Unit::Points, amount: points };
    let event = match postings::preview(&caller, operation.noted(Note { validation_code, ..Note::default() })).await {
        Ok(preview) => preview.event,
        Err(error) if means_no(&error) => {
            let mut envelope = Envelope::not_redeemable(&Notice::error(&error, REDEEMABLE_STYLE), Some(points));
            if has_code && error.subject() != Some(Field::ValidationCode) {
                envelope.warn(NOT_CHECKED);
            }
            return Ok(Json(envelope));
        }
        Err(error) => return Err(error.into()),
    };
    let worth = Worth {
        points_redeem_value: event.details.value,
        points_redeem_local_value: event.details.value,
        points_currency_ratio: caller.org.settings.unit_values.get(Unit::Points.as_str()).copied(),
    };
    let mut envelope = Envelope::redeemable(points, worth);
    if has_code && !event.details.confirmed_by_code {
        envelope.warn(NOT_CHECKED);
    }
    if is_set(query.issue_otp) && needs_code {
        issue_code(&caller, &contact, &Unit::Points, points, &mut envelope).await?;
    }
    Ok(Json(envelope))
}

/// Whether the redemption is a sound request that this customer cannot make at present.
fn means_no(error: &Error) -> bool {
    matches!(
        error.refusal(),
        Some(
            Refusal::InsufficientBalance { .. }
                | Refusal::ContactLocked
                | Refusal::WalletTerminated { .. }
                | Refusal::RedemptionTooSmall { .. }
                | Refusal::RedemptionTooLarge { .. }
                | Refusal::NotAMultiple { .. }
                | Refusal::BadValidationCode { .. }
        )
    )
}

#[derive(Deserialize, JsonSchema)]
struct CodeQuery {
    /// The most that the code will allow.
    #[schemars(required, with = "Amount")]
    points: Option<String>,
    /// For a code that allows this alternate currency in place of points.
    alternate_currency_name: Option<String>,
}

async fn validation_code(
    Auth(caller): Auth,
    Query(customer): Query<Customer>,
    Query(query): Query<CodeQuery>,
) -> Reply<Envelope> {
    let points = read_points(query.points.as_deref())?;
    let unit = read_unit(query.alternate_currency_name.as_deref())?;
    let contact = customer.find(&caller, "").await?;
    let mut envelope = Envelope::code_issued(customer.identifiers_of(&contact), points);
    issue_code(&caller, &contact, &unit, points, &mut envelope).await?;
    Ok(Json(envelope))
}

/// Issues a code, and warns in the envelope if it will be of no use.
async fn issue_code(
    caller: &Caller,
    contact: &Contact,
    unit: &Unit,
    points: Amount,
    envelope: &mut Envelope,
) -> Result<()> {
    let issue = validation_codes::issue(caller, contact, unit, points).await?;
    if !issue.is_needed {
        envelope.warn("redemption_codes is off, so the code will not be checked");
    }
    if !issue.is_sent {
        envelope.warn("no webhook is told of validation_code.issued, so the code cannot reach the customer");
    }
    Ok(())
}
