//! Moves imports on, one batch of rows at a time. A step is recorded in one transaction, or not at all,
//! so a server may stop at any moment and any other may go on.

use std::collections::HashMap;

use chrono::TimeDelta;
use serde::{Serialize, de::DeserializeOwned};
use sqlx::PgConnection;

use super::{
    Field, Findings, Import, ImportKind, ImportState, Problem, Row, balances, contacts,
    rows::{Entry, Values, Verdict},
};
use crate::{
    db::{Connection, Transaction, column, deadline},
    domain::*,
    error::{Error, Result},
    services::{App, Caller, first_error::FirstError},
};

/// How long the others leave a step to the server that began it.
pub const LEASE: TimeDelta = TimeDelta::seconds(15);
/// How long a file that nobody imported is kept.
pub const ABANDONED_AFTER: TimeDelta = TimeDelta::days(7);
/// Statistics are refreshed each time the rows done pass this times a power of two.
const ANALYSE_FROM: i32 = 2000;

type Reader<T> = fn(&Values, &Organisation, &mut Findings) -> Result<Option<Entry<T>>, Refusal>;

/// Takes one step of the import, or with None of each that has one to take. False if there was none.
pub async fn step(app: &App, only: Option<ImportId>) -> Result<bool> {
    let now = app.clock.now();
    let mut db = Transaction::write(&app.pool).await?;
    let claimed: Vec<Import> = sqlx::query_as(
        "UPDATE imports SET leased_until = $2 WHERE (org_id, id) IN (
             SELECT org_id, id FROM imports WHERE state IN ('SURVEYING', 'CHECKING', 'RUNNING')
             AND id = coalesce($3, id) AND coalesce(leased_until <= $1, true) FOR NO KEY UPDATE SKIP LOCKED
         ) RETURNING *",
    )
    .bind(now)
    .bind(now + LEASE)
    .bind(only)
    .fetch_all(&mut *db)
    .await?;
    db.commit().await?;
    let had_steps = !claimed.is_empty();
    // One import's failure must not hold up the others.
    let mut errors = FirstError::default();
    for import in claimed {
        let taken = async { deadline::within(deadline::LONG, take_step(app, import)).await? };
        errors.check(Error::catch_panic(taken).await.flatten());
    }
    errors.finish()?;
    Ok(had_steps)
}

/// Takes steps until no import has one.
pub async fn finish(app: &App) -> Result<()> {
    while step(app, None).await? {}
    Ok(())
}

/// Removes the files that were never imported.
pub async fn sweep(app: &App) -> Result<()> {
    let mut db = begin(app).await?;
    let old = "SELECT * FROM imports WHERE state NOT IN ('RUNNING', 'DONE') AND created_at < $1 FOR UPDATE SKIP LOCKED";
    let old: Vec<Import> = sqlx::query_as(old).bind(app.clock.now() - ABANDONED_AFTER).fetch_all(&mut *db).await?;
    for import in old {
        import.delete(&mut db).await?;
    }
    Ok(db.commit().await?)
}

struct Step {
    caller: Caller,
    import: Import,
    rows: Vec<Row>,
    problems: Vec<Problem>,
    /// The unique values that these rows were the first to have.
    keys: Vec<(String, i64)>,
    plan: Option<String>,
}

async fn take_step(app: &App, import: Import) -> Result<()> {
    let mut caller = Caller::system(app, import.org, &import.actor).await?;
    caller.request_id = import.id.0;
    let batch = sqlx::query!(
        "SELECT rows, plan FROM import_batches WHERE org_id = $1 AND import_id = $2 AND start = $3",
        import.org.0,
        import.id.0,
        import.done,
    );
    let Some(batch) = batch.fetch_optional(&mut *Connection::acquire(&app.pool).await?).await? else { return Ok(()) };
    let mut step = Step { caller, import, rows: parse(&batch.rows)?, problems: vec![], keys: vec![], plan: None };
    step.refresh_statistics().await?;
    let db = match (step.import.state, step.import.kind) {
        (ImportState::Surveying, _) => {
            let survey = |values: &Values, _: &Organisation, findings: &mut Findings| {
                balances::survey(values, findings);
                Ok(None::<Entry<()>>)
            };
            step.read(survey).await?;
            begin(app).await?
        }
        (ImportState::Checking, ImportKind::Contacts) => {
            let entries = step.read(|values, org, _| values.check().and(contacts::read(values, org)).map(Some)).await?;
            let mut db = begin(app).await?;
            let entries = step.drop_repeats(&mut db, entries).await?;
            let verdicts = contacts::judge(&mut db, &step.caller, &entries).await?;
            step.plan(entries, verdicts)?;
            db
        }
        (ImportState::Checking, ImportKind::Balances) => {
            let entries = step.read(|values, org, findings| {
                values.check().and_then(|()| balances::read(values, org, findings)).map(Some)
            });
            let entries = entries.await?;
            let mut entries = step.drop_repeats(&mut *begin(app).await?, entries).await?;
            let verdicts = balances::judge(&step.caller, &mut entries).await?;
            for Entry { value, .. } in step.plan(entries, verdicts)? {
                *step.import.findings.totals.entry(value.unit.to_string()).or_default() += value.amount;
            }
            begin(app).await?
        }
        (_, ImportKind::Contacts) => {
            let (entries, mut db) = (parse::<Vec<_>>(&batch.plan)?, begin(app).await?);
            let verdicts = contacts::add(&mut db, &step.caller, &entries).await?;
            step.count_added(&entries, verdicts);
            db
        }
        (_, ImportKind::Balances) => {
            let entries: Vec<_> = parse(&batch.plan)?;
            let verdicts = balances::add(&step.caller, &step.import.file_name, &entries).await?;
            step.count_added(&entries, verdicts);
            begin(app).await?
        }
    };
    step.commit(db).await
}

fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(Error::internal)
}

/// It names no actor, so the audit log records the import once and not each contact.
async fn begin(app: &App) -> Result<Transaction> {
    Ok(Transaction::long(&app.pool).await?)
}

impl Step {
    /// Without this, plans made for small tables would make each batch slower than the last.
    async fn refresh_statistics(&self) -> Result<()> {
        let size = |rows: i32| (rows / ANALYSE_FROM).leading_zeros();
        let analyse = match (self.import.state, self.import.kind) {
            _ if size(self.import.done) == size(self.import.done + self.rows.len() as i32) => return Ok(()),
            (ImportState::Running, ImportKind::Contacts) => "ANALYZE (SKIP_LOCKED) contacts (org_id, id, external_id)",
            (ImportState::Running, ImportKind::Balances) => {
                "ANALYZE (SKIP_LOCKED) accounts (org_id, contact_id), wallets (org_id, contact_id), \
                 lots (org_id, wallet_id), events (org_id, reference)"
            }
            (ImportState::Checking, _) => "ANALYZE (SKIP_LOCKED) import_keys",
            _ => return Ok(()),
        };
        let mut db = begin(&self.caller.app).await?;
        sqlx::raw_sql(analyse).execute(&mut *db).await?;
        Ok(db.commit().await?)
    }

    /// Reads each row, away from the threads that serve requests.
    async fn read<T: Send + 'static>(&mut self, read: Reader<T>) -> Result<Vec<Entry<T>>> {
        let (import, rows, org) = (self.import.clone(), std::mem::take(&mut self.rows), self.caller.org.clone());
        let reading = tokio::task::spawn_blocking(move || {
            let mut findings = import.findings.clone();
            let each = rows.iter().map(|row| (row.line, read(&Values { import: &import, row }, &org, &mut findings)));
            (Vec::from_iter(each), rows, findings)
        });
        let (outcomes, rows, findings) = reading.await.map_err(Error::internal)?;
        (self.rows, self.import.findings) = (rows, findings);
        let mut entries = Vec::new();
        for (line, outcome) in outcomes {
            match outcome {
                Ok(entry) => entries.extend(entry),
                Err(refusal) => self.leave_out(line, &refusal),
            }
        }
        Ok(entries)
    }

    fn values(&self, line: u32) -> Values<'_> {
        Values { import: &self.import, row: &self.rows[self.rows.partition_point(|row| row.line < line)] }
    }

    fn leave_out(&mut self, line: u32, refusal: &Refusal) {
        let cause = self.values(line).cause(refusal);
        self.problems.push(Problem { line: line.into(), cause });
    }

    /// Leaves out each entry that has a unique value of an earlier row.
    async fn drop_repeats<T>(&mut self, db: &mut PgConnection, mut entries: Vec<Entry<T>>) -> Result<Vec<Entry<T>>> {
        let spell = |(field, value): &(Field, String)| format!("{field}:{value}");
        let earlier = sqlx::query!(
            "SELECT key, line FROM import_keys WHERE org_id = $1 AND import_id = $2 AND key = ANY($3)",
            self.import.org.0,
            self.import.id.0,
            &column(entries.iter().flat_map(|entry| &entry.keys), spell),
        );
        let mut lines = HashMap::<String, i64>::from_iter(earlier.map(|it| (it.key, it.line)).fetch_all(db).await?);
        entries.retain(|entry| {
            if let Some((field, line)) = entry.keys.iter().find_map(|key| Some((key.0, lines.get(&spell(key))?))) {
                self.leave_out(entry.line, &self.values(entry.line).repeat(field, *line));
                return false;
            }
            let first = entry.keys.iter().map(|key| (spell(key), i64::from(entry.line)));
            lines.extend(first.clone());
            self.keys.extend(first);
            true
        });
        Ok(entries)
    }

    /// Counts the verdicts, and keeps the new entries for the import to add.
    fn plan<T: Serialize>(&mut self, entries: Vec<Entry<T>>, verdicts: Vec<Verdict>) -> Result<Vec<Entry<T>>> {
        let mut new = Vec::new();
        for (entry, verdict) in entries.into_iter().zip(verdicts) {
            match verdict {
                Verdict::New => new.push(entry),
                Verdict::Known => self.import.findings.known += 1,
                Verdict::Bad(refusal) => self.leave_out(entry.line, &refusal),
            }
        }
        self.import.findings.new += new.len() as u32;
        self.import.findings.bad += self.problems.len() as u32;
        self.plan = Some(serde_json::to_string(&new).map_err(Error::internal)?);
        Ok(new)
    }

    fn count_added<T>(&mut self, entries: &[Entry<T>], verdicts: Vec<Verdict>) {
        for (entry, verdict) in entries.iter().zip(verdicts) {
            match verdict {
                Verdict::New => self.import.findings.added += 1,
                Verdict::Known => self.leave_out(entry.line, &Refusal::invalid("the row", "was added by someone else")),
                Verdict::Bad(refusal) => self.leave_out(entry.line, &refusal),
            }
        }
        self.problems.iter_mut().for_each(|problem| problem.cause += " (since the preview)");
        self.import.findings.overtaken += self.problems.len() as u32;
    }

    async fn commit(self, mut db: Transaction) -> Result<()> {
        let Self { mut import, rows, problems, keys, plan, .. } = self;
        let start = import.done;
        import.done += rows.len() as i32;
        if import.done as u32 == import.layout.rows {
            (import.state, import.done) = match import.state {
                ImportState::Surveying => (ImportState::Checking, 0),
                ImportState::Checking => (ImportState::Ready, import.done),
                _ => (ImportState::Done, import.done),
            };
        }
        if import.state == ImportState::Done {
            import.sample.clear();
        }
        if !import.save(&mut db).await? {
            return Ok(());
        }
        sqlx::query!(
            "WITH planned AS (
                 UPDATE import_batches SET plan = $4 WHERE org_id = $1 AND import_id = $2 AND start = $3 AND $4::text IS NOT NULL
             ), spent AS (
                 DELETE FROM import_batches WHERE org_id = $1 AND import_id = $2 AND start = $3 AND $5
             ), seen AS (
                 INSERT INTO import_keys SELECT $1, $2, * FROM unnest($6::text[], $7::int8[]) WHERE $8
             ), forgotten AS (
                 DELETE FROM import_keys WHERE org_id = $1 AND import_id = $2 AND NOT $8
             )
             INSERT INTO import_problems SELECT $1, $2, * FROM unnest($9::int8[], $10::text[])",
            import.org.0,
            import.id.0,
            start,
            plan,
            import.state.has_started(),
            column(&keys, |key| key.0.as_str()) as _,
            &column(&keys, |key| key.1),
            import.state != ImportState::Ready,
            &column(&problems, |problem| problem.line),
            column(&problems, |problem| problem.cause.as_str()) as _,
        )
        .execute(&mut *db)
        .await?;
        Ok(db.commit().await?)
    }
}
