//! Settings. Any operator may read most of them, and admins change them.

pub mod conditions;
mod editor;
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
mod records;
mod restrictions;
pub mod tills;
pub mod webhook;
pub mod webhooks;
