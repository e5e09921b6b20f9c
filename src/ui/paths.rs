//! Where each kind of record has its page, and the parameters that name it there.

use serde::Deserialize;

use crate::domain::*;

pub const SIGN_IN: &str = "/sign-in";
pub const IMPORTS: &str = "/imports";
pub const UPLOAD: &str = "/imports/upload";
pub const PROMOTIONS: &str = "/settings/promotions";
pub const PASSWORD: &str = "/settings/password";

/// `path` with the parameters that have a value.
pub fn url(path: &str, parameters: &[(&str, &str)]) -> String {
    let given = parameters.iter().filter(|(_, value)| !value.is_empty());
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(given).finish();
    if query.is_empty() { path.to_owned() } else { format!("{path}?{query}") }
}

/// The name of the page or server function at `path`. Release 0.1.0 ended such a path with a hash, which is dropped.
pub fn function_name(path: &str) -> &str {
    let last_segment = path.rsplit('/').next().unwrap_or(path);
    last_segment.trim_end_matches(|character: char| character.is_ascii_digit())
}

pub fn contact(id: ContactId) -> String {
    format!("/contacts/{id}")
}

pub fn group(id: GroupId) -> String {
    format!("/groups/{id}")
}

pub fn account(id: AccountId) -> String {
    format!("/accounts/{id}")
}

pub fn wallet(id: WalletId) -> String {
    format!("/wallets/{id}")
}

pub fn lot(id: LotId) -> String {
    format!("/lots/{id}")
}

pub fn event(id: EventId) -> String {
    format!("/events/{}", id.code())
}

pub fn promotion(id: PromotionId) -> String {
    format!("{PROMOTIONS}/{id}")
}

pub fn approval(id: ApprovalId) -> String {
    format!("/approvals/{id}")
}

pub fn import(id: ImportId) -> String {
    format!("{IMPORTS}/{id}")
}

#[derive(Deserialize)]
pub struct ContactPath {
    pub contact: ContactId,
}

#[derive(Deserialize)]
pub struct AccountPath {
    pub account: AccountId,
}

#[derive(Deserialize)]
pub struct WalletPath {
    pub wallet: WalletId,
}

/// The path of a page that edits a record under Settings. It has no id when the page adds one.
#[derive(Deserialize)]
pub struct RecordPath<Id> {
    pub id: Option<Id>,
}
