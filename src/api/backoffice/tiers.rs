//! A contact's tiers, and a manager's grant of one.

use axum::Json;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    lookup::find_contact,
    posted::{Posted, note, post_and_reply},
};
use crate::{
    api::{
        extract::{Auth, Body, PathParams, read_day},
        fault::Reply,
        scopes::LOOK_UP,
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{Amount, ProgrammeId, field::Field},
    ledger::OperationKind,
    services::{
        loyalty::{self, TierStatus},
        postings::{Note, Operation},
    },
};

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Contact, "id"), (Field::Reason, "description")]);
    let mut section = table.section("Contacts", style);
    section.get(LOOK_UP, "/contacts/{id}/tiers", "List a contact's tier in each programme", list);
    section.post_operation(OperationKind::GrantTier, "/contacts/{id}/tiers", "Grant a tier until a date", grant);
}

#[derive(Serialize, JsonSchema)]
struct ContactTiers {
    /// The default programme comes first.
    content: Vec<ContactTier>,
}

#[derive(Serialize, JsonSchema)]
struct ContactTier {
    program_id: ProgrammeId,
    tier: String,
    /// The last day on which it is held if nothing more is earned. Null if it does not lapse.
    last_day: Option<NaiveDate>,
    /// True if points alone would give a lower tier.
    is_granted: bool,
    /// The points earned in the programme's window, or lifetime points if it has none.
    qualifying_points: Amount,
    next_tier: Option<String>,
}

impl From<&TierStatus> for ContactTier {
    fn from(status: &TierStatus) -> Self {
        Self {
            program_id: status.programme.id,
            tier: status.tier().name.clone(),
            last_day: status.last_day(),
            is_granted: status.held.is_granted,
            qualifying_points: status.qualifying_points,
            next_tier: status.next_tier().map(|tier| tier.name.clone()),
        }
    }
}

async fn list(Auth(caller): Auth, path: PathParams) -> Reply<ContactTiers> {
    let contact = find_contact(&caller, path.text()).await?;
    let membership = loyalty::membership(&caller, contact).await?;
    Ok(Json(ContactTiers { content: membership.tiers.iter().map(ContactTier::from).collect() }))
}

#[derive(Deserialize, JsonSchema)]
struct NewTierGrant {
    /// The name of one of the programme's tiers, in any case.
    tier: String,
    /// The last day of the grant, as YYYY-MM-DD.
    last_day: String,
    /// Defaults to the default programme.
    program_id: Option<ProgrammeId>,
    description: Option<String>,
}

async fn grant(Auth(caller): Auth, path: PathParams, Body(new): Body<NewTierGrant>) -> Reply<Posted> {
    let operation = Operation::GrantTier {
        contact: find_contact(&caller, path.text()).await?,
        tier: new.tier,
        last_day: read_day("last_day", &new.last_day)?,
    };
    let note = Note { programme: new.program_id, ..note(None, new.description) };
    post_and_reply(&caller, operation.noted(note)).await
}
