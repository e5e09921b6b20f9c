//! Enrolling and finding customers, and what they hold.

use axum::Json;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Entity, Notice, Warnings, entity, when};
use crate::{
    api::{
        extract::{Auth, Body, Keys, Query},
        fault::{Dialect, Reply},
        fields::ignore_if,
        routes::{Routes, routes},
    },
    domain::*,
    error::Result,
    services::{
        Caller,
        contacts::{self, Contact, ContactFields, Identifier},
        loyalty,
    },
};

pub fn routes(table: &mut Routes) {
    let enrolling = &[
        ("first_name", "firstName"),
        ("last_name", "lastName"),
        ("email_address", "email"),
        ("external_id", "externalId"),
        ("phones[0]", "mobile"),
    ];
    routes!(table, "Customers", Dialect::LOYALTY.naming(enrolling);
        post "/v2/customers", "Enrol a customer" => enrol;
    );
    routes!(table, "Customers", Dialect::LOYALTY.naming(&[("contact_id", "id")]);
        get "/v2/customers/lookup", "Find a customer's id" => lookup;
        get "/v2/customers/points/balance/{id}", "Read a customer's points" => balance;
        get "/v2/customers/{id}/pointsExpirySchedule", "List when a customer's points expire" => schedule;
    );
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct CustomerIdentifier {
    /// `ID`, `PHONE` or `MOBILE`, `EMAIL`, or `EXTERNAL_ID` or `externalId`, in any case.
    #[serde(rename = "type")]
    pub kind: String,
    pub value: Scalar,
}

/// `kind_field` and `value_field` are the names that a refusal gives.
fn identifier(kind: &str, value: &str, (kind_field, value_field): (&str, &str)) -> Result<Identifier, Refusal> {
    let value = text::required(value_field, Some(value), text::LONG)?;
    Ok(match kind.trim().to_ascii_uppercase().as_str() {
        "ID" => Identifier::Id(value.parse().map_err(|_| Refusal::not_found(value_field, Thing::Contact))?),
        "PHONE" | "MOBILE" => Identifier::Phone(value),
        "EMAIL" => Identifier::Email(value),
        "EXTERNAL_ID" | "EXTERNALID" => Identifier::ExternalId(value),
        _ => return Err(Refusal::invalid(kind_field, "must be ID, PHONE, MOBILE, EMAIL or EXTERNAL_ID")),
    })
}

pub async fn find(caller: &Caller, kind: &str, value: &str, fields: (&str, &str)) -> Result<Contact> {
    contacts::find(caller, &identifier(kind, value, fields)?)
        .await
        .map_err(|error| error.renamed(&[("contact_id", fields.1)]))
}

impl CustomerIdentifier {
    pub async fn find(&self, caller: &Caller, field: &str) -> Result<Contact> {
        find(caller, &self.kind, &self.value.0, (&format!("{field}.type"), &format!("{field}.value"))).await
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Lookup {
    /// `id`, `mobile`, `email` or `externalId`.
    identifier_name: String,
    identifier_value: String,
}

impl Lookup {
    pub async fn find(&self, caller: &Caller) -> Result<Contact> {
        find(caller, &self.identifier_name, &self.identifier_value, ("identifierName", "identifierValue")).await
    }
}

async fn lookup(Auth(caller): Auth, Query(lookup): Query<Lookup>) -> Reply<Entity> {
    entity(lookup.find(&caller).await?.id.0)
}

#[derive(Deserialize, JsonSchema)]
struct Enrolment {
    /// They describe one customer, and are merged.
    profiles: Vec<Profile>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Profile {
    first_name: Option<String>,
    last_name: Option<String>,
    #[serde(default)]
    identifiers: Vec<CustomerIdentifier>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Enrolled {
    created_id: ContactId,
    warnings: Warnings,
}

/// Of the names that several profiles give, the first stands.
fn keep_first(kept: &mut Option<String>, given: Option<String>, field: &str) {
    ignore_if(kept.is_some() && given.is_some() && *kept != given, field);
    if kept.is_none() {
        *kept = given;
    }
}

async fn enrol(Auth(caller): Auth, Body(enrolment): Body<Enrolment>) -> Reply<Enrolled> {
    let mut fields = ContactFields::default();
    if enrolment.profiles.is_empty() {
        return Err(Refusal::required("profiles").into());
    }
    text::list("profiles", &enrolment.profiles, text::MOST_ITEMS)?;
    for profile in enrolment.profiles {
        text::list("identifiers", &profile.identifiers, text::MOST_ITEMS)?;
        keep_first(&mut fields.first_name, profile.first_name, "profiles[].firstName");
        keep_first(&mut fields.last_name, profile.last_name, "profiles[].lastName");
        for given in profile.identifiers {
            let (slot, value) =
                match identifier(&given.kind, &given.value.0, ("identifiers.type", "identifiers.value"))? {
                    Identifier::Email(address) => (&mut fields.email_address, address),
                    Identifier::ExternalId(id) => (&mut fields.external_id, id),
                    Identifier::Phone(number) => {
                        fields.phones.push(Phone::mobile(number));
                        continue;
                    }
                    _ => {
                        return Err(Refusal::invalid("identifiers.type", "must not be ID, which Purser assigns").into());
                    }
                };
            if *slot.get_or_insert_with(|| value.clone()) != value {
                return Err(Refusal::invalid("identifiers", format!("must have one {} at most", given.kind)).into());
            }
        }
    }
    let doubts = fields.phones.iter().filter_map(|phone| phone.doubt("mobile", &caller.org.country));
    let warnings = doubts.map(Notice::warning).collect();
    Ok(Json(Enrolled { created_id: contacts::create(&caller, fields).await?.id, warnings }))
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct PointsBalance {
    entity_id: ContactId,
    entity_type: &'static str,
    /// The default programme.
    program_id: Option<ProgrammeId>,
    /// Spendable now. A debt makes it negative.
    main_points: Amount,
    /// Not yet valid.
    promised_points: Amount,
    total_points: Amount,
    warnings: Warnings,
}

async fn balance(Auth(caller): Auth, keys: Keys) -> Reply<PointsBalance> {
    let held = loyalty::holdings(&caller, keys.id(Thing::Contact)?).await?;
    let (main_points, promised_points) =
        held.points().map(|it| (it.available(held.now), it.promised(held.now))).unwrap_or_default();
    Ok(Json(PointsBalance {
        entity_id: held.contact.id,
        entity_type: "CUSTOMER",
        program_id: held.programmes.first().map(|programme| programme.id),
        main_points,
        promised_points,
        total_points: main_points + promised_points,
        warnings: Vec::new(),
    }))
}

/// Both ends are included.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Dates {
    /// An ISO 8601 date or time.
    start_date: Option<String>,
    /// An ISO 8601 date or time, which is included.
    end_date: Option<String>,
}

impl Dates {
    pub fn read(&self, calendar: Calendar) -> Result<(Option<When>, Option<When>), Refusal> {
        let (start, end) = (
            when("startDate", self.start_date.as_deref(), calendar)?,
            when("endDate", self.end_date.as_deref(), calendar)?,
        );
        if start.zip(end).is_some_and(|(start, end)| end.after(calendar) <= start.start(calendar)) {
            return Err(Refusal::BackwardsRange { field: "endDate".into() });
        }
        Ok((start, end))
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Schedule {
    id: ContactId,
    expiry_schedules: Vec<ScheduledExpiry>,
    warnings: Warnings,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct ScheduledExpiry {
    points: Amount,
    /// The last day on which they can be spent.
    expiry_date: NaiveDate,
    program_id: Option<ProgrammeId>,
}

async fn schedule(Auth(caller): Auth, keys: Keys, Query(dates): Query<Dates>) -> Reply<Schedule> {
    let calendar = caller.org.calendar;
    let (start, end) = dates.read(calendar)?;
    let [start, end] = [start, end].map(|when| when.map(|when| calendar.day(when.start(calendar))));
    let held = loyalty::holdings(&caller, keys.id(Thing::Contact)?).await?;
    let default = held.programmes.first().map(|programme| programme.id);
    let expiry_schedules = (loyalty::schedule(held.points(), calendar, held.now).into_iter())
        .filter(|it| start.is_none_or(|start| start <= it.day) && end.is_none_or(|end| it.day <= end))
        .map(|it| ScheduledExpiry { points: it.amount, expiry_date: it.day, program_id: it.programme.or(default) })
        .collect();
    Ok(Json(Schedule { id: held.contact.id, expiry_schedules, warnings: Vec::new() }))
}
