//! What a person does with an uploaded file: look at its preview, say how to read it, and start or discard it.

use sqlx::PgConnection;

use super::{Columns, Import, ImportKind, ImportState, Options, Problem};
use crate::{
    domain::*,
    error::Result,
    services::{Begun, Caller, Page, Select, Window, Write},
};

fn unknown_import() -> Refusal {
    Refusal::not_found("id", Thing::Import)
}

async fn lock(write: &mut Write<'_>, caller: &Caller, id: ImportId) -> Result<Import> {
    let query = sqlx::query_as("SELECT * FROM imports WHERE org_id = $1 AND id = $2 FOR UPDATE");
    Ok(query.bind(caller.org.id).bind(id).fetch_optional(write.db()).await?.ok_or_else(unknown_import)?)
}

pub async fn list(caller: &Caller, window: &Window) -> Result<Page<Import>> {
    let select = Select::new("imports t", caller.org.id);
    select.page(&mut *caller.read(Permission::Read).await?, "t.*", &[("id", "uuid")], window).await
}

pub async fn get(caller: &Caller, id: ImportId) -> Result<Import> {
    let select = Select::new("imports t", caller.org.id).matching("id = {}", id);
    let mut db = caller.read(Permission::Read).await?;
    Ok(select.first(&mut db, "t.*").await?.ok_or_else(unknown_import)?)
}

pub async fn problems(caller: &Caller, id: ImportId, window: &Window) -> Result<Page<Problem>> {
    get(caller, id).await?;
    let select = Select::new("import_problems t", caller.org.id).matching("import_id = {}", id);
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
    check_columns(&options.columns, import.kind, import.layout.headings.len())?;
    import.restart(options);
    import.save(write.db()).await?;
    import.forget_checks(write.db()).await?;
    write.commit(()).await
}

fn check_columns(columns: &Columns, kind: ImportKind, columns_in_file: usize) -> Result<(), Refusal> {
    for (field, column) in columns {
        if !kind.fields().contains(field) || *column >= columns_in_file {
            return Err(Refusal::invalid(&field.name(), "cannot be read from that column of this file"));
        }
        if let Some((other, _)) = columns.range(..field).find(|(_, taken)| *taken == column) {
            return Err(Refusal::invalid(&field.name(), format!("has the same column as {}", other.name())));
        }
    }
    Ok(())
}

/// Starts the import, if `revision` shows that its preview is the one the caller saw. Starting it again does nothing.
pub async fn start(caller: &Caller, id: ImportId, revision: i64) -> Result<()> {
    let mut write = match caller.write(Permission::Manage).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let mut import = lock(&mut write, caller, id).await?;
    if import.state.has_started() {
        return write.commit(()).await;
    }
    if import.state != ImportState::Ready || import.revision != revision {
        return Err(Refusal::invalid("preview", "is unfinished or has changed; look at it again").into());
    }
    if let Some((field, example)) = import.findings.ambiguous.first_key_value() {
        return Err(Refusal::invalid(&field.name(), format!("is ambiguous: {example}")).into());
    }
    import.state = ImportState::Running;
    import.done = 0;
    import.actor = caller.actor.name.clone();
    import.save(write.db()).await?;
    audit_start(write.db(), caller, &import).await?;
    write.commit(()).await
}

async fn audit_start(db: &mut PgConnection, caller: &Caller, import: &Import) -> Result<()> {
    let what = import.kind.to_string().to_lowercase();
    sqlx::query!(
        "INSERT INTO audit_log (org_id, at, actor, action, subject, subject_id, name, changes)
             VALUES ($1, $2, $3, 'started', 'import', $4, $5, $6)",
        caller.org_id(),
        caller.now(),
        import.actor,
        import.id.to_string(),
        import.file_name,
        serde_json::json!({ what: [null, import.findings.new] }),
    )
    .execute(db)
    .await?;
    Ok(())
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::services::imports::Field;

    #[test]
    fn each_field_needs_a_column_of_its_own_that_the_file_has() {
        let allows =
            |second| check_columns(&Columns::from([(Field::Code, 0), second]), ImportKind::Balances, 2).is_ok();
        assert!(allows((Field::Amount, 1)));
        assert!(!allows((Field::Amount, 0)));
        assert!(!allows((Field::Amount, 2)));
        assert!(!allows((Field::Email, 1)));
    }
}
