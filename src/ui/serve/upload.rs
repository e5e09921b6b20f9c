//! The upload of a file, which is too large to pass through a server function.

use axum::{
    Extension,
    extract::{
        Multipart, State,
        multipart::{self, MultipartError, MultipartRejection},
    },
    http::{HeaderMap, header},
    response::{IntoResponse, Redirect, Response},
};
use tokio::{fs::File, io::AsyncWriteExt};

use super::{
    handlers::Handlers,
    respond,
    submission::{self, Screen},
};
use crate::{
    domain::{ImportId, Permission, Refusal},
    services::imports,
    ui::{
        forms::{self, ACTION, field},
        islands::{Failure, Input},
        pages::imports::list::{FILE_FIELD, PAGE_NAME, UploadForm},
        paths,
        request::{Request, ReturnedForm},
    },
};

/// Room for the upload form's other fields.
const FORM_BYTES: u64 = 64 * 1024;
pub const MOST_BODY_BYTES: usize = (imports::MOST_BYTES + FORM_BYTES) as usize;

/// Takes the form of the imports page, and shows that page again if the file is refused.
pub async fn accept(
    State(handlers): State<&'static Handlers>,
    Extension(mut request): Extension<Request>,
    headers: HeaderMap,
    parts: Result<Multipart, MultipartRejection>,
) -> Response {
    // Whoever is refused, or must sign in first, goes back to the page that has the form.
    request.path = paths::IMPORTS.to_owned();
    let mut typed = Input::of(ACTION, PAGE_NAME);
    match receive(&request, &headers, parts, &mut typed).await {
        Ok(id) => Redirect::to(&paths::import(id)).into_response(),
        Err(failure) if matches!(failure.status, 401 | 403) => respond::failure(&request, failure),
        Err(failure) => {
            let screen = Screen { handlers, name: PAGE_NAME, parameters: Input::default() };
            let form = ReturnedForm { typed, failure: Some(failure) };
            respond::respond(&request, submission::show_again(&request, &screen, form).await, None)
        }
    }
}

/// Stores the file as a new import. The form's other fields go into `typed` as they arrive.
async fn receive(
    request: &Request,
    headers: &HeaderMap,
    parts: Result<Multipart, MultipartRejection>,
    typed: &mut Input,
) -> Result<ImportId, Failure> {
    let caller = request.caller.as_ref().ok_or(Refusal::Unauthenticated)?;
    caller.actor.require(Permission::Manage)?;
    imports::check_size(declared_bytes(headers).unwrap_or(0).saturating_sub(FORM_BYTES))?;

    let mut parts = parts.map_err(|_| Refusal::required(FILE_FIELD))?;
    let mut file = File::from_std(tempfile::tempfile().map_err(Failure::internal)?);
    let mut file_name = None;
    let kind_field = field!(UploadForm.kind);
    while let Some(part) = parts.next_field().await.map_err(cut_short)? {
        if part.name() == Some(&kind_field) {
            typed.set(&kind_field, read_text(part).await?);
        } else if part.name() == Some(FILE_FIELD) && file_name.is_none() {
            file_name = Some(part.file_name().unwrap_or_default().to_owned());
            copy_to_file(part, &mut file).await?;
        }
    }
    file.flush().await.map_err(Failure::internal)?;

    let form: UploadForm = forms::read(typed)?;
    let import = imports::upload(caller, form.kind, &file_name.unwrap_or_default(), file.into_std().await).await?;
    Ok(import.id)
}

fn declared_bytes(headers: &HeaderMap) -> Option<u64> {
    headers.get(header::CONTENT_LENGTH)?.to_str().ok()?.parse().ok()
}

/// Keeps no more than [`FORM_BYTES`] of the part.
async fn read_text(mut part: multipart::Field<'_>) -> Result<String, Failure> {
    let mut text = Vec::new();
    while let Some(bytes) = part.chunk().await.map_err(cut_short)? {
        let room = FORM_BYTES as usize - text.len();
        text.extend(bytes.iter().take(room));
    }
    Ok(String::from_utf8_lossy(&text).into_owned())
}

async fn copy_to_file(mut part: multipart::Field<'_>, file: &mut File) -> Result<(), Failure> {
    let mut size_bytes = 0;
    while let Some(bytes) = part.chunk().await.map_err(cut_short)? {
        size_bytes += bytes.len() as u64;
        imports::check_size(size_bytes)?;
        file.write_all(&bytes).await.map_err(Failure::internal)?;
    }
    Ok(())
}

fn cut_short(error: MultipartError) -> Failure {
    Failure::new(error.status().as_u16(), "the upload did not arrive whole")
}
