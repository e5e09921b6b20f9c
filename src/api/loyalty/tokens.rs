//! OAuth tokens.

use axum::{Extension, Json};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    api::{extract::Body, fault::Reply, scopes::ANY_SCOPE, style::RouteStyle, table::RouteTable},
    services::{App, access::tokens},
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Tokens", RouteStyle::LOYALTY.without_credentials());
    section.post(ANY_SCOPE, "/v3/oauth/token/generate", "Exchange a credential for an OAuth token", generate);
}

#[derive(Deserialize, JsonSchema)]
struct TokenRequest {
    /// The credential's username.
    key: String,
    secret: String,
}

#[derive(Serialize, JsonSchema)]
struct TokenReply {
    data: Token,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Token {
    access_token: String,
    ttl_seconds: i64,
}

async fn generate(Extension(app): Extension<App>, Body(request): Body<TokenRequest>) -> Reply<TokenReply> {
    let access_token = tokens::generate(&app, &request.key, &request.secret).await?.access;
    Ok(Json(TokenReply { data: Token { access_token, ttl_seconds: tokens::ACCESS_LIFE.num_seconds() } }))
}
