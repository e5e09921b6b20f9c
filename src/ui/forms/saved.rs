//! Keeps a form that must be shown again, so that its page can be fetched by GET.
//!
//! A page that answers a POST cannot be reached by Back without sending the form again. So a form that was
//! reviewed or refused is saved, and the browser is sent to its page with the saved form's id in the address.
//! Forms are saved in the session store, under a cookie of their own: saving them in the operator's session
//! could undo a sign-out.

use axum::{extract, middleware::Next, response::Response};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tower_sessions::Session;

use super::KEY;
use crate::{
    domain::IdentityId,
    error::Error,
    ui::islands::{Failure, Input},
};

pub const COOKIE: &str = "purser_forms";
/// The parameter that names the saved form to show.
pub const SAVED_FORM: &str = "_form";

const ENTRY: &str = "forms";
const ID_BYTES: usize = 8;
/// A browser's oldest forms are dropped to keep within these bounds.
const MOST_FORMS: usize = 20;
const MOST_TYPED_BYTES: usize = 512 * 1024;

#[derive(Serialize, Deserialize)]
pub struct SavedForm {
    /// It is shown only to this operator, and only at this path.
    pub operator: IdentityId,
    pub path: String,
    pub typed: Input,
    pub failure: Option<Failure>,
}

impl SavedForm {
    /// The id comes from the content, so that both requests of a double click save the same form.
    fn id(&self) -> String {
        let content = serde_json::to_vec(self).expect("a form is written as JSON");
        hex::encode(&Sha256::digest(content)[..ID_BYTES])
    }

    fn typed_bytes(&self) -> usize {
        self.typed.0.iter().map(|(name, value)| name.len() + value.len()).sum()
    }
}

/// One browser's saved forms.
#[derive(Clone)]
pub struct SavedForms(Session);

/// Sets the forms' session aside, before the operator's session takes its place in the request.
pub async fn attach(session: Session, mut http: extract::Request, next: Next) -> Response {
    http.extensions_mut().insert(SavedForms(session));
    next.run(http).await
}

impl SavedForms {
    /// Oldest first.
    async fn load(&self) -> Result<Vec<SavedForm>, Error> {
        Ok(self.0.get(ENTRY).await.map_err(store_unavailable)?.unwrap_or_default())
    }

    async fn store(&self, forms: Vec<SavedForm>) -> Result<(), Error> {
        // Whatever record the cookie names, it holds nothing but forms afterwards.
        self.0.clear().await;
        self.0.insert(ENTRY, forms).await.map_err(store_unavailable)?;
        // The session's layer saves it too, but would answer a failure with an empty page.
        self.0.save().await.map_err(store_unavailable)
    }

    /// Saves the form without its secrets, and returns its id.
    pub async fn save(&self, mut form: SavedForm) -> Result<String, Error> {
        form.typed = form.typed.without_secrets();
        let id = form.id();
        let mut forms = self.load().await?;
        forms.retain(|saved| saved.id() != id);
        while !forms.is_empty() && !has_room(&forms, &form) {
            forms.remove(0);
        }
        forms.push(form);
        self.store(forms).await?;
        Ok(id)
    }

    pub async fn find(&self, id: &str, operator: IdentityId, path: &str) -> Result<Option<SavedForm>, Error> {
        let forms = self.load().await?;
        Ok(forms.into_iter().find(|form| form.operator == operator && form.path == path && form.id() == id))
    }

    /// Drops every step of the form with this idempotency key, so that Back does not offer what is already done.
    pub async fn forget_sent(&self, key: &str) -> Result<(), Error> {
        let mut forms = self.load().await?;
        let count_before = forms.len();
        forms.retain(|form| form.typed.text(KEY) != Some(key));
        if forms.len() < count_before {
            self.store(forms).await?;
        }
        Ok(())
    }

    pub async fn forget_all(&self) -> Result<(), Error> {
        if self.0.id().is_some() {
            self.0.flush().await.map_err(store_unavailable)?;
        }
        Ok(())
    }
}

fn has_room(forms: &[SavedForm], another: &SavedForm) -> bool {
    let typed_bytes: usize = forms.iter().chain([another]).map(SavedForm::typed_bytes).sum();
    forms.len() < MOST_FORMS && typed_bytes <= MOST_TYPED_BYTES
}

pub fn store_unavailable(error: tower_sessions::session::Error) -> Error {
    Error::Unavailable(error.to_string())
}
