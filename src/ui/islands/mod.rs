//! What runs in the browser. Every page works without it.

mod finder;
mod live;
mod wire;

pub use finder::{Finder, FinderProps};
pub use live::{Live, LiveProps};
pub use wire::{Answer, Failure, Hit, Input, Reply};

#[cfg(feature = "hydrate")]
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    leptos::mount::hydrate_islands();
}
