//! Reads an uploaded file once, and keeps its rows in the database.

use std::{fs::File, io};

use sqlx::{PgConnection, types::Json};
use tokio::sync::{Semaphore, mpsc};

use super::{
    Field, Findings, Import, ImportKind, ImportState, Layout, Options, Row, columns,
    file::{self, ReadError},
};
use crate::{
    db::{Transaction, deadline},
    domain::*,
    error::{Error, Result},
    services::Caller,
};

const BATCH_ROWS: usize = 1000;
const BATCH_BYTES: usize = 1024 * 1024;
const SAMPLE_ROWS: usize = 5;

/// A workbook's texts are held in memory while it is read, so a server reads one file at a time.
static READING_TURN: Semaphore = Semaphore::const_new(1);

/// Recognises the file's columns, and leaves it to be checked. Nothing is kept of a file that is refused.
pub async fn upload(caller: &Caller, kind: ImportKind, name: &str, file: File) -> Result<Import> {
    caller.actor.require(Permission::Manage)?;
    let id = ImportId::generate();
    let file_name = text::required("file", Some(name), text::LONG)?;
    let turn = deadline::paused(READING_TURN.acquire()).await.map_err(Error::internal)?;
    let (sender, batches) = mpsc::channel(2);
    let reading = tokio::task::spawn_blocking(move || {
        // The thread holds the turn, because it goes on reading for a while even if the request is dropped.
        let _turn = turn;
        read(file, kind, &sender)
    });

    let mut db = Transaction::write(&caller.app.pool).await?;
    // A large workbook takes long to give its first row, and this transaction holds no lock that others need.
    sqlx::raw_sql("SET LOCAL idle_in_transaction_session_timeout = '10min'").execute(&mut *db).await?;
    let sample = store_batches(&mut db, caller, id, batches).await?;
    let layout = match deadline::paused(reading).await.map_err(Error::internal)? {
        Ok(layout) => layout,
        Err(ReadError::Refused(refusal)) => return Err(refusal.into()),
        Err(ReadError::Io(error)) => return Err(Error::internal(error)),
    };

    let options = recognise(kind, &layout);
    let mut import = Import {
        org: caller.org.id,
        id,
        kind,
        state: ImportState::NeedsColumns,
        file_name,
        actor: caller.actor.name.clone(),
        created_at: caller.now(),
        layout,
        sample,
        options: Options::default(),
        findings: Findings::default(),
        done: 0,
        revision: 0,
    };
    import.restart(options);
    sqlx::query!(
        "INSERT INTO imports (org_id, id, kind, state, file_name, actor, created_at, layout, sample, options, findings)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)",
        caller.org_id(),
        id.0,
        kind as _,
        import.state as _,
        import.file_name,
        import.actor,
        import.created_at,
        Json(&import.layout) as _,
        Json(&import.sample) as _,
        Json(&import.options) as _,
        Json(&import.findings) as _,
    )
    .execute(&mut *db)
    .await?;
    db.commit().await?;
    Ok(import)
}

/// Stores each batch as it is read, and returns the file's first few rows.
async fn store_batches(
    db: &mut PgConnection,
    caller: &Caller,
    id: ImportId,
    mut batches: mpsc::Receiver<Vec<Row>>,
) -> Result<Vec<Row>> {
    let mut start = 0;
    let mut sample = Vec::new();
    while let Some(mut rows) = deadline::paused(batches.recv()).await {
        sqlx::query!(
            "INSERT INTO import_batches (org_id, import_id, start, rows) VALUES ($1, $2, $3, $4)",
            caller.org_id(),
            id.0,
            start,
            serde_json::to_string(&rows).map_err(Error::internal)?,
        )
        .execute(&mut *db)
        .await?;
        start += rows.len() as i32;
        sample.append(&mut rows);
        sample.truncate(SAMPLE_ROWS);
    }
    Ok(sample)
}

fn read(file: File, kind: ImportKind, sender: &mpsc::Sender<Vec<Row>>) -> Result<Layout, ReadError> {
    let send = |rows| sender.blocking_send(rows).map_err(|_| io::Error::from(io::ErrorKind::BrokenPipe));
    let mut rows = Vec::new();
    let mut bytes = 0;
    let layout = file::read(file, kind, |row| {
        if rows.len() == BATCH_ROWS || bytes > BATCH_BYTES {
            send(std::mem::take(&mut rows))?;
            bytes = 0;
        }
        bytes += row.bytes();
        rows.push(row);
        Ok(())
    })?;
    send(rows)?;
    Ok(layout)
}

fn recognise(kind: ImportKind, layout: &Layout) -> Options {
    let columns = kind.recognise(&layout.headings);
    let is_points = columns.get(&Field::Amount).is_some_and(|column| columns::is_points(&layout.headings[*column]));
    let unit = if is_points { Some(Unit::Points) } else { None };
    Options { columns, unit, ..Options::default() }
}
