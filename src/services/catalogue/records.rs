//! What every kind of record in the catalogue shares: it is listed, read, added and changed in the same way.

use schemars::JsonSchema;
use serde::{Serialize, de::DeserializeOwned};
use sqlx::{
    Encode, FromRow, PgConnection, Postgres, Type,
    postgres::{PgHasArrayType, PgRow},
};

use crate::{
    domain::{field::Field, *},
    error::Result,
    input::json::Patch,
    services::{Begun, Caller, Order, Page, Select, Sort, Window, listing::SortKey, stored_result},
};

/// The most records that a screen offers to choose from.
const MOST_CHOICES: i64 = 5000;

/// A kind of record. Its `id` is the default one until it is saved.
pub trait Record:
    Default + Serialize + DeserializeOwned + JsonSchema + for<'r> FromRow<'r, PgRow> + Send + Sync + 'static
{
    type Id: Copy
        + Serialize
        + DeserializeOwned
        + JsonSchema
        + for<'q> Encode<'q, Postgres>
        + Type<Postgres>
        + Send
        + Sync;
    const THING: Thing;
    /// The `FROM` clause, which gives the record's table the alias `t`.
    const TABLE: &'static str;
    const COLUMNS: &'static str;
    const ID_TYPE: &'static str = "uuid";
    /// The condition for a search, in which `{}` stands for the text.
    const SEARCH: &'static str = "strpos(lower(name), lower({})) > 0";
    /// The fields that are read from the ledger, and that saving does not use.
    const SET_BY_PURSER: &'static [&'static str] = &[];

    /// Checks the record and writes it: over `id`, or as a new one.
    fn save(
        self,
        db: &mut PgConnection,
        caller: &Caller,
        id: Option<Self::Id>,
    ) -> impl Future<Output = Result<Self::Id>> + Send;
}

fn sort_key<R: Record>(sort: Sort) -> SortKey {
    match sort {
        Sort::Name => const { &[("lower(name)", "text"), ("t.id", R::ID_TYPE)] },
        Sort::UpdatedDate => const { &[("updated_at", "timestamptz"), ("t.id", R::ID_TYPE)] },
        Sort::CreatedDate => const { &[("t.id", R::ID_TYPE)] },
    }
}

pub async fn list<R: Record>(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Page<R>> {
    let select = Select::new(R::TABLE, caller.org.id).given(R::SEARCH, search.map(str::trim));
    select.page(&mut *caller.read(Permission::LookUp).await?, R::COLUMNS, sort_key::<R>(window.sort), window).await
}

/// The records in order of name, for a list of choices.
pub async fn all<R: Record>(caller: &Caller) -> Result<Vec<R>> {
    Ok(list(caller, None, &choices()).await?.rows)
}

pub(super) fn choices() -> Window {
    Window::after(None, MOST_CHOICES).sorted(Sort::Name, Order::Asc)
}

pub(super) async fn load<R: Record>(db: &mut PgConnection, caller: &Caller, id: R::Id) -> Result<R> {
    let found = Select::new(R::TABLE, caller.org.id).matching("t.id = {}", id).first(db, R::COLUMNS).await?;
    Ok(found.ok_or(Refusal::not_found_at(Field::Id, R::THING))?)
}

pub(super) async fn load_many<R: Record>(
    db: &mut PgConnection,
    caller: &Caller,
    ids: &[R::Id],
    window: &Window,
) -> Result<Vec<R>>
where
    R::Id: PgHasArrayType,
{
    let select = Select::new(R::TABLE, caller.org.id).matching("id = ANY({})", ids);
    Ok(select.page(db, R::COLUMNS, sort_key::<R>(window.sort), window).await?.rows)
}

pub async fn get<R: Record>(caller: &Caller, id: R::Id) -> Result<R> {
    load(&mut *caller.read(Permission::LookUp).await?, caller, id).await
}

pub async fn create<R: Record>(caller: &Caller, record: R) -> Result<R> {
    let mut write = match caller.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return stored_result::replay(stored, |id| get(caller, id)).await,
    };
    write.lock_organisation().await?;
    let id = record.save(write.db(), caller, None).await?;
    let saved = load(write.db(), caller, id).await?;
    write.commit(saved).await
}

/// Changes the fields that the patch names.
pub async fn update<R: Record>(caller: &Caller, id: R::Id, patch: &Patch) -> Result<R> {
    let mut write = match caller.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return stored_result::replay(stored, |id| get(caller, id)).await,
    };
    write.lock_organisation().await?;
    let current: R = load(write.db(), caller, id).await?;
    let record = patch.apply(&current)?;
    record.save(write.db(), caller, Some(id)).await?;
    let saved = load(write.db(), caller, id).await?;
    write.commit(saved).await
}
