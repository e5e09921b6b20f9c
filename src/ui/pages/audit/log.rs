//! The page of the audit log.

use super::changes::{FieldChange, Vocabulary};
use crate::{
    services::{
        Span,
        history::audit::{self, AuditEntry, Filter},
    },
    ui::pages::{prelude::*, settings::part::Part},
};

const ACTIONS: [&str; 8] =
    ["created", "changed", "removed", "terminated", "started", "exported", "signed in", "failed to sign in"];

/// Each kind of record, with the path that its id follows, if it has a page.
const SUBJECTS: [(&str, Option<&str>); 27] = [
    ("account", Some("/accounts")),
    ("accounting period", None),
    ("address", None),
    ("alternate currency", None),
    ("approval", Some("/approvals")),
    ("brand", None),
    ("category", None),
    ("classification", Some(Part::CLASSIFICATIONS.path)),
    ("contact", Some("/contacts")),
    ("credential", None),
    ("export", None),
    ("family", None),
    ("funding", Some("/accounts")),
    ("group", Some("/groups")),
    ("import", Some("/imports")),
    ("merchant", Some(Part::MERCHANTS.path)),
    ("operator", None),
    ("payment method", None),
    ("product", Some(Part::PRODUCTS.path)),
    ("programme", Some(Part::PROGRAMMES.path)),
    ("promotion", Some(Part::PROMOTIONS.path)),
    ("settings", None),
    ("spend condition", Some(Part::CONDITIONS.path)),
    ("till", Some(Part::TILLS.path)),
    ("type", None),
    ("wallet", Some("/wallets")),
    ("webhook", Some(Part::WEBHOOKS.path)),
];

#[derive(Deserialize)]
pub struct AuditQuery {
    actor: Option<String>,
    action: Option<String>,
    subject: Option<String>,
    from: Typed,
    to: Typed,
}

impl AuditQuery {
    fn read(self, calendar: Calendar) -> Result<Filter, Refusal> {
        let span = Span::of(self.from.when(calendar)?, self.to.when(calendar)?, calendar);
        Ok(Filter { actor: self.actor, action: self.action, subject: self.subject, subject_id: None, span })
    }
}

pub async fn audit_page(query: AuditQuery, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller_who_may(Permission::Audit)?;
    let filter = query.read(caller.org.calendar);
    let log = match &filter {
        Ok(filter) => Some(log_table(&caller, filter, list.window(Sort::CreatedDate)).await?),
        Err(_) => None,
    };
    let failure = filter.as_ref().err().cloned().map(Failure::from);
    let choice = |word: &str| Choice::new(word, text::capitalise(word));
    let actions = Control::select_or("Anything", ACTIONS.map(choice).into());
    let subjects = Control::select_or("Any", SUBJECTS.map(|(subject, _)| choice(subject)).into());
    let lead = "Changes to records and settings, sign-ins and exports. Postings are in the journals.";
    Ok(view! {
        <Page frame=Section::Audit title="Audit log" lead>
            <Actions slot>{filter.ok().map(|filter| view! { <Export list=List::AuditLog(filter) /> })}</Actions>
            <Card>
                <Filters keeps=SORT_AND_ORDER failure>
                    <FormField name=field!(AuditQuery.actor) label="Who" placeholder="Anyone" />
                    <FormField name=field!(AuditQuery.action) label="Did" control=actions />
                    <FormField name=field!(AuditQuery.subject) label="Kind of record" control=subjects />
                    <FormField name=field!(AuditQuery.from) label="From" control=Control::Date />
                    <FormField name=field!(AuditQuery.to) label="To" control=Control::Date />
                </Filters>
                {log}
            </Card>
        </Page>
    })
}

async fn log_table(caller: &Caller, filter: &Filter, window: Window) -> Result<AnyView, Error> {
    let page = audit::list(caller, filter, &window).await?;
    let vocabulary = Vocabulary { calendar: caller.org.calendar, names: audit::names(caller, &page.rows).await? };
    let row = |entry: &AuditEntry| {
        view! {
            <tr>
                <td>{entry.actor.clone()}<Note text=time(vocabulary.calendar, entry.at) /></td>
                <td>{headline(entry, &vocabulary.names)}{changes(entry, &vocabulary)}</td>
            </tr>
        }
    };
    let rows = page.rows.iter().map(row).collect();
    Ok(view! {
        <div class="log">
            <Table label="Audit log" rows>
                <WhenEmpty slot title="Nothing matches" advice="Widen the dates, or clear the filters." />
                <Column label="Who and when" sorts=SortLink::new(Sort::CreatedDate, &window) />
                <Column label="What" />
            </Table>
        </div>
        <Pager paging=Paging::of(&page) />
    }
    .into_any())
}

/// "Changed programme Default", with a link to the record.
fn headline(entry: &AuditEntry, names: &audit::Names) -> AnyView {
    let action = text::capitalise(&entry.action);
    let what_was_done = match entry.subject.as_str() {
        "operator" | "credential" if entry.changes.is_empty() => return action.into_any(),
        "settings" => return view! { <div>{format!("{action} the organisation’s settings")}</div> }.into_any(),
        "export" => action,
        subject => format!("{action} {subject}"),
    };
    let record = record_name(entry, names).map(|name| match record_path(entry) {
        Some(href) => view! { <a href=href>{name}</a> }.into_any(),
        None => view! { <span class="strong">{name}</span> }.into_any(),
    });
    view! { <div>{what_was_done}" "{record}</div> }.into_any()
}

fn record_name(entry: &AuditEntry, names: &audit::Names) -> Option<String> {
    if entry.subject == "accounting period"
        && let Some(month) = entry.name.as_deref().and_then(parse_day)
    {
        return Some(month_name(month));
    }
    entry.name.as_ref().or_else(|| names.get(entry.subject_id.as_ref()?)).cloned()
}

fn record_path(entry: &AuditEntry) -> Option<String> {
    let (_, list_path) = SUBJECTS.into_iter().find(|(subject, _)| *subject == entry.subject)?;
    Some(format!("{}/{}", list_path?, entry.subject_id.as_ref()?))
}

/// An edit has a line for each field. A record that was made or removed has its values on one line.
fn changes(entry: &AuditEntry, vocabulary: &Vocabulary) -> AnyView {
    let changes = vocabulary.changes(entry).into_iter();
    if entry.action != "changed" {
        let value = |FieldChange { label, before, after }| Some(format!("{label}: {}", after.or(before)?));
        return view! { <span class="note">{dotted(changes.map(value))}</span> }.into_any();
    }
    let line = |FieldChange { label, before, after }| {
        let or_none = |value: Option<String>| value.unwrap_or_else(|| "none".to_owned());
        view! {
            <div class="note">
                {format!("{label}: {} → ", or_none(before))}<span class="strong">{or_none(after)}</span>
            </div>
        }
    };
    changes.map(line).collect_view().into_any()
}
