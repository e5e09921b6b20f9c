//! The audit log: who changed what, from what to what.

mod wording;

use super::{prelude::*, settings::Part};
use crate::services::{
    Span,
    history::audit::{self, AuditEntry, Filter},
};

const ACTIONS: [&str; 8] =
    ["created", "changed", "removed", "terminated", "started", "exported", "signed in", "failed to sign in"];

/// Each kind of record, with the path that its id follows, if it has a page.
const SUBJECTS: [(&str, Option<&str>); 26] = [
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
    ("settings", None),
    ("spend condition", Some(Part::CONDITIONS.path)),
    ("till", Some(Part::TILLS.path)),
    ("type", None),
    ("wallet", Some("/wallets")),
    ("webhook", Some(Part::WEBHOOKS.path)),
];

pub fn filter(caller: &Caller, input: &Input) -> Result<Filter, Refusal> {
    let day = |name| input.day(name, caller.org.calendar).map(|day| day.map(When::Day));
    Ok(Filter {
        actor: input.string("actor"),
        action: input.string("action"),
        subject: input.string("subject"),
        subject_id: None,
        span: Span::of(day("from")?, day("to")?, caller.org.calendar),
    })
}

/// "Changed programme Default", with a link to the record.
fn headline(entry: &AuditEntry, names: &audit::Names) -> Html {
    let action = text::capitalise(&entry.action);
    let name = match entry.name.as_deref().and_then(parse_day).filter(|_| entry.subject == "accounting period") {
        Some(month) => Some(month_name(month)),
        None => entry.name.as_ref().or_else(|| names.get(entry.subject_id.as_ref()?)).cloned(),
    };
    let said = match entry.subject.as_str() {
        "operator" | "credential" if entry.changes.is_empty() => return text(action),
        "settings" => return block("", html![format!("{action} the organisation’s settings")]),
        "export" => action,
        subject => format!("{action} {subject}"),
    };
    let path = SUBJECTS.iter().find(|(subject, _)| *subject == entry.subject).and_then(|(_, path)| *path);
    let name = name.map(|name| match path.zip(entry.subject_id.as_ref()) {
        Some((path, id)) => link(name, format!("{path}/{id}")),
        None => span("strong", name),
    });
    block("", html![said, " ", name])
}

fn changes(entry: &AuditEntry, words: &wording::Words) -> Html {
    let changes = words.changes(entry).into_iter();
    if entry.action != "changed" {
        let only = |(label, before, after): wording::Change| Some(format!("{label}: {}", after.or(before)?));
        return span("note", dotted(changes.map(only)));
    }
    let line = |(label, before, after): wording::Change| {
        let [before, after] = [before, after].map(|value| value.unwrap_or_else(|| "none".to_owned()));
        block("note", html![format!("{label}: {before} → "), span("strong", after)])
    };
    Vec::from_iter(changes.map(line)).into_any()
}

#[server(input = Json)]
pub async fn audit_page(input: Input) -> Answer {
    let caller = caller()?;
    caller.actor.require(Permission::Audit)?;
    let (filter, window) = (filter(&caller, &input).map_err(Failure::from), window(&input, Sort::CreatedDate)?);
    let choices = |words: &[&str]| Vec::from_iter(words.iter().map(|word| (word.to_string(), text::capitalise(word))));
    let filters = Filters::new(vec![
        Field::text("actor", "Who").placeholder("Anyone"),
        Field::select_or("action", "Did", "Anything", choices(&ACTIONS)),
        Field::select_or("subject", "Kind of record", "Any", choices(&SUBJECTS.map(|(subject, _)| subject))),
        Field::date("from", "From"),
        Field::date("to", "To"),
    ]);
    let mut card = Card::default().flush(filters.keeping(&["sort", "order"]).view(&input, filter.as_ref().err()));
    if let Ok(filter) = &filter {
        let page = audit::list(&caller, filter, &window).await?;
        let words = wording::Words { calendar: caller.org.calendar, names: audit::names(&caller, &page.rows).await? };
        let mut table =
            Table::new("Audit log", vec![column("Who and when").sorting(Sort::CreatedDate, &window), column("What")]);
        for entry in &page.rows {
            let who = noted(text(&entry.actor), time(caller.org.calendar, entry.at));
            table.row(html![who, html![headline(entry, &words.names), changes(entry, &words)]]);
        }
        let table = table.or_empty("Nothing matches", "Widen the dates, or clear the filters.", None);
        card = card.flush(block("log", vec![table.view()])).flush(pager(&page, None));
    }
    let lead = "Changes to records and settings, sign-ins and exports. Postings are in the journals.";
    Page::new(Section::Audit, "Audit log")
        .action(filter.ok().and_then(|filter| export(&caller, Button::Normal, List::AuditLog(filter))))
        .lead(lead)
        .part(card.view())
        .reply()
}
