//! Keeps the screens' sessions in the `sessions` table, in whichever schema that is.

use std::fmt::Display;

use async_trait::async_trait;
use sqlx::PgPool;
use tower_sessions::{
    SessionStore,
    session::{Id, Record},
    session_store::{Error, Result},
};

use crate::db::{Connection, Transaction};

/// A record is stored whole, as MessagePack.
#[derive(Clone, Debug)]
pub(super) struct Sessions(pub PgPool);

fn backend_error(error: impl Display) -> Error {
    Error::Backend(error.to_string())
}

/// What to do when a session with the same id is already stored.
#[derive(PartialEq)]
enum IfTaken {
    Keep,
    Replace,
}

impl Sessions {
    /// Says whether the record was stored.
    async fn store(&self, record: &Record, if_taken: IfTaken) -> Result<bool> {
        let data = rmp_serde::to_vec(record).map_err(|error| Error::Encode(error.to_string()))?;
        let mut db = Transaction::write(&self.0).await.map_err(backend_error)?;
        let query = sqlx::query!(
            "INSERT INTO sessions (id, data, expiry_date) VALUES ($1, $2, to_timestamp($3::int8))
             ON CONFLICT (id) DO UPDATE SET data = excluded.data, expiry_date = excluded.expiry_date WHERE $4",
            record.id.to_string(),
            data,
            record.expiry_date.unix_timestamp(),
            if_taken == IfTaken::Replace,
        );
        let stored = query.execute(&mut *db).await.map_err(backend_error)?;
        db.commit().await.map_err(backend_error)?;
        Ok(stored.rows_affected() == 1)
    }
}

#[async_trait]
impl SessionStore for Sessions {
    async fn create(&self, record: &mut Record) -> Result<()> {
        while !self.store(record, IfTaken::Keep).await? {
            record.id = Id::default();
        }
        Ok(())
    }

    async fn save(&self, record: &Record) -> Result<()> {
        self.store(record, IfTaken::Replace).await?;
        Ok(())
    }

    async fn load(&self, id: &Id) -> Result<Option<Record>> {
        let mut db = Connection::acquire(&self.0).await.map_err(backend_error)?;
        let query =
            sqlx::query_scalar!("SELECT data FROM sessions WHERE id = $1 AND expiry_date > now()", id.to_string());
        let Some(data) = query.fetch_optional(&mut *db).await.map_err(backend_error)? else { return Ok(None) };
        rmp_serde::from_slice(&data).map(Some).map_err(|error| Error::Decode(error.to_string()))
    }

    async fn delete(&self, id: &Id) -> Result<()> {
        let mut db = Transaction::write(&self.0).await.map_err(backend_error)?;
        sqlx::query!("DELETE FROM sessions WHERE id = $1", id.to_string())
            .execute(&mut *db)
            .await
            .map_err(backend_error)?;
        db.commit().await.map_err(backend_error)
    }
}
