//! What an admin defines and postings refer to: programmes, promotions, tills, merchants, products, spend conditions
//! and labels. Nothing here is ever deleted.

mod conditions;
pub mod labels;
mod merchants;
mod products;
mod programmes;
mod promotions;
mod records;
mod tills;

pub(super) use conditions::details as condition_details;
pub use conditions::{ConditionDetail, SpendCondition};
pub use merchants::Merchant;
pub use products::{LabelRef, Product};
pub use programmes::ProgrammeRecord;
pub use promotions::PromotionRecord;
pub(crate) use promotions::PromotionState;
pub use records::{Record, all, create, get, list, update};
pub use tills::Till;

pub use crate::released::services::renamed_in_catalogue::*;
