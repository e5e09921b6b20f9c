//! The upload of a file, which is too large to pass through a server function.

use axum::{
    Extension,
    extract::{
        Multipart,
        multipart::{MultipartError, MultipartRejection},
    },
    http::{HeaderMap, header},
    response::{IntoResponse, Redirect, Response},
};
use leptos::server_fn::ServerFn;
use tokio::io::AsyncWriteExt;

use super::{
    islands::{Failure, Input},
    pages::imports::list::ImportsPage,
    request::Request,
    respond,
};
use crate::{
    domain::{ImportId, Permission, Refusal},
    services::imports,
};

pub const ROUTE: &str = "/imports/upload";
/// Room for the upload form's other fields.
const FORM_BYTES: u64 = 64 * 1024;
pub const MOST_BODY_BYTES: usize = (imports::MOST_BYTES + FORM_BYTES) as usize;

/// Takes the form of the imports page, and shows that page again if the file is refused.
pub async fn accept(
    Extension(mut request): Extension<Request>,
    headers: HeaderMap,
    form: Result<Multipart, MultipartRejection>,
) -> Response {
    // Whoever is refused, or must sign in first, goes back to the page that has the form.
    request.path = "/imports".to_owned();
    let mut typed = Input::default();
    match receive(&request, &headers, form, &mut typed).await {
        Ok(id) => Redirect::to(&format!("/imports/{id}")).into_response(),
        Err(failure) if matches!(failure.status, 401 | 403) => respond::failure(&request, failure),
        Err(failure) => respond::refused(&request, ImportsPage::PATH, typed, failure).await,
    }
}

async fn receive(
    request: &Request,
    headers: &HeaderMap,
    form: Result<Multipart, MultipartRejection>,
    typed: &mut Input,
) -> Result<ImportId, Failure> {
    let caller = request.caller.as_ref().ok_or(Refusal::Unauthenticated)?;
    caller.actor.require(Permission::Manage)?;
    let declared = headers.get(header::CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse::<u64>().ok());
    imports::check_size(declared.unwrap_or(0).saturating_sub(FORM_BYTES))?;

    let broken = |error: MultipartError| Failure::new(error.status().as_u16(), "the upload did not arrive whole");
    let mut form = form.map_err(|_| Refusal::required("file"))?;
    let mut file = tokio::fs::File::from_std(tempfile::tempfile().map_err(Failure::internal)?);
    let (mut name, mut size) = (None, 0);
    while let Some(mut part) = form.next_field().await.map_err(broken)? {
        match part.name() {
            Some("kind") => {
                let mut kind = Vec::new();
                while let Some(bytes) = part.chunk().await.map_err(broken)? {
                    kind.extend(bytes.iter().take(FORM_BYTES as usize - kind.len()));
                }
                typed.0.insert("kind".into(), String::from_utf8_lossy(&kind).into());
            }
            Some("file") if name.is_none() => {
                name = Some(part.file_name().unwrap_or_default().to_owned());
                while let Some(bytes) = part.chunk().await.map_err(broken)? {
                    size += bytes.len() as u64;
                    imports::check_size(size)?;
                    file.write_all(&bytes).await.map_err(Failure::internal)?;
                }
            }
            _ => {}
        }
    }
    file.flush().await.map_err(Failure::internal)?;
    Ok(imports::upload(caller, typed.chosen("kind")?, &name.unwrap_or_default(), file.into_std().await).await?.id)
}
