//! Settings. Any operator may read most of them, and admins change them.

pub mod conditions;
mod editor;
mod goods;
pub mod identities;
pub mod identity;
pub mod labels;
pub mod merchants;
pub mod organisation;
pub mod part;
pub mod password;
pub mod periods;
pub mod products;
mod programme_example;
mod programme_form;
pub mod programmes;
mod promotion_basket;
mod promotion_example;
mod promotion_form;
pub mod promotions;
mod records;
mod restrictions;
pub mod tills;
pub mod webhook;
pub mod webhooks;
