//! The loyalty API, and the rules, roles and records behind it.

mod adjustments;
mod approvals;
mod audit;
mod authentication;
mod bad_input;
mod cross_member;
mod customers;
mod das;
mod expiry;
mod groups;
mod held_lots;
mod holds;
mod isolation;
mod programmes;
mod redemption_rules;
mod redemptions;
mod retries;
mod reversals;
mod support;
mod tiers;
mod till_customers;
mod till_sales;
mod v1;
mod verify;
