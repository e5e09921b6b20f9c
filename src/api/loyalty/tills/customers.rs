//! Version 1.1's routes for adding, updating and reading customers.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::inputs::{CUSTOMER_SPELLINGS, OneOrMany, SentCustomer, SentIdentifiers};
use crate::{
    api::{
        extract::{Auth, Body, Query},
        fault::Fault,
        loyalty::shapes::local_time,
        scopes::{ENROL, LOOK_UP},
        style::{Dialect, RouteStyle},
        table::RouteTable,
        wording::lists::{Customers, ListReply},
    },
    domain::{Amount, ContactId, Phone, Refusal, Thing, field::Field},
    error::{Error, Result},
    services::{
        Caller,
        contacts::{self, Contact, Particulars},
        loyalty::{self, CustomerSummary, TierStatus},
    },
};

const STYLE: RouteStyle =
    RouteStyle::of(Dialect::V1Customers).with_spellings(CUSTOMER_SPELLINGS).with_own_codes(customer_code);
const LIST: &str = "root.customer";
const UNKNOWN_CUSTOMER_CODE: u32 = 1012;

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Customers", STYLE);
    section.post(ENROL, "/v1.1/customer/add", "Enrol customers who are not yet known (version 1.1)", add);
    section.post(ENROL, "/v1.1/customer/update", "Change customers' names and identifiers (version 1.1)", update);
    section.get(LOOK_UP, "/v1.1/customer/get", "Read a customer (version 1.1)", get);
}

fn customer_code(error: &Error) -> Option<u32> {
    matches!(error.refusal()?, Refusal::NotFound { what: Thing::Contact, .. }).then_some(UNKNOWN_CUSTOMER_CODE)
}

#[derive(Deserialize, JsonSchema)]
struct CustomersRequest {
    root: CustomersRoot,
}

#[derive(Deserialize, JsonSchema)]
struct CustomersRoot {
    /// Up to 100. One alone need not be in a list.
    customer: OneOrMany<SentCustomer>,
}

/// A name or an identifier that the customer lacks is an empty string.
#[derive(Serialize, JsonSchema)]
pub struct CustomerIdentity {
    user_id: String,
    firstname: String,
    lastname: String,
    mobile: String,
    email: String,
    external_id: String,
}

#[derive(Serialize, JsonSchema)]
struct TillCustomer {
    #[serde(flatten)]
    identity: CustomerIdentity,
    /// What the customer's own wallet can spend now.
    loyalty_points: Amount,
    lifetime_points: Amount,
    /// In the organisation's currency, less returns.
    lifetime_purchases: Amount,
    /// The tier in the default programme.
    current_slab: String,
    /// In the organisation's time zone.
    registered_on: String,
    points_summaries: PointsSummaries,
}

#[derive(Serialize, JsonSchema)]
struct PointsSummaries {
    /// The default programme comes first. Programmes share one balance, which each of them shows.
    points_summary: Vec<PointsSummary>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct PointsSummary {
    program_id: String,
    loyalty_points: String,
    lifetime_points: String,
    current_slab: String,
    /// Empty in the top tier.
    next_slab: String,
    /// Empty unless the tier can lapse.
    slab_expiry_date: String,
}

impl From<&Contact> for CustomerIdentity {
    fn from(contact: &Contact) -> Self {
        Self {
            user_id: contact.id.to_string(),
            firstname: contact.first_name.clone().unwrap_or_default(),
            lastname: contact.last_name.clone().unwrap_or_default(),
            mobile: contact.phone().unwrap_or_default().to_owned(),
            email: contact.email.clone().unwrap_or_default(),
            external_id: contact.external_id.clone().unwrap_or_default(),
        }
    }
}

/// The tier in the default programme.
pub fn current_slab(summary: &CustomerSummary) -> String {
    summary.membership.tiers.first().map(|status| status.tier().name.clone()).unwrap_or_default()
}

async fn describe(caller: &Caller, id: ContactId) -> Result<TillCustomer> {
    let summary = loyalty::summary(caller, id).await?;
    let holdings = &summary.membership.holdings;
    let points_summary = |status: &TierStatus| PointsSummary {
        program_id: status.programme.id.to_string(),
        loyalty_points: summary.points().to_string(),
        lifetime_points: holdings.lifetime().to_string(),
        current_slab: status.tier().name.clone(),
        next_slab: status.next_tier().map(|tier| tier.name.clone()).unwrap_or_default(),
        slab_expiry_date: status.last_day().map(|day| format!("{day} 23:59:59")).unwrap_or_default(),
    };
    Ok(TillCustomer {
        identity: (&holdings.contact).into(),
        loyalty_points: summary.points(),
        lifetime_points: holdings.lifetime(),
        lifetime_purchases: summary.lifetime_purchases,
        current_slab: current_slab(&summary),
        registered_on: local_time(holdings.contact.created_at, caller.org.calendar),
        points_summaries: PointsSummaries {
            points_summary: summary.membership.tiers.iter().map(points_summary).collect(),
        },
    })
}

type CustomersReply = Result<ListReply<Customers<TillCustomer>>, Fault>;

async fn get(Auth(caller): Auth, Query(sent): Query<SentIdentifiers>) -> CustomersReply {
    let identifiers = SentCustomer::from(sent).read()?.identifiers();
    let contact = contacts::find_by_all(&caller, &identifiers).await?;
    let mut reply = ListReply::new(STYLE, (&caller).into());
    reply.succeeded(describe(&caller, contact.id).await?, "Customer found");
    Ok(reply)
}

#[derive(Clone, Copy)]
enum Change {
    Add,
    Update,
}

async fn add(Auth(caller): Auth, Body(request): Body<CustomersRequest>) -> CustomersReply {
    change_each(&caller, &request.root.customer, Change::Add).await
}

async fn update(Auth(caller): Auth, Body(request): Body<CustomersRequest>) -> CustomersReply {
    change_each(&caller, &request.root.customer, Change::Update).await
}

async fn change_each(caller: &Caller, list: &OneOrMany<SentCustomer>, change: Change) -> CustomersReply {
    let mut reply = ListReply::new(STYLE, caller.into());
    for (index, caller) in caller.for_each_item(list.count_writes(LIST)?).await?.iter().enumerate() {
        match change_one(caller, list.read_as(index, LIST), change).await {
            Ok(changed) => {
                reply.succeeded(changed.customer, changed.message);
                reply.warn_of_last(LIST, changed.warnings);
            }
            Err(error) => reply.failed(None, error.into()),
        }
    }
    Ok(reply)
}

struct Changed {
    customer: TillCustomer,
    message: &'static str,
    warnings: Vec<String>,
}

async fn change_one(caller: &Caller, sent: Result<SentCustomer, Refusal>, change: Change) -> Result<Changed> {
    let given = sent?.read()?;
    // The reply describes the customer, so for someone who is already known it is a look-up too.
    let (contact, message) = match change {
        Change::Update => {
            caller.restrictions.require_any(LOOK_UP)?;
            (contacts::amend(caller, &given).await?, "Customer updated")
        }
        Change::Add => {
            let enrolment = contacts::enrol_unless_known(caller, &given).await?;
            if !enrolment.is_new {
                caller.restrictions.require_any(LOOK_UP)?;
            }
            (enrolment.contact, if enrolment.is_new { "Customer enrolled" } else { "Customer was already enrolled" })
        }
    };
    let warnings = customer_warnings(caller, &given, &contact);
    Ok(Changed { customer: describe(caller, contact.id).await?, message, warnings })
}

/// Names what was sent and is not on the customer's record, and doubts a mobile that may be from abroad.
pub fn customer_warnings(caller: &Caller, given: &Particulars, contact: &Contact) -> Vec<String> {
    let home = &caller.org.country;
    let differences = given.differences(contact, home);
    let mut warnings: Vec<String> = Vec::new();
    for field in &differences {
        let spelling = CUSTOMER_SPELLINGS.iter().find(|(spelt, _)| spelt == field);
        let name = spelling.map_or_else(|| field.spelling(), |(_, name)| (*name).into());
        warnings.push(format!("{name} is not this customer's, and was not saved; /v1.1/customer/update changes it"));
    }
    if let Some(mobile) = &given.mobile
        && !differences.contains(&Field::Phone(0))
    {
        warnings.extend(Phone::mobile(mobile.clone()).doubt("mobile", home));
    }
    warnings
}
