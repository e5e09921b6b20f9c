//! The stylesheet, the islands and the icon, which `build.rs` puts in the binary.

use axum::{
    extract::Path,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};

const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));
/// It changes with any file, so browsers may keep them for ever.
const HASH: &str = env!("PURSER_ASSET_HASH");

/// Without a leading slash, as Leptos wants it.
pub fn directory() -> String {
    format!("assets/{HASH}")
}

pub fn url(name: &str) -> String {
    format!("/{}/{name}", directory())
}

pub fn has_islands() -> bool {
    FILES.iter().any(|(name, _)| name.ends_with(".wasm"))
}

pub async fn serve(Path((hash, name)): Path<(String, String)>) -> Response {
    // Leptos asks for the module without its suffix when cargo-leptos ran the build.
    let name = name.replace("purser.wasm", "purser_bg.wasm");
    let Some((_, bytes)) = FILES.iter().find(|(file, _)| hash == HASH && *file == name) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let kind = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("wasm") => "application/wasm",
        _ => "application/octet-stream",
    };
    ([(header::CONTENT_TYPE, kind), (header::CACHE_CONTROL, "public, max-age=31536000, immutable")], *bytes)
        .into_response()
}
