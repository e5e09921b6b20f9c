//! The list of groups.

use crate::{
    services::loyalty::groups::{self, Group},
    ui::pages::prelude::*,
};

#[derive(Deserialize)]
pub struct GroupFilters {
    search: Option<String>,
}

pub async fn groups_page(filters: GroupFilters, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let window = list.counted_window(Sort::Name);
    let page = groups::list(&caller, filters.search.as_deref(), &window).await?;
    let paging = Paging::counted(&page, "group", "groups");
    let rows = page.rows.into_iter().map(|group| view! { <GroupRow group /> }).collect();
    let (title, advice) = match filters.search {
        None => ("No groups yet", "Make one for a household or a team, and its members pool their points."),
        Some(_) => ("No groups match", "Try fewer letters, or clear the filter."),
    };
    Ok(view! {
        <Page frame=Section::Groups title="Groups">
            <Actions slot>
                <Export list=List::Groups(filters.search) />
                {may(Permission::Edit).then(|| view! { <a class="button primary" href="/groups/new">"New group"</a> })}
            </Actions>
            <Card>
                <Filters keeps=SORT_AND_ORDER>
                    <FormField name=field!(GroupFilters.search) label="Find" placeholder="Name or external id" />
                </Filters>
                <Table label="Groups" rows>
                    <WhenEmpty slot title advice />
                    <Column label="Name" sorts=SortLink::new(Sort::Name, &window) />
                    <Column label="External id" class="minor" />
                    <Column label="Members" class="right" />
                </Table>
                <Pager paging />
            </Card>
        </Page>
    })
}

#[component]
fn GroupRow(group: Group) -> impl IntoView {
    view! {
        <tr>
            <td><a href=paths::group(group.id)>{group.name}</a></td>
            <td class="minor">{muted_or_dash(group.external_id)}</td>
            <td class="right"><span class="amount">{grouped(group.member_count)}</span></td>
        </tr>
    }
}
