//! Finds out whether a pooler in transaction mode would lose prepared statements.
//!
//! sqlx prepares a statement in one exchange and runs it, by a numbered name, in later ones. PgBouncer before 1.21, or
//! without `max_prepared_statements`, may send each exchange to another session, where the name is unknown or is
//! another client's statement. Behind such a pooler, connections go through the [relay](super::relay).

use std::collections::HashSet;

use sqlx::{Connection, PgConnection, Row};

use super::transaction::BEGIN_UNLIMITED;

/// A busy pooler may hand a client the same session a few times running, but not this often.
const PROBE_COUNT: usize = 32;

/// Whether something between these connections and PostgreSQL would mix up their prepared statements.
pub(super) async fn loses_statements(mut connections: [PgConnection; 2]) -> Result<bool, sqlx::Error> {
    let mut sessions_seen = [HashSet::new(), HashSet::new()];
    for probe in 0..PROBE_COUNT {
        // Each connection asks twice running. Otherwise a pooler that takes turns between two sessions would give
        // each connection the same one every time, and go unnoticed.
        let which = probe / 2 % 2;
        let row = sqlx::raw_sql("SELECT pg_backend_pid()").fetch_one(&mut connections[which]).await?;
        sessions_seen[which].insert(row.try_get::<i32, _>(0)?);
    }
    let shares_sessions = sessions_seen[0] == sessions_seen[1] || sessions_seen.iter().any(|seen| seen.len() > 1);
    let loses = shares_sessions && !renames_statements(&mut connections[0]).await?;
    for connection in connections {
        connection.close().await?;
    }
    Ok(loses)
}

/// A pooler that keeps track of prepared statements gives them names of its own.
async fn renames_statements(connection: &mut PgConnection) -> Result<bool, sqlx::Error> {
    let mut transaction = connection.begin_with(BEGIN_UNLIMITED).await?;
    let own_name =
        "SELECT starts_with(name, 'PGBOUNCER') FROM pg_prepared_statements WHERE statement = current_query()";
    // It fails when the session already has a statement of this name, which also shows that names are not changed.
    let renamed = sqlx::query_scalar(own_name).fetch_one(&mut *transaction).await.unwrap_or(false);
    transaction.rollback().await?;
    Ok(renamed)
}
