//! The parts that several of the back office's requests and replies share.

use axum::Json;
use schemars::JsonSchema;
use serde::Serialize;
use uuid::Uuid;

use crate::api::fault::Reply;
pub use crate::input::Epoch;

#[derive(Serialize, JsonSchema)]
pub struct Written {
    id: Uuid,
}

impl Written {
    pub fn reply(id: Uuid) -> Reply<Self> {
        Ok(Json(Self { id }))
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Named {
    pub id: Uuid,
    pub name: String,
}
