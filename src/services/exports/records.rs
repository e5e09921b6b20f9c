//! The columns of contacts, groups, accounts, approvals, the audit log and imports.

use super::sheet::{Sheet, joined, sheet, time};
use crate::{
    domain::{text::label, *},
    error::Result,
    services::{
        Caller, Page, Window, contacts, history::audit, imports, loyalty::groups, money::accounts, postings::approvals,
        safe_csv::Value,
    },
};

/// The first eight headings are those of an import.
pub(super) async fn contacts(caller: &Caller, filter: &contacts::Filter, window: &Window) -> Result<Sheet> {
    let page = contacts::list(caller, filter, window).await?;
    Ok(sheet!(page, |contact| {
        "code": contact.code.as_str(),
        "first_name": contact.first_name.as_deref(),
        "last_name": contact.last_name.as_deref(),
        "company_name": contact.company_name.as_deref(),
        "contact_type": label(contact.contact_type),
        "email": contact.email.as_deref(),
        "phone": contact.phone(),
        "external_id": contact.external_id.as_deref(),
        "other_phones": joined(contact.phones.iter().filter(|phone| !phone.is_primary).map(|phone| &phone.number)),
        "purser_customer_id": contact.id.0,
        "group_id": contact.group_id.map(|id| id.0),
        "locked": contact.locked,
        "created": time(caller, contact.created_at),
    }))
}

pub(super) async fn groups(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Sheet> {
    let page = groups::list(caller, search, window).await?;
    Ok(sheet!(page, |group| {
        "group_id": group.id.0,
        "name": group.name,
        "external_id": group.external_id,
        "members": group.member_count,
        "most_members": i64::from(group.max_size),
    }))
}

pub(super) async fn members(caller: &Caller, id: GroupId) -> Result<Sheet> {
    let rows = groups::pool(caller, id).await?.members;
    Ok(sheet!(Page::whole(rows), |member| {
        "customer_id": member.contact.0,
        "name": member.name,
        "primary": member.primary,
        "locked": member.locked,
        "may_redeem_from_pool": !member.blocked,
        "points": member.balance,
    }))
}

pub(super) async fn accounts(caller: &Caller, filter: &accounts::Filter, window: &Window) -> Result<Sheet> {
    let page = accounts::list(caller, filter, window).await?;
    Ok(sheet!(page, |account| {
        "number": account.number.as_str(),
        "customer_id": account.contact_id.0,
        "contact": account.contact_name.as_str(),
        "state": label(account.state),
        "primary": account.is_primary,
        "classification": account.classification.as_deref(),
        "currency": account.unit.as_str(),
        "owed": Value::amount(account.balance, &account.unit),
        "overdue": Value::amount(account.overdue, &account.unit),
        "credit_limit": account.limit(&caller.org.settings).map(|limit| Value::amount(limit, &account.unit)),
    }))
}

pub(super) async fn approvals(caller: &Caller, state: Option<ApprovalState>, window: &Window) -> Result<Sheet> {
    let page = approvals::list(caller, state, window).await?;
    Ok(sheet!(page, |approval| {
        "requested": time(caller, approval.requested_at),
        "requested_by": approval.requester,
        "operation": label(approval.kind),
        "customer_id": approval.contact_id.map(|id| id.0),
        "contact": approval.contact_name,
        "unit": approval.unit.as_str(),
        "amount": Value::amount(approval.amount, &approval.unit),
        "reason": approval.command.note.reason,
        "state": label(approval.state),
        "decided": approval.decided_at.map(|at| time(caller, at)),
        "decided_by": approval.decider,
        "comment": approval.comment,
        "event": approval.event_id.map(EventId::code),
    }))
}

pub(super) async fn audit_log(caller: &Caller, filter: &audit::Filter, window: &Window) -> Result<Sheet> {
    let page = audit::list(caller, filter, window).await?;
    Ok(sheet!(page, |entry| {
        "time": time(caller, entry.at),
        "actor": entry.actor,
        "action": entry.action,
        "subject": entry.subject,
        "subject_id": entry.subject_id,
        "name": entry.name,
        "changes": joined(entry.changes.iter().map(|(field, (old, new))| format!("{field}: {old} → {new}"))),
    }))
}

pub(super) async fn imports(caller: &Caller, window: &Window) -> Result<Sheet> {
    let page = imports::list(caller, window).await?;
    Ok(sheet!(page, |import| {
        "uploaded": time(caller, import.created_at),
        "by": import.actor,
        "file": import.file_name,
        "kind": label(import.kind),
        "state": label(import.state),
        "rows": i64::from(import.layout.rows),
        "added": i64::from(import.findings.added),
        "already_there": i64::from(import.findings.known),
        "left_out": i64::from(import.findings.left_out()),
    }))
}

pub(super) async fn import_problems(caller: &Caller, id: ImportId, window: &Window) -> Result<Sheet> {
    let page = imports::problems(caller, id, window).await?;
    Ok(sheet!(page, |problem| { "line": problem.line, "cause": problem.cause }))
}
