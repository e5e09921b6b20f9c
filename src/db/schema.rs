//! The schema that holds Purser's tables, which is whichever the role's search path finds them in.

use sqlx::PgConnection;

/// A table that every version of Purser has, and that other programs are unlikely to.
pub(super) const LANDMARK: &str = "daily_totals";
/// A table that exists from the start of a restore until its ids have been skipped.
pub(super) const UNFINISHED_RESTORE: &str = "unfinished_restore";

/// The schema in which the search path finds `table`, if it does.
pub(super) async fn of(db: &mut PgConnection, table: &str) -> sqlx::Result<Option<String>> {
    let query = "SELECT nspname::text FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
                 WHERE pg_class.oid = to_regclass($1)";
    sqlx::query_scalar(query).bind(table).fetch_optional(db).await
}

/// Quotes the name so that both SQL and `pg_dump`'s patterns take it literally.
pub(super) fn quoted(schema: &str) -> String {
    format!("\"{}\"", schema.replace('"', "\"\""))
}

/// Moves every table, sequence, function and type of `from` to the schema in which the role makes its tables.
pub(super) async fn move_to_current(db: &mut PgConnection, from: &str) -> sqlx::Result<()> {
    // A sequence that belongs to a column moves with its table, so each kind is listed after the last has moved.
    for objects in [
        "SELECT 'TABLE ' || oid::regclass FROM pg_class WHERE relnamespace = $1::regnamespace AND relkind = 'r'",
        "SELECT 'SEQUENCE ' || oid::regclass FROM pg_class WHERE relnamespace = $1::regnamespace AND relkind = 'S'",
        "SELECT 'FUNCTION ' || oid::regprocedure FROM pg_proc WHERE pronamespace = $1::regnamespace",
        "SELECT 'TYPE ' || oid::regtype FROM pg_type WHERE typnamespace = $1::regnamespace AND typtype IN ('e', 'd')",
    ] {
        let list_moves =
            format!("SELECT format('ALTER %s SET SCHEMA %I', name, current_schema()) FROM ({objects}) o (name)");
        let moves: Vec<String> =
            sqlx::query_scalar(sqlx::AssertSqlSafe(list_moves)).bind(quoted(from)).fetch_all(&mut *db).await?;
        sqlx::raw_sql(sqlx::AssertSqlSafe(moves.join(";"))).execute(&mut *db).await?;
    }
    Ok(())
}
