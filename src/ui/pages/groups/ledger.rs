//! A group's pooled redemptions and reversals.

use crate::{
    services::{
        self, Span,
        history::{events::Record, names},
        loyalty::groups::{self, LedgerFilter, Member},
    },
    ui::pages::{
        events::{effect, wording},
        prelude::*,
    },
};

fn filter(caller: &Caller, input: &Input) -> Result<LedgerFilter, Refusal> {
    let calendar = caller.org.calendar;
    let span =
        Span::of(input.day("from", calendar)?.map(When::Day), input.day("to", calendar)?.map(When::Day), calendar);
    Ok(LedgerFilter {
        member: input.choice("member")?,
        kind: input.choice("kind")?,
        reference: input.string("reference"),
        span,
    })
}

pub async fn card(caller: &Caller, group: GroupId, members: &[Member], input: &Input) -> Result<Html, Failure> {
    let (filter, window) = (filter(caller, input), Window { count: true, ..window(input, Sort::CreatedDate)? });
    let page = match &filter {
        Ok(filter) => groups::ledger(caller, group, filter, &window).await?,
        Err(_) => services::Page::<Record> { rows: Vec::new(), total: 0, next: None },
    };
    let member = filter.as_ref().ok().and_then(|filter| filter.member);
    let names = names::of(caller, page.rows.iter().map(|record| &record.event)).await?;

    let mut columns =
        vec![column("Event"), column("Member").minor(), column("When").sorting(Sort::CreatedDate, &window).minor()];
    columns.extend(member.map(|_| column("Their part").right()).into_iter().chain([column("Points").right()]));
    let mut table = Table::new("Ledger", columns);
    for record in &page.rows {
        let event = &record.event;
        let sign =
            |figure: Amount| change(&event.unit, if event.kind == EventKind::Redemption { -figure } else { figure });
        let shares = event.moved(Movement::Draw).chain(event.moved(Movement::Restore));
        let theirs = shares.filter(|entry| entry.contact == member).map(|entry| entry.amount.abs()).sum();
        let title = html![link(wording::title(event), paths::event(event.id)), " ", wording::status(record)];
        let mut cells = html![
            noted(title.into_any(), wording::circumstances(event, &names)),
            text(wording::contact_name(&names, event.contact)),
            span("muted nowrap", date(caller.org.calendar.day(event.posted_at))),
        ];
        cells.extend(member.map(|_| sign(theirs)).into_iter().chain([sign(event.amount)]));
        let label = format!("Lots of {}", wording::title(event));
        table.row_opening(cells, wording::title(event), effect::breakdown(caller, event, &names, true, &label));
    }

    let kinds = [EventKind::Redemption, EventKind::Reversal]
        .map(|kind| (kind.to_string(), format!("{}s", wording::kind(kind))));
    let members = members.iter().map(|member| (member.contact.to_string(), member.name.clone())).collect();
    let filters = Filters::new(vec![
        Field::select_or("member", "View", "Whole group", members),
        Field::select_or("kind", "Show", "Everything", kinds.into()),
    ])
    .more(vec![Field::date("from", "From"), Field::date("to", "To"), Field::text("reference", "Reference")]);
    let nothing = "Redemptions from the pool and their reversals are listed here. Redeem from a member’s page, or widen the filters.";
    Ok(Card::new("Ledger")
        .action(filter.clone().ok().and_then(|filter| export(caller, Button::Quiet, List::GroupLedger(group, filter))))
        .flush(filters.keeping(&["order"]).view(input, filter.err().map(Failure::from).as_ref()))
        .flush(table.or_empty("No entries", nothing, None).view())
        .flush(pager(&page, Some(count(page.total, "entry", "entries"))))
        .view())
}
