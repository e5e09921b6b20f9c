//! Tills: where an operation took place.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::{ProgrammeRecord, Record, records};
use crate::{
    domain::{field::Field, *},
    error::Result,
    services::Caller,
};

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema, sqlx::FromRow)]
#[serde(default)]
#[schemars(extend("required" = ["code"]))]
pub struct Till {
    pub id: TillId,
    pub code: String,
    /// Defaults to the code.
    pub name: String,
    /// The programme that its purchases and awards earn in, if not the default one.
    #[serde(deserialize_with = "blank_as_none")]
    pub program_id: Option<ProgrammeId>,
}

impl Record for Till {
    type Id = TillId;
    const THING: Thing = Thing::Till;
    const TABLE: &'static str = "tills t";
    const COLUMNS: &'static str = "id, code, name, programme_id AS program_id";
    const ID_TYPE: &'static str = "int8";
    const SEARCH: &'static str = "strpos(lower(name || ' ' || code), lower({})) > 0";

    async fn save(self, db: &mut PgConnection, caller: &Caller, id: Option<TillId>) -> Result<TillId> {
        if let Some(programme) = self.program_id {
            records::load::<ProgrammeRecord>(db, caller, programme)
                .await
                .map_err(|error| error.respelt(&[(Field::Id, "program_id")]))?;
        }
        let code = text::required("code", Some(&self.code), text::SHORT)?;
        let query = sqlx::query_scalar!(
            "INSERT INTO tills (org_id, id, code, name, programme_id) VALUES ($1, coalesce($2, nextval('tills_id_seq')), $3, coalesce($4, $3), $5)
             ON CONFLICT (org_id, id) DO UPDATE SET code = $3, name = excluded.name, programme_id = $5 RETURNING id",
            caller.org_id(),
            id.map(|id| id.0),
            code,
            text::optional("name", Some(&self.name), text::SHORT)?,
            self.program_id as _,
        );
        Ok(query.fetch_one(db).await?)
    }
}
