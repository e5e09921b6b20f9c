//! Tokens, operators and credentials.

use axum::{Extension, Json, http::HeaderMap};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Epoch, List, PLAIN, Paging, Written, written};
use crate::{
    api::{
        extract::{Auth, Body, Changes, Keys, Query},
        fault::{Dialect, Reply},
        gate,
        routes::{Routes, routes},
    },
    domain::*,
    services::{
        App,
        access::{
            identities::{self, Identity, Issued},
            tokens::{self, Tokens},
        },
    },
};

pub fn routes(table: &mut Routes) {
    routes!(table, "Tokens", Dialect { public: true, ..PLAIN };
        post "/users/authenticate", "Exchange a credential, or an operator's password, for tokens" => authenticate;
        post "/users/refresh", "Exchange a refresh token for new tokens" => refresh;
    );
    routes!(table, "Access", PLAIN;
        post "/operators", "Add an operator, with a generated password" => add_operator;
        post "/credentials", "Add an API credential" => add_credential;
    );
    for (path, noun, kind) in [
        ("operators", "an operator", IdentityKind::Operator),
        ("credentials", "a credential", IdentityKind::Credential),
    ] {
        routes!(table, "Access", PLAIN;
            get format!("/{path}"), format!("List {path}") => move |auth, paging| list(auth, paging, kind);
            get format!("/{path}/{{id}}"), format!("Read {noun}") => read;
            put format!("/{path}/{{id}}"), format!("Change or disable {noun}") => update;
        );
    }
}

#[derive(Deserialize, JsonSchema)]
struct SignIn {
    username: String,
    password: String,
}

#[derive(Deserialize, JsonSchema)]
struct Refresh {
    /// It may come in the `Authorization` header instead.
    refresh_token: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct SignedIn {
    access_token: String,
    refresh_token: String,
    /// When the access token expires.
    exp: Epoch,
    organisations: [Tenant; 1],
}

#[derive(Serialize, JsonSchema)]
struct Tenant {
    id: OrgId,
    name: String,
}

fn signed_in(Tokens { access, refresh, expires_at, caller }: Tokens) -> Reply<SignedIn> {
    let organisations = [Tenant { id: caller.org.id, name: caller.org.name.clone() }];
    Ok(Json(SignedIn { access_token: access, refresh_token: refresh, exp: Epoch(expires_at), organisations }))
}

async fn authenticate(Extension(app): Extension<App>, Body(asked): Body<SignIn>) -> Reply<SignedIn> {
    signed_in(tokens::authenticate(&app, &asked.username, &asked.password).await?)
}

async fn refresh(Extension(app): Extension<App>, headers: HeaderMap, Body(asked): Body<Refresh>) -> Reply<SignedIn> {
    let token = asked.refresh_token.as_deref().or_else(|| gate::bearer(&headers)).ok_or(Refusal::Unauthenticated)?;
    signed_in(tokens::refresh(&app, token).await?)
}

#[derive(Deserialize, JsonSchema)]
struct NewOperator {
    /// An e-mail address.
    username: String,
    name: String,
    role: Role,
}

#[derive(Deserialize, JsonSchema)]
struct NewCredential {
    name: String,
    role: Role,
    /// The loyalty API answers this credential's refusals with status 200.
    #[serde(default)]
    refusals_as_200: bool,
}

async fn add_operator(Auth(caller): Auth, Body(new): Body<NewOperator>) -> Reply<Issued> {
    Ok(Json(identities::create_operator(&caller, &new.username, &new.name, new.role).await?))
}

async fn add_credential(Auth(caller): Auth, Body(new): Body<NewCredential>) -> Reply<Issued> {
    Ok(Json(identities::create_credential(&caller, &new.name, new.role, new.refusals_as_200).await?))
}

async fn list(Auth(caller): Auth, Query(paging): Query<Paging>, kind: IdentityKind) -> Reply<List<Identity>> {
    paging.slice(identities::list(&caller, kind).await?)
}

async fn read(Auth(caller): Auth, keys: Keys) -> Reply<Identity> {
    Ok(Json(identities::get(&caller, keys.id(Thing::Identity)?).await?))
}

async fn update(Auth(caller): Auth, keys: Keys, Changes(patch, _): Changes<identities::Changes>) -> Reply<Written> {
    let id: IdentityId = keys.id(Thing::Identity)?;
    identities::change(&caller, id, &patch).await?;
    written(id.0)
}
