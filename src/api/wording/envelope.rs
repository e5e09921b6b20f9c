//! The envelope in which Capillary's version 1.1 puts both success and refusal. Most of its values are strings.

use schemars::JsonSchema;
use serde::Serialize;

use super::loyalty::{Notice, Warnings};
use crate::domain::Amount;

#[derive(Serialize, JsonSchema)]
pub struct Envelope {
    response: Enclosed,
}

#[derive(Serialize, JsonSchema)]
struct Enclosed {
    status: Status,
    /// Only from `redeem`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "RedeemResponses")]
    responses: Option<RedeemResponses>,
    /// Only from `isredeemable`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "RedeemablePoints")]
    points: Option<RedeemablePoints>,
    /// Only from `validationcode`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "ValidationCodes")]
    validation_code: Option<ValidationCodes>,
    /// Only when there are any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    warnings: Warnings,
}

#[derive(Serialize, JsonSchema)]
struct RedeemResponses {
    points: RedeemedPoints,
}

#[derive(Serialize, JsonSchema)]
struct RedeemablePoints {
    redeemable: Redeemable,
}

#[derive(Serialize, JsonSchema)]
struct ValidationCodes {
    code: CodeItem,
}

/// It never has the code itself.
#[derive(Serialize, JsonSchema)]
struct CodeItem {
    #[serde(flatten)]
    customer: Option<Identifiers>,
    points: Option<String>,
    item_status: Status,
}

/// Each is empty if the customer has none.
#[derive(Serialize, JsonSchema)]
pub struct Identifiers {
    pub user_id: String,
    pub mobile: String,
    pub email: String,
    pub external_id: String,
}

/// What some points are worth. Each figure is null if points have no value.
#[derive(Serialize, JsonSchema)]
pub struct Worth {
    /// In the organisation's currency.
    pub points_redeem_value: Option<Amount>,
    /// The same, since tills have no currencies of their own.
    pub points_redeem_local_value: Option<Amount>,
    /// What one point is worth.
    pub points_currency_ratio: Option<Amount>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Status {
    /// "true" or "false".
    success: String,
    code: u32,
    message: String,
}

#[derive(Serialize, JsonSchema)]
struct RedeemedPoints {
    #[serde(flatten)]
    redemption: Option<Redemption>,
    item_status: Status,
}

#[derive(Serialize, JsonSchema)]
pub struct Redemption {
    #[serde(flatten)]
    pub customer: Identifiers,
    pub redemption_id: String,
    pub points_redeemed: String,
    /// What they were worth in the organisation's currency. Null if points had no value.
    pub redeemed_value: Option<Amount>,
    /// The same, since tills have no currencies of their own.
    pub redeemed_local_value: Option<Amount>,
    /// What the customer's own wallet holds afterwards.
    pub balance: Option<Amount>,
    /// Only when pooled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub is_group_redemption: Option<bool>,
}

#[derive(Serialize, JsonSchema)]
struct Redeemable {
    points: Option<String>,
    /// "true" or "false".
    is_redeemable: String,
    #[serde(flatten)]
    worth: Option<Worth>,
    item_status: Status,
}

impl Status {
    pub(super) fn success(code: u32, message: &str) -> Self {
        Self { success: "true".to_owned(), code, message: message.to_owned() }
    }

    pub(super) fn refusal(code: u32, message: &str) -> Self {
        Self { success: "false".to_owned(), code, message: message.to_owned() }
    }
}

/// The envelope's own code says only whether the request succeeded. The code of its item says why not.
pub(super) const SUCCESS_CODE: u32 = 200;
pub(super) const REFUSAL_CODE: u32 = 500;
const ITEM_SUCCESS_CODE: u32 = 800;

impl Envelope {
    pub fn redeemed(redemption: Redemption) -> Self {
        let item_status = Status::success(ITEM_SUCCESS_CODE, "Points redeemed");
        let points = RedeemedPoints { redemption: Some(redemption), item_status };
        Self::of_redemption(Status::success(SUCCESS_CODE, "Success"), points)
    }

    pub fn not_redeemed(why: &Notice) -> Self {
        let points = RedeemedPoints { redemption: None, item_status: Status::refusal(why.code, &why.message) };
        Self::of_redemption(Status::refusal(REFUSAL_CODE, &why.message), points)
    }

    pub fn redeemable(points: Amount, worth: Worth) -> Self {
        let redeemable = Redeemable {
            points: Some(points.to_string()),
            is_redeemable: "true".to_owned(),
            worth: Some(worth),
            item_status: Status::success(ITEM_SUCCESS_CODE, "Points can be redeemed"),
        };
        Self::of_enquiry(Status::success(SUCCESS_CODE, "Success"), redeemable)
    }

    pub fn not_redeemable(why: &Notice, points: Option<Amount>) -> Self {
        let redeemable = Redeemable {
            points: points.map(|points| points.to_string()),
            is_redeemable: "false".to_owned(),
            worth: None,
            item_status: Status::refusal(why.code, &why.message),
        };
        Self::of_enquiry(Status::refusal(REFUSAL_CODE, &why.message), redeemable)
    }

    pub fn code_issued(customer: Identifiers, points: Amount) -> Self {
        let item_status = Status::success(SUCCESS_CODE, "Code issued");
        let code = CodeItem { customer: Some(customer), points: Some(points.to_string()), item_status };
        Self::of_code(Status::success(SUCCESS_CODE, "Success"), code)
    }

    pub fn code_not_issued(why: &Notice) -> Self {
        let code = CodeItem { customer: None, points: None, item_status: Status::refusal(why.code, &why.message) };
        Self::of_code(Status::refusal(REFUSAL_CODE, &why.message), code)
    }

    pub fn warn(&mut self, message: &str) {
        self.response.warnings.push(Notice::warning(message));
    }

    fn of_redemption(status: Status, points: RedeemedPoints) -> Self {
        Self { response: Enclosed { responses: Some(RedeemResponses { points }), ..Enclosed::bare(status) } }
    }

    fn of_enquiry(status: Status, redeemable: Redeemable) -> Self {
        Self { response: Enclosed { points: Some(RedeemablePoints { redeemable }), ..Enclosed::bare(status) } }
    }

    fn of_code(status: Status, code: CodeItem) -> Self {
        Self { response: Enclosed { validation_code: Some(ValidationCodes { code }), ..Enclosed::bare(status) } }
    }
}

impl Enclosed {
    fn bare(status: Status) -> Self {
        Self { status, responses: None, points: None, validation_code: None, warnings: Vec::new() }
    }
}
