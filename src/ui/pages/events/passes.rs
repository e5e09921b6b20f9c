//! The list of gift passes.

use super::wording;
use crate::{services::history::events, ui::pages::prelude::*};

#[server(input = Json)]
pub async fn passes_page(input: Input) -> Answer {
    let caller = caller()?;
    let filter = events::Filter { kinds: vec![EventKind::PassIssue], ..Default::default() };
    let window = Window { count: true, ..window(&input, Sort::CreatedDate)? };
    let page = events::list(&caller, &filter, &window).await?;
    let columns = vec![
        column("Pass"),
        column("Issued").sorting(Sort::CreatedDate, &window).minor(),
        column("By").minor(),
        column("Status"),
        column("Value").right(),
    ];
    let mut table = Table::new("Gift passes", columns);
    for record in &page.rows {
        let event = &record.event;
        table.row(html![
            noted(link(event.id.code(), paths::event(event.id)), event.reason.as_deref().unwrap_or_default()),
            muted(time(caller.org.calendar, event.posted_at)),
            muted(&event.actor),
            wording::status(record),
            amount(&event.unit, event.amount),
        ]);
    }
    let list = Card::default()
        .flush(
            table
                .or_empty("No gift passes", "Issue one, and its code can be redeemed once into a wallet.", None)
                .view(),
        )
        .flush(pager(&page, Some(count(page.total, "pass", "passes"))));
    Page::new(Section::Passes, "Gift passes")
        .action(export(&caller, Button::Normal, List::Events(filter)))
        .action(caller.may(Permission::Post).then(|| Button::Primary.link("Issue a gift pass", "/passes/new")))
        .part(list.view())
        .reply()
}
