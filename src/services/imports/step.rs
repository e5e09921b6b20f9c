//! One step of an import: one batch of rows, surveyed, checked or added.

use std::collections::HashMap;

use serde::{Serialize, de::DeserializeOwned};
use sqlx::PgConnection;

use super::{
    Field, Findings, Import, ImportKind, ImportState, Problem, Row, balances, contacts,
    rows::{Candidate, RowOutcome, Values},
};
use crate::{
    db::{Connection, Transaction, column},
    domain::*,
    error::{Error, Result},
    services::{App, Caller},
};

/// Statistics are refreshed each time the rows done pass this times a power of two.
const ANALYSE_FROM: i32 = 2000;

/// What is done with each row. It may note in the findings what it learns of the row's columns.
type RowReader<T> = fn(&Values, &Organisation, &mut Findings) -> T;

struct Step {
    caller: Caller,
    import: Import,
    rows: Vec<Row>,
    problems: Vec<Problem>,
    /// The unique values that these rows were the first to have, each with its line.
    keys: Vec<(String, i64)>,
    /// The candidates that checking found to be new, as JSON. They are all that the import will add from this batch.
    plan: Option<String>,
}

/// Takes the next batch of an import that this server has claimed.
pub(super) async fn take(app: &App, import: Import) -> Result<()> {
    let mut caller = Caller::system(app, import.org, &import.actor).await?;
    caller.request_id = import.id.0;
    let query = sqlx::query!(
        "SELECT rows, plan FROM import_batches WHERE org_id = $1 AND import_id = $2 AND start = $3",
        import.org.0,
        import.id.0,
        import.done,
    );
    let batch = query.fetch_optional(&mut *Connection::acquire(&app.pool).await?).await?;
    let Some(batch) = batch else { return Ok(()) };
    let mut step = Step { caller, import, rows: parse(&batch.rows)?, problems: vec![], keys: vec![], plan: None };
    step.refresh_statistics().await?;
    // Each kind of step ends with a transaction, in which its progress is then recorded.
    let db = match (step.import.state, step.import.kind) {
        (ImportState::Surveying, _) => step.survey().await?,
        (ImportState::Checking, ImportKind::Contacts) => step.check_contacts().await?,
        (ImportState::Checking, ImportKind::Balances) => step.check_balances().await?,
        (ImportState::Running, ImportKind::Contacts) => step.add_contacts(&batch.plan).await?,
        (ImportState::Running, ImportKind::Balances) => step.add_balances(&batch.plan).await?,
        (ImportState::NeedsColumns | ImportState::Ready | ImportState::Done, _) => return Ok(()),
    };
    step.commit(db).await
}

fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(Error::internal)
}

/// Whether going from `before` rows to `after` passes [`ANALYSE_FROM`] times a power of two.
fn has_doubled(before: i32, after: i32) -> bool {
    (before / ANALYSE_FROM).checked_ilog2() != (after / ANALYSE_FROM).checked_ilog2()
}

/// A unique value as `import_keys` holds it.
fn stored_key((field, value): &(Field, String)) -> String {
    format!("{field}:{value}")
}

impl Step {
    /// The transaction names no actor, so the audit log records the import once and not each contact.
    async fn begin(&self) -> Result<Transaction> {
        Ok(Transaction::long(&self.caller.app.pool).await?)
    }

    async fn survey(&mut self) -> Result<Transaction> {
        self.for_each_row(|values, _, findings| balances::survey(values, findings)).await?;
        self.begin().await
    }

    async fn check_contacts(&mut self) -> Result<Transaction> {
        let candidates = self.read(|values, org, _| contacts::read(values, org)).await?;
        let mut db = self.begin().await?;
        let candidates = self.drop_repeats(&mut db, candidates).await?;
        let verdicts = contacts::judge(&mut db, &self.caller, &candidates).await?;
        self.plan(candidates, verdicts)?;
        Ok(db)
    }

    async fn check_balances(&mut self) -> Result<Transaction> {
        let candidates = self.read(balances::read).await?;
        let mut db = self.begin().await?;
        let mut candidates = self.drop_repeats(&mut db, candidates).await?;
        // The ledger takes a connection of its own, and a step holds one at most.
        drop(db);
        let verdicts = balances::judge(&self.caller, &mut candidates).await?;
        for Candidate { value: balance, .. } in self.plan(candidates, verdicts)? {
            *self.import.findings.totals.entry(balance.unit.to_string()).or_default() += balance.amount;
        }
        self.begin().await
    }

    async fn add_contacts(&mut self, plan: &str) -> Result<Transaction> {
        let candidates: Vec<_> = parse(plan)?;
        let mut db = self.begin().await?;
        let verdicts = contacts::add(&mut db, &self.caller, &candidates).await?;
        self.count_added(&candidates, verdicts);
        Ok(db)
    }

    /// The ledger commits the postings itself. If the step is taken again, their references keep them from doubling.
    async fn add_balances(&mut self, plan: &str) -> Result<Transaction> {
        let candidates: Vec<_> = parse(plan)?;
        let verdicts = balances::add(&self.caller, &self.import.file_name, &candidates).await?;
        self.count_added(&candidates, verdicts);
        self.begin().await
    }

    /// Without this, query plans made for small tables would make each batch slower than the last.
    async fn refresh_statistics(&self) -> Result<()> {
        if !has_doubled(self.import.done, self.import.done + self.rows.len() as i32) {
            return Ok(());
        }
        let analyse = match (self.import.state, self.import.kind) {
            (ImportState::Running, ImportKind::Contacts) => "ANALYZE (SKIP_LOCKED) contacts (org_id, id, external_id)",
            (ImportState::Running, ImportKind::Balances) => {
                "ANALYZE (SKIP_LOCKED) accounts (org_id, contact_id), wallets (org_id, contact_id), \
                 lots (org_id, wallet_id), events (org_id, reference)"
            }
            (ImportState::Checking, _) => "ANALYZE (SKIP_LOCKED) import_keys",
            _ => return Ok(()),
        };
        let mut db = self.begin().await?;
        sqlx::raw_sql(analyse).execute(&mut *db).await?;
        Ok(db.commit().await?)
    }

    /// Calls `read` with each row, away from the threads that serve requests, and gives its results in order.
    async fn for_each_row<T: Send + 'static>(&mut self, read: RowReader<T>) -> Result<Vec<T>> {
        let import = self.import.clone();
        let org = self.caller.org.clone();
        let rows = std::mem::take(&mut self.rows);
        let reading = tokio::task::spawn_blocking(move || {
            let mut findings = import.findings.clone();
            let results = rows.iter().map(|row| read(&Values { import: &import, row }, &org, &mut findings)).collect();
            (results, rows, findings)
        });
        let (results, rows, findings) = reading.await.map_err(Error::internal)?;
        self.rows = rows;
        self.import.findings = findings;
        Ok(results)
    }

    /// Makes a candidate of each row that can be read, and leaves out the others.
    async fn read<T: Send + 'static>(
        &mut self,
        read: RowReader<Result<Candidate<T>, Refusal>>,
    ) -> Result<Vec<Candidate<T>>> {
        let mut candidates = Vec::new();
        for (index, result) in self.for_each_row(read).await?.into_iter().enumerate() {
            match result {
                Ok(candidate) => candidates.push(candidate),
                Err(refusal) => self.leave_out(self.rows[index].line, &refusal),
            }
        }
        Ok(candidates)
    }

    fn values(&self, line: u32) -> Values<'_> {
        let index = self.rows.partition_point(|row| row.line < line);
        Values { import: &self.import, row: &self.rows[index] }
    }

    fn leave_out(&mut self, line: u32, refusal: &Refusal) {
        let cause = self.values(line).cause(refusal);
        self.problems.push(Problem { line: line.into(), cause });
    }

    /// Leaves out each candidate that has a unique value of an earlier row, in this batch or another.
    async fn drop_repeats<T>(
        &mut self,
        db: &mut PgConnection,
        candidates: Vec<Candidate<T>>,
    ) -> Result<Vec<Candidate<T>>> {
        let earlier = sqlx::query!(
            "SELECT key, line FROM import_keys WHERE org_id = $1 AND import_id = $2 AND key = ANY($3)",
            self.import.org.0,
            self.import.id.0,
            &column(candidates.iter().flat_map(|candidate| &candidate.keys), stored_key),
        )
        .fetch_all(db)
        .await?;
        let mut first_lines: HashMap<String, i64> = earlier.into_iter().map(|row| (row.key, row.line)).collect();
        let mut kept = Vec::with_capacity(candidates.len());
        for candidate in candidates {
            let repeat = candidate.keys.iter().find_map(|key @ (field, _)| {
                let first_line = first_lines.get(&stored_key(key))?;
                Some(self.values(candidate.line).repeat(*field, *first_line))
            });
            if let Some(refusal) = repeat {
                self.leave_out(candidate.line, &refusal);
                continue;
            }
            for key in candidate.keys.iter().map(stored_key) {
                first_lines.insert(key.clone(), candidate.line.into());
                self.keys.push((key, candidate.line.into()));
            }
            kept.push(candidate);
        }
        Ok(kept)
    }

    /// Counts the verdicts, and keeps the new candidates for the import to add.
    fn plan<T: Serialize>(
        &mut self,
        candidates: Vec<Candidate<T>>,
        verdicts: Vec<RowOutcome>,
    ) -> Result<Vec<Candidate<T>>> {
        let mut new = Vec::new();
        for (candidate, verdict) in candidates.into_iter().zip(verdicts) {
            match verdict {
                RowOutcome::New => new.push(candidate),
                RowOutcome::Known => self.import.findings.known += 1,
                RowOutcome::Bad(refusal) => self.leave_out(candidate.line, &refusal),
            }
        }
        self.import.findings.new += new.len() as u32;
        self.import.findings.bad += self.problems.len() as u32;
        self.plan = Some(serde_json::to_string(&new).map_err(Error::internal)?);
        Ok(new)
    }

    fn count_added<T>(&mut self, candidates: &[Candidate<T>], verdicts: Vec<RowOutcome>) {
        for (candidate, verdict) in candidates.iter().zip(verdicts) {
            match verdict {
                RowOutcome::New => self.import.findings.added += 1,
                RowOutcome::Known => {
                    self.leave_out(candidate.line, &Refusal::invalid("the row", "was added by someone else"))
                }
                RowOutcome::Bad(refusal) => self.leave_out(candidate.line, &refusal),
            }
        }
        for problem in &mut self.problems {
            problem.cause += " (since the preview)";
        }
        self.import.findings.overtaken += self.problems.len() as u32;
    }

    async fn commit(self, mut db: Transaction) -> Result<()> {
        let Self { mut import, rows, problems, keys, plan, .. } = self;
        let start = import.done;
        import.advance(rows.len());
        // Another server took this step, or someone changed the import. Dropping the transaction undoes ours.
        if !import.save(&mut db).await? {
            return Ok(());
        }
        // A batch is deleted once it has been added, and the keys once the last row has been checked.
        let is_batch_spent = import.state.has_started();
        let keeps_keys = import.state != ImportState::Ready;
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
            is_batch_spent,
            column(&keys, |(key, _)| key.as_str()) as _,
            &column(&keys, |(_, line)| *line),
            keeps_keys,
            &column(&problems, |problem| problem.line),
            column(&problems, |problem| problem.cause.as_str()) as _,
        )
        .execute(&mut *db)
        .await?;
        Ok(db.commit().await?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics_are_refreshed_each_time_the_rows_double() {
        let batch_ends = (1..=20).map(|batch| batch * 1000);
        let refreshed_at: Vec<i32> = batch_ends.filter(|end| has_doubled(end - 1000, *end)).collect();
        assert_eq!(refreshed_at, [2000, 4000, 8000, 16_000]);
    }
}
