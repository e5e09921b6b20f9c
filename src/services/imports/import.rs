//! One import: how its file is read, how far it has got, and what its preview found.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sqlx::{PgConnection, types::Json};

use super::{Columns, Field, ImportKind, Layout, Row};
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

impl ImportState {
    /// Whether it moves on by itself.
    pub fn is_busy(self) -> bool {
        matches!(self, Self::Surveying | Self::Checking | Self::Running)
    }

    pub fn has_started(self) -> bool {
        matches!(self, Self::Running | Self::Done)
    }
}

#[derive(Clone, Debug, sqlx::FromRow)]
pub struct Import {
    #[sqlx(rename = "org_id")]
    pub(super) org: OrgId,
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
    /// It changes with every save, so that [`start`](super::start) can tell whether this is the preview that was seen.
    pub revision: i64,
}

/// How the file is to be read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Options {
    pub columns: Columns,
    /// The unit of rows that name none.
    pub unit: Option<Unit>,
    /// With `None`, here and for dates, the style is worked out from the column's values.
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
    pub(super) amounts: Column<DecimalMark>,
    pub(super) dates: Column<DateOrder>,
}

impl Findings {
    pub fn left_out(&self) -> u32 {
        self.bad + self.overtaken
    }
}

/// A row that is left out.
#[derive(Clone, Debug, PartialEq, sqlx::FromRow)]
pub struct Problem {
    pub line: i64,
    pub cause: String,
}

impl Import {
    /// What a preview's figures do not show, and cannot be put right afterwards.
    pub fn caveat(&self) -> Option<&'static str> {
        if self.kind == ImportKind::Balances && !self.options.columns.contains_key(&Field::Expires) {
            return Some("No column is read as the expiry, so these balances never expire.");
        }
        None
    }

    /// What must be given a column before the rows can be checked.
    pub fn missing(&self) -> Vec<Field> {
        let Options { columns, unit, .. } = &self.options;
        let mut needed = match self.kind {
            // Any one column is enough to make a contact from.
            ImportKind::Contacts if columns.is_empty() => vec![Field::Code],
            ImportKind::Contacts => Vec::new(),
            ImportKind::Balances if unit.is_none() => vec![Field::Code, Field::Amount, Field::Unit],
            ImportKind::Balances => vec![Field::Code, Field::Amount],
        };
        needed.retain(|field| !columns.contains_key(field));
        needed
    }

    /// Forgets the preview, so that it is made again with `options`.
    pub(super) fn restart(&mut self, options: Options) {
        let amounts = options.decimal_mark.map(Column::stated).unwrap_or_default();
        let dates = options.date_order.map(Column::stated).unwrap_or_default();
        self.options = options;
        self.findings = Findings { amounts, dates, ..Findings::default() };
        self.done = 0;
        self.state = if self.missing().is_empty() {
            match self.kind {
                ImportKind::Contacts => ImportState::Checking,
                ImportKind::Balances => ImportState::Surveying,
            }
        } else {
            ImportState::NeedsColumns
        };
    }

    /// Counts a batch of rows as done, and moves to the next state if they were the file's last.
    pub(super) fn advance(&mut self, rows: usize) {
        self.done += rows as i32;
        if self.done as u32 != self.layout.rows {
            return;
        }
        match self.state {
            ImportState::Surveying => {
                self.state = ImportState::Checking;
                self.done = 0;
            }
            ImportState::Checking => self.state = ImportState::Ready,
            ImportState::Running => {
                self.state = ImportState::Done;
                self.sample.clear();
            }
            ImportState::NeedsColumns | ImportState::Ready | ImportState::Done => {}
        }
    }

    /// Writes its changes and holds its row until the commit. It writes nothing, and gives `false`, if someone else has
    /// saved it since it was read.
    pub(super) async fn save(&self, db: &mut PgConnection) -> Result<bool> {
        let query = sqlx::query!(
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
        Ok(query.execute(db).await?.rows_affected() == 1)
    }

    pub(super) async fn forget_checks(&self, db: &mut PgConnection) -> Result<()> {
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

    pub(super) async fn delete(&self, db: &mut PgConnection) -> Result<()> {
        let query = sqlx::query!("DELETE FROM imports WHERE org_id = $1 AND id = $2", self.org.0, self.id.0);
        query.execute(&mut *db).await?;
        self.forget_checks(db).await
    }

    pub(super) fn require_unstarted(&self) -> Result<(), Refusal> {
        if self.state.has_started() {
            return Err(Refusal::AlreadyDone { what: Thing::Import, state: "started" });
        }
        Ok(())
    }
}
