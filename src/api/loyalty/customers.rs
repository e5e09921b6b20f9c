//! Enrolling and finding customers, and what they hold.

use axum::Json;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    identifiers::{CustomerIdentifier, CustomerQuery, SentIdentifier},
    inputs::DateQuery,
    shapes::Entity,
};
use crate::{
    api::{
        extract::{Auth, Body, PathParams, Query},
        fault::Reply,
        fields::ignore,
        scopes::{ENROL, LOOK_UP},
        style::RouteStyle,
        table::RouteTable,
        wording::loyalty::{Notice, Warnings},
    },
    domain::{Amount, ContactId, Phone, ProgrammeId, Refusal, Thing, When, field::Field, text},
    error::Result,
    services::{
        contacts::{self, ContactFields, Identifier},
        loyalty,
    },
};

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::LOYALTY.with_spellings(&[
        (Field::FirstName, "firstName"),
        (Field::LastName, "lastName"),
        (Field::Email, "email"),
        (Field::ExternalId, "externalId"),
        (Field::Phone(0), "mobile"),
    ]);
    table.section("Customers", style).post(ENROL, "/v2/customers", "Enrol a customer", enrol);

    let mut section = table.section("Customers", RouteStyle::LOYALTY.with_spellings(&[(Field::Contact, "id")]));
    section.get(LOOK_UP, "/v2/customers/lookup", "Find a customer's id", lookup);
    section.get(LOOK_UP, "/v2/customers/points/balance/{id}", "Read a customer's points", balance);
    section.get(LOOK_UP, "/v2/customers/{id}/pointsExpirySchedule", "List when a customer's points expire", schedule);
}

async fn lookup(Auth(caller): Auth, Query(customer): Query<CustomerQuery>) -> Reply<Entity> {
    let contact = customer.find(&caller).await?;
    Entity::reply(contact.id.0)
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

async fn enrol(Auth(caller): Auth, Body(enrolment): Body<Enrolment>) -> Reply<Enrolled> {
    let fields = merge_profiles(enrolment.profiles)?;
    let doubts = fields.phones.iter().filter_map(|phone| phone.doubt("mobile", &caller.org.country));
    let mut warnings: Warnings = doubts.map(Notice::warning).collect();
    let contact = contacts::create(&caller, fields).await?;
    for number in contacts::phones_already_known(&caller, &contact).await? {
        warnings
            .push(Notice::warning(format!("mobile {number} is already another customer's, so alone it finds neither")));
    }
    Ok(Json(Enrolled { created_id: contact.id, warnings }))
}

fn merge_profiles(profiles: Vec<Profile>) -> Result<ContactFields, Refusal> {
    if profiles.is_empty() {
        return Err(Refusal::required("profiles"));
    }
    text::list("profiles", &profiles, text::MOST_ITEMS)?;
    let mut fields = ContactFields::default();
    for profile in profiles {
        text::list("identifiers", &profile.identifiers, text::MOST_ITEMS)?;
        keep_first(&mut fields.first_name, profile.first_name, "profiles[].firstName");
        keep_first(&mut fields.last_name, profile.last_name, "profiles[].lastName");
        for identifier in &profile.identifiers {
            add_identifier(&mut fields, identifier)?;
        }
    }
    Ok(fields)
}

/// Of the names that several profiles give, the first stands.
fn keep_first(kept: &mut Option<String>, given: Option<String>, field: &str) {
    if kept.is_none() {
        *kept = given;
    } else if given.is_some() && given != *kept {
        ignore(field);
    }
}

/// A customer may have several phones, but only one e-mail address and one external id.
fn add_identifier(fields: &mut ContactFields, given: &CustomerIdentifier) -> Result<(), Refusal> {
    let set_once = |kept: &mut Option<String>, value: String| {
        if kept.as_ref().is_some_and(|kept| *kept != value) {
            return Err(Refusal::invalid("identifiers", format!("must have one {} at most", given.kind)));
        }
        *kept = Some(value);
        Ok(())
    };
    let sent = SentIdentifier {
        kind: &given.kind,
        kind_field: "identifiers.type",
        value: &given.value.0,
        value_field: "identifiers.value",
    };
    match sent.read()? {
        Identifier::Email(address) => set_once(&mut fields.email_address, address),
        Identifier::ExternalId(id) => set_once(&mut fields.external_id, id),
        Identifier::Phone(number) => {
            fields.phones.push(Phone::mobile(number));
            Ok(())
        }
        Identifier::Id(_) | Identifier::Key(_) => {
            Err(Refusal::invalid(sent.kind_field, "must not be ID, which Purser assigns"))
        }
    }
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
    /// Set aside by holds, and so not in `mainPoints`.
    held_points: Amount,
    /// The sum of the three.
    total_points: Amount,
    warnings: Warnings,
}

async fn balance(Auth(caller): Auth, path: PathParams) -> Reply<PointsBalance> {
    let holdings = loyalty::holdings(&caller, path.id(Thing::Contact)?).await?;
    let wallet = holdings.points();
    let main_points = wallet.map_or(Amount::ZERO, |wallet| wallet.available(holdings.now));
    let promised_points = wallet.map_or(Amount::ZERO, |wallet| wallet.promised(holdings.now));
    let held_points = wallet.map_or(Amount::ZERO, |wallet| wallet.held(holdings.now));
    Ok(Json(PointsBalance {
        entity_id: holdings.contact.id,
        entity_type: "CUSTOMER",
        program_id: holdings.programmes.first().map(|programme| programme.id),
        main_points,
        promised_points,
        held_points,
        total_points: main_points + promised_points + held_points,
        warnings: Vec::new(),
    }))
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

async fn schedule(Auth(caller): Auth, path: PathParams, Query(dates): Query<DateQuery>) -> Reply<Schedule> {
    let calendar = caller.org.calendar;
    let range = dates.read(calendar)?;
    let day_of = |when: When| calendar.day(when.start(calendar));
    let days = range.start.map_or(NaiveDate::MIN, day_of)..=range.end.map_or(NaiveDate::MAX, day_of);

    let holdings = loyalty::holdings(&caller, path.id(Thing::Contact)?).await?;
    let default_programme = holdings.programmes.first().map(|programme| programme.id);
    let expiry_schedules = loyalty::schedule(holdings.points(), calendar, holdings.now)
        .into_iter()
        .filter(|expiring| days.contains(&expiring.day))
        .map(|expiring| ScheduledExpiry {
            points: expiring.amount,
            expiry_date: expiring.day,
            program_id: expiring.programme.or(default_programme),
        })
        .collect();
    Ok(Json(Schedule { id: holdings.contact.id, expiry_schedules, warnings: Vec::new() }))
}
