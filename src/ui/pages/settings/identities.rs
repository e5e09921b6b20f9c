//! The lists of operators and of API credentials.

use super::{editor::ListPage, part::Part, restrictions::scope_label};
use crate::{
    services::access::identities::{self, Identity},
    ui::pages::prelude::*,
};

pub fn part_for(kind: IdentityKind) -> Part {
    match kind {
        IdentityKind::Operator => Part::OPERATORS,
        IdentityKind::Credential => Part::CREDENTIALS,
    }
}

#[component]
pub fn IdentityBadge(kind: IdentityKind, is_disabled: bool) -> impl IntoView {
    let (tone, label) = match kind {
        _ if !is_disabled => (Tone::Good, "Active"),
        IdentityKind::Operator => (Tone::Plain, "Disabled"),
        IdentityKind::Credential => (Tone::Plain, "Revoked"),
    };
    view! { <Badge tone label /> }
}

pub async fn operators_page() -> Result<impl IntoView, Failure> {
    list_page(IdentityKind::Operator, "The people who sign in here.").await
}

pub async fn credentials_page() -> Result<impl IntoView, Failure> {
    list_page(IdentityKind::Credential, "What tills and other programs call the API with.").await
}

async fn list_page(kind: IdentityKind, lead: &'static str) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let part = part_for(kind);
    let row = |identity: Identity| view! { <IdentityRow is_own=identity.id == caller.actor.id identity /> };
    let rows = identities::list(&caller, kind).await?.into_iter().map(row).collect();
    let (title, advice) = part.none_yet();
    Ok(view! {
        <ListPage part lead export=List::Identities(kind)>
            <Table label=part.title rows>
                <WhenEmpty slot title advice />
                <Column label="Name" />
                <Column label="Username" class="minor" />
                <Column label="Role" />
                <Column label="Status" />
            </Table>
        </ListPage>
    })
}

#[component]
fn IdentityRow(identity: Identity, is_own: bool) -> impl IntoView {
    let scopes = Vec::from_iter(identity.scopes.iter().map(|scope| scope_label(*scope).to_lowercase()));
    view! {
        <tr>
            <td>
                <a href=part_for(identity.kind).path_of(identity.id)>{identity.name}</a>
                " "
                {is_own.then(|| view! { <Badge tone=Tone::Info label="You" /> })}
            </td>
            <td class="minor"><span class="muted">{identity.username}</span></td>
            <td>
                {text::label(identity.role)}
                {(!scopes.is_empty()).then(|| view! { <Note text=format!("Only: {}", scopes.join(", ")) /> })}
                {identity.refusals_as_200.then(|| view! { <Note text="Refusals answer with status 200" /> })}
            </td>
            <td><IdentityBadge kind=identity.kind is_disabled=identity.disabled /></td>
        </tr>
    }
}
