//! What has left `domain`.

pub mod json {
    pub use crate::input::json::*;
}

pub mod typed {
    pub use crate::input::*;
}
