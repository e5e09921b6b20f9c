//! The columns of contacts, groups, accounts, approvals, the audit log and imports.

use super::{Sheet, Value, joined, sheet, time, whole};
use crate::{
    domain::{text::label, *},
    error::Result,
    services::{
        Caller, Window, contacts, history::audit, imports, loyalty::groups, money::accounts, postings::approvals,
    },
};

/// The first eight headings are those of an import.
pub(super) async fn contacts(caller: &Caller, filter: &contacts::Filter, window: &Window) -> Result<Sheet> {
    sheet!(contacts::list(caller, filter, window).await?, |it| {
        "code": it.code.as_str(),
        "first_name": it.first_name.as_deref(),
        "last_name": it.last_name.as_deref(),
        "company_name": it.company_name.as_deref(),
        "contact_type": label(it.contact_type),
        "email": it.email.as_deref(),
        "phone": it.phone(),
        "external_id": it.external_id.as_deref(),
        "other_phones": joined(it.phones.iter().filter(|phone| !phone.is_primary).map(|phone| &phone.number)),
        "purser_customer_id": it.id.0,
        "group_id": it.group_id.map(|id| id.0),
        "locked": it.locked,
        "created": time(caller, it.created_at),
    })
}

pub(super) async fn groups(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    sheet!(groups::list(caller, search, window).await?, |it| {
        "group_id": it.id.0,
        "name": it.name,
        "external_id": it.external_id,
        "members": it.member_count,
        "most_members": i64::from(it.max_size),
    })
}

pub(super) async fn members(caller: &Caller, id: GroupId) -> Result<Sheet> {
    sheet!(whole(groups::pool(caller, id).await?.members), |it| {
        "customer_id": it.contact.0,
        "name": it.name,
        "primary": it.primary,
        "locked": it.locked,
        "may_redeem_from_pool": !it.blocked,
        "points": it.balance,
    })
}

pub(super) async fn accounts(caller: &Caller, filter: &accounts::Filter, window: &Window) -> Result<Sheet> {
    sheet!(accounts::list(caller, filter, window).await?, |it| {
        "number": it.number.as_str(),
        "customer_id": it.contact_id.0,
        "contact": it.contact_name.as_str(),
        "state": label(it.state),
        "primary": it.is_primary,
        "classification": it.classification.as_deref(),
        "currency": it.unit.as_str(),
        "owed": Value::amount(it.balance, &it.unit),
        "overdue": Value::amount(it.overdue, &it.unit),
        "credit_limit": it.limit(&caller.org.settings).map(|limit| Value::amount(limit, &it.unit)),
    })
}

pub(super) async fn approvals(caller: &Caller, state: Option<ApprovalState>, window: &Window) -> Result<Sheet> {
    sheet!(approvals::list(caller, state, window).await?, |it| {
        "requested": time(caller, it.requested_at),
        "requested_by": it.requester,
        "operation": label(it.kind),
        "customer_id": it.contact_id.map(|id| id.0),
        "contact": it.contact_name,
        "unit": it.unit.as_str(),
        "amount": Value::amount(it.amount, &it.unit),
        "reason": it.command.note.reason,
        "state": label(it.state),
        "decided": it.decided_at.map(|at| time(caller, at)),
        "decided_by": it.decider,
        "comment": it.comment,
        "event": it.event_id.map(EventId::code),
    })
}

pub(super) async fn audit_log(caller: &Caller, filter: &audit::Filter, window: &Window) -> Result<Sheet> {
    sheet!(audit::list(caller, filter, window).await?, |it| {
        "time": time(caller, it.at),
        "actor": it.actor,
        "action": it.action,
        "subject": it.subject,
        "subject_id": it.subject_id,
        "name": it.name,
        "changes": joined(it.changes.iter().map(|(field, (before, after))| format!("{field}: {before} → {after}"))),
    })
}

pub(super) async fn imports(caller: &Caller, window: &Window) -> Result<Sheet> {
    sheet!(imports::list(caller, window).await?, |it| {
        "uploaded": time(caller, it.created_at),
        "by": it.actor,
        "file": it.file_name,
        "kind": label(it.kind),
        "state": label(it.state),
        "rows": i64::from(it.layout.rows),
        "added": i64::from(it.findings.added),
        "already_there": i64::from(it.findings.known),
        "left_out": i64::from(it.findings.left_out()),
    })
}

pub(super) async fn import_problems(caller: &Caller, id: ImportId, window: &Window) -> Result<Sheet> {
    sheet!(imports::problems(caller, id, window).await?, |it| { "line": it.line, "cause": it.cause })
}
