//! Imports of contacts and opening balances: upload, preview, and then exactly what the preview said.

mod balances;
mod columns;
mod contacts;
mod file;
mod rows;
mod upload;
pub mod work;

use std::collections::BTreeMap;

pub use columns::{Columns, Field, ImportKind};
pub use file::{Layout, MOST_BYTES, Row, check_size};
use serde::{Deserialize, Serialize};
use sqlx::{PgConnection, types::Json};
pub use upload::upload;

use super::{Begun, Caller, Page, Select, Window, Write};
use crate::{
    domain::*,
    error::Result,
    input::{Column, DateOrder, DecimalMark},
};

words!(ImportState in "import_state" {
    /// A column that the import cannot do without was not recognised.
    NeedsColumns,
    /// Finding the style in which amounts and dates are written.
    Surveying,
    Checking,
    /// The preview is complete.
    Ready,
    Running,
    Done,
});

#[derive(Clone, Debug, sqlx::FromRow)]
pub struct Import {
    #[sqlx(rename = "org_id")]
    org: OrgId,
    pub id: ImportId,
    pub kind: ImportKind,
    pub state: ImportState,
    pub file_name: String,
    pub actor: String,
    pub created_at: Timestamp,
    #[sqlx(json)]
    pub layout: Layout,
    /// The first few rows, until the import is done.
    #[sqlx(json)]
    pub sample: Vec<Row>,
    #[sqlx(json)]
    pub options: Options,
    #[sqlx(json)]
    pub findings: Findings,
    /// The rows that the present state has got through.
    pub done: i32,
    /// Names this very preview to [`start`].
    pub revision: i64,
}

/// How the file is to be read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Options {
    pub columns: Columns,
    /// For rows that name none.
    pub unit: Option<Unit>,
    /// None is whatever the column's values show.
    pub decimal_mark: Option<DecimalMark>,
    pub date_order: Option<DateOrder>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Findings {
    /// Rows that will be added.
    pub new: u32,
    /// Rows that Purser already holds.
    pub known: u32,
    pub bad: u32,
    /// What the new rows come to, by unit.
    pub totals: BTreeMap<String, Amount>,
    /// The first value of each column that has two meanings. The import cannot start while there is one.
    pub ambiguous: BTreeMap<Field, String>,
    pub added: u32,
    /// New rows that were refused after all, because the records changed after the preview.
    pub overtaken: u32,
    amounts: Column<DecimalMark>,
    dates: Column<DateOrder>,
}

/// A row that is left out.
#[derive(Clone, Debug, PartialEq, sqlx::FromRow)]
pub struct Problem {
    pub line: i64,
    pub cause: String,
}

impl Findings {
    pub fn left_out(&self) -> u32 {
        self.bad + self.overtaken
    }
}

impl ImportState {
    /// Whether it moves on by itself.
    pub fn is_busy(self) -> bool {
        matches!(self, Self::Surveying | Self::Checking | Self::Running)
    }

    pub fn has_started(self) -> bool {
        matches!(self, Self::Running | Self::Done)
    }
}

impl Import {
    /// What a preview's figures do not show, and cannot be put right afterwards.
    pub fn caveat(&self) -> Option<&'static str> {
        let lasts = self.kind == ImportKind::Balances && !self.options.columns.contains_key(&Field::Expires);
        lasts.then_some("No column is read as the expiry, so these balances never expire.")
    }

    /// What must be given a column before the rows can be checked.
    pub fn missing(&self) -> Vec<Field> {
        let lacks = |field: &Field| !self.options.columns.contains_key(field);
        match self.kind {
            ImportKind::Contacts => Vec::from_iter(self.options.columns.is_empty().then_some(Field::Code)),
            ImportKind::Balances => {
                let unit = self.options.unit.is_none().then_some(Field::Unit);
                [Field::Code, Field::Amount].into_iter().chain(unit).filter(lacks).collect()
            }
        }
    }

    /// Forgets the preview, so that it is made again with `options`.
    fn restart(&mut self, options: Options) {
        let amounts = options.decimal_mark.map(Column::stated).unwrap_or_default();
        let dates = options.date_order.map(Column::stated).unwrap_or_default();
        (self.options, self.findings, self.done) = (options, Findings { amounts, dates, ..Findings::default() }, 0);
        self.state = match self.kind {
            _ if !self.missing().is_empty() => ImportState::NeedsColumns,
            ImportKind::Contacts => ImportState::Checking,
            ImportKind::Balances => ImportState::Surveying,
        };
    }

    /// Writes its changes, and holds its row until the commit. False if it has changed since it was read.
    async fn save(&self, db: &mut PgConnection) -> Result<bool> {
        let saved = sqlx::query!(
            "UPDATE imports SET (state, actor, sample, options, findings, done, revision, leased_until)
                 = ($4, $5, $6, $7, $8, $9, revision + 1, NULL)
             WHERE org_id = $1 AND id = $2 AND revision = $3",
            self.org.0,
            self.id.0,
            self.revision,
            self.state as _,
            self.actor,
            Json(&self.sample) as _,
            Json(&self.options) as _,
            Json(&self.findings) as _,
            self.done,
        );
        Ok(saved.execute(db).await?.rows_affected() == 1)
    }

    async fn forget_checks(&self, db: &mut PgConnection) -> Result<()> {
        sqlx::query!(
            "WITH keys AS (DELETE FROM import_keys WHERE org_id = $1 AND import_id = $2)
             DELETE FROM import_problems WHERE org_id = $1 AND import_id = $2",
            self.org.0,
            self.id.0,
        )
        .execute(db)
        .await?;
        Ok(())
    }

    async fn delete(&self, db: &mut PgConnection) -> Result<()> {
        let gone = sqlx::query!("DELETE FROM imports WHERE org_id = $1 AND id = $2", self.org.0, self.id.0);
        gone.execute(&mut *db).await?;
        self.forget_checks(db).await
    }

    fn require_unstarted(&self) -> Result<(), Refusal> {
        if self.state.has_started() {
            Err(Refusal::AlreadyDone { what: Thing::Import, state: "started" })
        } else {
            Ok(())
        }
    }
}

fn missing() -> Refusal {
    Refusal::not_found("id", Thing::Import)
}

async fn lock(write: &mut Write<'_>, caller: &Caller, id: ImportId) -> Result<Import> {
    let found = sqlx::query_as("SELECT * FROM imports WHERE org_id = $1 AND id = $2 FOR UPDATE");
    Ok(found.bind(caller.org.id).bind(id).fetch_optional(write.db()).await?.ok_or_else(missing)?)
}

pub async fn list(caller: &Caller, window: &Window) -> Result<Page<Import>> {
    let select = Select::new("imports t", caller.org.id);
    select.page(&mut *caller.read(Permission::Read).await?, "t.*", &[("id", "uuid")], window).await
}

pub async fn get(caller: &Caller, id: ImportId) -> Result<Import> {
    let select = Select::new("imports t", caller.org.id).given("id = {}", Some(id));
    Ok(select.first(&mut *caller.read(Permission::Read).await?, "t.*").await?.ok_or_else(missing)?)
}

pub async fn problems(caller: &Caller, id: ImportId, window: &Window) -> Result<Page<Problem>> {
    get(caller, id).await?;
    let select = Select::new("import_problems t", caller.org.id).given("import_id = {}", Some(id));
    select.page(&mut *caller.read(Permission::Read).await?, "line, cause", &[("line", "int8")], window).await
}

/// Reassigns the columns or states their style, and makes the preview again.
pub async fn configure(caller: &Caller, id: ImportId, options: Options) -> Result<()> {
    let mut write = match caller.write(Permission::Manage).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let mut import = lock(&mut write, caller, id).await?;
    import.require_unstarted()?;
    for (field, column) in &options.columns {
        if !import.kind.fields().contains(field) || *column >= import.layout.headings.len() {
            return Err(Refusal::invalid(&field.name(), "cannot be read from that column of this file").into());
        }
        if let Some((other, _)) = options.columns.range(..field).find(|(_, taken)| *taken == column) {
            return Err(Refusal::invalid(&field.name(), format!("has the same column as {}", other.name())).into());
        }
    }
    import.restart(options);
    import.save(write.db()).await?;
    import.forget_checks(write.db()).await?;
    write.commit(()).await
}

/// Sets the preview that the caller saw, by its `revision`, going. Starting it again does nothing.
pub async fn start(caller: &Caller, id: ImportId, revision: i64) -> Result<()> {
    let mut write = match caller.write(Permission::Manage).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let mut import = lock(&mut write, caller, id).await?;
    if !import.state.has_started() {
        if import.state != ImportState::Ready || import.revision != revision {
            return Err(Refusal::invalid("preview", "is unfinished or has changed; look at it again").into());
        }
        if let Some((field, example)) = import.findings.ambiguous.first_key_value() {
            return Err(Refusal::invalid(&field.name(), format!("is ambiguous: {example}")).into());
        }
        (import.state, import.done, import.actor) = (ImportState::Running, 0, caller.actor.name.clone());
        import.save(write.db()).await?;
        sqlx::query!(
            "INSERT INTO audit_log (org_id, at, actor, action, subject, subject_id, name, changes)
             VALUES ($1, $2, $3, 'started', 'import', $4, $5, $6)",
            caller.org_id(),
            caller.now(),
            import.actor,
            id.to_string(),
            import.file_name,
            serde_json::json!({ import.kind.to_string().to_lowercase(): [null, import.findings.new] }),
        )
        .execute(write.db())
        .await?;
    }
    write.commit(()).await
}

/// Removes an import that has not started, with its file.
pub async fn discard(caller: &Caller, id: ImportId) -> Result<()> {
    let mut write = match caller.write(Permission::Manage).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let import = lock(&mut write, caller, id).await?;
    import.require_unstarted()?;
    import.delete(write.db()).await?;
    write.commit(()).await
}
