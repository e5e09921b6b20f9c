//! What a search box or a picker offers while it is typed in.

use leptos::server;

use super::{Found, Scope, find_anything};
use crate::ui::{
    islands::{Failure, Reply},
    request::caller,
};

/// The search box has no `scope`.
#[server(endpoint = "suggest")]
pub async fn suggest(q: Option<String>, scope: Option<Scope>) -> Result<Reply, Failure> {
    let caller = caller()?;
    let hits = match (scope, q) {
        (Some(scope), Some(typed)) => scope.suggestions(&caller, &typed).await?,
        (_, typed) => {
            let found = find_anything(&caller, &typed.unwrap_or_default()).await?;
            found.into_iter().map(Found::into_suggestion).collect()
        }
    };
    Ok(Reply::Hits(hits))
}
