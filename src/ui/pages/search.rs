//! The results of the search box.

use super::prelude::*;
use crate::ui::search::{Found, find_anything};

#[derive(Deserialize)]
pub struct SearchQuery {
    q: Option<String>,
}

pub async fn search_page(query: SearchQuery) -> Result<Reply, Failure> {
    let caller = caller()?;
    let typed = query.q.unwrap_or_default();
    let found =
        find_anything(&caller, &typed).await.map_err(|error| error.respelt(&[(Field::Search, "the search")]))?;
    if let [Found { hit, is_exact: true, .. }] = &found[..] {
        return redirect(&hit.value);
    }
    let title = if typed.is_empty() { "Search".to_owned() } else { format!("Results for “{typed}”") };
    let all_contacts = found.iter().any(|found| found.is_contact).then(|| {
        view! { <a class="button" href=url("/contacts", &[("search", &typed)])>"All matching contacts"</a> }
    });
    let rows = found.into_iter().map(|found| view! { <ResultRow found /> }).collect();
    let advice = "Search by name, e-mail, code, a phone or its last four digits, or by an account's number, \
                  a wallet's code, a group's name, a redemption's id or a reference.";
    show(view! {
        <Page frame=Section::Other title>
            <Actions slot>{all_contacts}</Actions>
            <Card>
                <Table label="Results" rows>
                    <WhenEmpty slot title="Nothing found" advice />
                    <Column label="Result" />
                    <Column label="Why it matched" />
                    <Column label="Kind" class="right" />
                </Table>
            </Card>
        </Page>
    })
}

#[component]
fn ResultRow(found: Found) -> impl IntoView {
    let Found { hit, why, .. } = found;
    view! {
        <tr>
            <td><a href=hit.value>{hit.title}</a><Note text=hit.detail /></td>
            <td><span class="muted">{why}</span></td>
            <td class="right"><Badge tone=Tone::Plain label=hit.kind /></td>
        </tr>
    }
}
