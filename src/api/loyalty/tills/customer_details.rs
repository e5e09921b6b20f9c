//! Version 2's details of a customer.

use axum::Json;
use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    api::{
        extract::{Auth, PathParams, Query},
        fault::Reply,
        loyalty::identifiers::CustomerQuery,
        scopes::LOOK_UP,
        style::RouteStyle,
        table::RouteTable,
        wording::loyalty::Warnings,
    },
    domain::{Amount, ContactId, ProgrammeId, Thing, Unit, field::Field, iso},
    services::{
        Caller,
        contacts::Contact,
        loyalty::{self, TierStatus},
    },
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Customers", RouteStyle::LOYALTY.with_spellings(&[(Field::Contact, "id")]));
    section.get(LOOK_UP, "/v2/customers/lookup/customerDetails", "Read a customer by an identifier", by_identifier);
    section.get(LOOK_UP, "/v2/customers/{id}", "Read a customer", by_id);
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct CustomerDetails {
    id: ContactId,
    /// There is always one.
    profiles: Vec<CustomerProfile>,
    loyalty_info: LoyaltyInfo,
    /// The default programme comes first. Programmes share one balance, which each of them shows.
    loyalty_program_details: Vec<ProgrammeDetails>,
    warnings: Warnings,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct CustomerProfile {
    first_name: String,
    last_name: String,
    identifiers: Vec<ProfileIdentifier>,
}

#[derive(Serialize, JsonSchema)]
struct ProfileIdentifier {
    /// `mobile`, `email` or `externalId`.
    #[serde(rename = "type")]
    kind: &'static str,
    value: String,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct LoyaltyInfo {
    /// Always `loyalty`, since every customer can earn.
    loyalty_type: &'static str,
    /// In the organisation's currency, less returns.
    lifetime_purchases: Amount,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct ProgrammeDetails {
    program_id: ProgrammeId,
    /// What the customer's own wallet can spend now.
    loyalty_points: Amount,
    lifetime_points: Amount,
    current_slab: String,
    /// Null in the top tier.
    next_slab: Option<String>,
    /// The last moment of a tier that can lapse.
    slab_expiry_date: Option<String>,
    /// What one point is worth in the organisation's currency, or 0 if no value is set.
    program_points_to_currency_ratio: Amount,
}

impl From<&Contact> for CustomerProfile {
    fn from(contact: &Contact) -> Self {
        let phones = contact.phones.iter().map(|phone| ("mobile", &phone.number));
        let email = contact.email.iter().map(|address| ("email", address));
        let external_id = contact.external_id.iter().map(|id| ("externalId", id));
        let identifiers = phones.chain(email).chain(external_id);
        Self {
            first_name: contact.first_name.clone().unwrap_or_default(),
            last_name: contact.last_name.clone().unwrap_or_default(),
            identifiers: identifiers.map(|(kind, value)| ProfileIdentifier { kind, value: value.clone() }).collect(),
        }
    }
}

async fn by_identifier(Auth(caller): Auth, Query(customer): Query<CustomerQuery>) -> Reply<CustomerDetails> {
    details(&caller, customer.find(&caller).await?.id).await
}

async fn by_id(Auth(caller): Auth, path: PathParams) -> Reply<CustomerDetails> {
    details(&caller, path.id(Thing::Contact)?).await
}

async fn details(caller: &Caller, id: ContactId) -> Reply<CustomerDetails> {
    let summary = loyalty::summary(caller, id).await?;
    let holdings = &summary.membership.holdings;
    let value_of_a_point = caller.org.settings.unit_values.get(Unit::Points.as_str()).copied().unwrap_or_default();
    let last_second = |day| iso(caller.org.calendar.end_of(day) - chrono::TimeDelta::seconds(1));
    let in_programme = |status: &TierStatus| ProgrammeDetails {
        program_id: status.programme.id,
        loyalty_points: summary.points(),
        lifetime_points: holdings.lifetime(),
        current_slab: status.tier().name.clone(),
        next_slab: status.next_tier().map(|tier| tier.name.clone()),
        slab_expiry_date: status.last_day().map(last_second),
        program_points_to_currency_ratio: value_of_a_point,
    };
    Ok(Json(CustomerDetails {
        id,
        profiles: vec![(&holdings.contact).into()],
        loyalty_info: LoyaltyInfo { loyalty_type: "loyalty", lifetime_purchases: summary.lifetime_purchases },
        loyalty_program_details: summary.membership.tiers.iter().map(in_programme).collect(),
        warnings: Vec::new(),
    }))
}
