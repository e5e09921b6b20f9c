//! What a purchase or a return did, for its receipt and for its preview alike.

pub mod awards;
mod explanation;
mod purchase;
mod returned;
mod rows;

pub use explanation::Explanation;
