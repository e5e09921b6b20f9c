//! The list of groups.

use crate::{services::loyalty::groups, ui::pages::prelude::*};

#[server(input = Json)]
pub async fn groups_page(input: Input) -> Answer {
    let (caller, search) = (caller()?, input.text("search"));
    let window = Window { count: true, ..window(&input, Sort::Name)? };
    let page = groups::list(&caller, search, &window).await?;
    let columns =
        vec![column("Name").sorting(Sort::Name, &window), column("External id").minor(), column("Members").right()];
    let mut table = Table::new("Groups", columns);
    for group in &page.rows {
        table.row(html![
            link(&group.name, paths::group(group.id)),
            or_dash(group.external_id.as_ref().map(muted)),
            span("amount", grouped(group.member_count)),
        ]);
    }
    let table = match search {
        None => table.or_empty(
            "No groups yet",
            "Make one for a household or a team, and its members pool their points.",
            None,
        ),
        Some(_) => table.or_empty("No groups match", "Try fewer letters, or clear the filter.", None),
    };
    let filters = Filters::new(vec![Field::text("search", "Find").placeholder("Name or external id")]);
    let list = Card::default()
        .flush(filters.keeping(&["sort", "order"]).view(&input, None))
        .flush(table.view())
        .flush(pager(&page, Some(count(page.total, "group", "groups"))));
    Page::new(Section::Groups, "Groups")
        .action(export(&caller, Button::Normal, List::Groups(input.string("search"))))
        .action(caller.may(Permission::Edit).then(|| Button::Primary.link("New group", "/groups/new")))
        .part(list.view())
        .reply()
}
