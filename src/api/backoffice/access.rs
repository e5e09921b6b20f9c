//! Tokens, operators and credentials.

use std::collections::BTreeMap;

use axum::{Extension, Json, http::HeaderMap};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    paging::{List, Paging},
    shapes::{Epoch, Written},
};
use crate::{
    api::{
        credentials::bearer,
        extract::{Auth, Body, Changes, PathParams, Query},
        fault::Reply,
        scopes::{ANY_SCOPE, NO_SCOPE},
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{
        Amount, ApiScope, IdentityId, IdentityKind, OrgId, Refusal, Restrictions, Role, Thing, TillId, blank_as_none,
    },
    services::{
        App,
        access::{
            identities::{self, Identity, Issued},
            tokens::{self, Tokens},
        },
    },
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Tokens", RouteStyle::BACK_OFFICE.without_credentials());
    section.post(
        ANY_SCOPE,
        "/users/authenticate",
        "Exchange a credential, or an operator's password, for tokens",
        authenticate,
    );
    section.post(ANY_SCOPE, "/users/refresh", "Exchange a refresh token for new tokens", refresh);

    let mut section = table.section("Access", RouteStyle::BACK_OFFICE);
    section.post(NO_SCOPE, "/operators", "Add an operator, with a generated password", add_operator);
    section.post(NO_SCOPE, "/credentials", "Add an API credential", add_credential);
    section.get(NO_SCOPE, "/operators", "List operators", |auth, paging| list(auth, paging, IdentityKind::Operator));
    section.get(NO_SCOPE, "/operators/{id}", "Read an operator", read);
    section.put(NO_SCOPE, "/operators/{id}", "Change or disable an operator", update);
    section
        .get(NO_SCOPE, "/credentials", "List credentials", |auth, paging| list(auth, paging, IdentityKind::Credential));
    section.get(NO_SCOPE, "/credentials/{id}", "Read a credential", read);
    section.put(NO_SCOPE, "/credentials/{id}", "Change or disable a credential", update);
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
    /// The same as `exp`.
    expiration_date: Epoch,
    /// Always `LIVE`, since an organisation has no test mode.
    mode: &'static str,
    /// Always null, since whoever is locked out gets no tokens.
    lockout_date: Option<Epoch>,
    /// Always false, since passwords do not expire.
    password_expired: bool,
    organisations: [Tenant; 1],
}

#[derive(Serialize, JsonSchema)]
struct Tenant {
    id: OrgId,
    name: String,
}

impl From<Tokens> for SignedIn {
    fn from(Tokens { access, refresh, expires_at, caller }: Tokens) -> Self {
        let organisations = [Tenant { id: caller.org.id, name: caller.org.name.clone() }];
        Self {
            access_token: access,
            refresh_token: refresh,
            exp: Epoch(expires_at),
            expiration_date: Epoch(expires_at),
            mode: "LIVE",
            lockout_date: None,
            password_expired: false,
            organisations,
        }
    }
}

async fn authenticate(Extension(app): Extension<App>, Body(request): Body<SignIn>) -> Reply<SignedIn> {
    let tokens = tokens::authenticate(&app, &request.username, &request.password).await?;
    Ok(Json(tokens.into()))
}

async fn refresh(Extension(app): Extension<App>, headers: HeaderMap, Body(request): Body<Refresh>) -> Reply<SignedIn> {
    let token = request.refresh_token.as_deref().or_else(|| bearer(&headers)).ok_or(Refusal::Unauthenticated)?;
    let tokens = tokens::refresh(&app, token).await?;
    Ok(Json(tokens.into()))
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
    /// With any, the credential may do only what both its role and one of these allow. With none, its role decides.
    #[serde(default)]
    scopes: Vec<ApiScope>,
    /// The till of all that the credential posts. It may name no other.
    #[serde(default, deserialize_with = "blank_as_none")]
    till_id: Option<TillId>,
    /// The most that the credential may give in a day, by unit. A unit that is not listed has no limit.
    #[serde(default)]
    daily_limits: BTreeMap<String, Amount>,
}

/// It serves only to describe the fields that can be changed.
#[derive(JsonSchema)]
#[schemars(rename = "Identity")]
struct Changeable {
    #[serde(flatten)]
    _own: identities::Changes,
    #[serde(flatten)]
    _restrictions: Restrictions,
}

async fn add_operator(Auth(caller): Auth, Body(new): Body<NewOperator>) -> Reply<Issued> {
    Ok(Json(identities::create_operator(&caller, &new.username, &new.name, new.role).await?))
}

async fn add_credential(Auth(caller): Auth, Body(new): Body<NewCredential>) -> Reply<Issued> {
    let restrictions = Restrictions { scopes: new.scopes, till_id: new.till_id, daily_limits: new.daily_limits };
    Ok(Json(identities::create_restricted(&caller, &new.name, new.role, new.refusals_as_200, restrictions).await?))
}

async fn list(Auth(caller): Auth, Query(paging): Query<Paging>, kind: IdentityKind) -> Reply<List<Identity>> {
    let all = identities::list(&caller, kind).await?;
    Ok(Json(paging.cut_from(all)?))
}

async fn read(Auth(caller): Auth, path: PathParams) -> Reply<Identity> {
    Ok(Json(identities::get(&caller, path.id(Thing::Identity)?).await?))
}

async fn update(Auth(caller): Auth, path: PathParams, Changes { patch, .. }: Changes<Changeable>) -> Reply<Written> {
    let id: IdentityId = path.id(Thing::Identity)?;
    identities::change(&caller, id, &patch).await?;
    Written::reply(id.0)
}
