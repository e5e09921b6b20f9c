//! Lists that filter, sort and page: by page number for the API, by cursor for screens and exports.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use serde::{Deserialize, Serialize};
use sqlx::{
    Arguments, AssertSqlSafe, Encode, FromRow, PgConnection, Postgres, Row, Type,
    postgres::{PgArguments, PgRow},
};

use crate::{
    domain::*,
    error::{Error, Result},
};

words!(Order { Asc, Desc });
words!(Sort { CreatedDate, UpdatedDate, Name });

/// Which rows of a list to read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Window {
    pub sort: Sort,
    pub order: Order,
    pub size: i64,
    pub skip: i64,
    /// A [`Page::next`]. Unlike `skip`, it holds its place as new rows arrive.
    pub after: Option<String>,
    /// Whether to count all matching rows.
    pub count: bool,
}

impl Window {
    /// The newest `size` rows after a cursor, uncounted.
    pub fn after(cursor: Option<String>, size: i64) -> Self {
        Self { sort: Sort::CreatedDate, order: Order::Desc, size, skip: 0, after: cursor, count: false }
    }

    /// Page `number`, from 1, newest first and counted.
    pub fn page(number: u32, size: u32) -> Self {
        Self {
            skip: i64::from(number.saturating_sub(1)) * i64::from(size),
            count: true,
            ..Self::after(None, size.into())
        }
    }

    pub fn sorted(self, sort: Sort, order: Order) -> Self {
        Self { sort, order, ..self }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Page<T> {
    pub rows: Vec<T>,
    /// Zero unless the window asked for a count.
    pub total: i64,
    /// The cursor of the next page, if there is one.
    pub next: Option<String>,
}

impl<T> Page<T> {
    /// The same page, holding other rows.
    pub fn with<U>(&self, rows: Vec<U>) -> Page<U> {
        Page { rows, total: self.total, next: self.next.clone() }
    }

    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        Page { rows: self.rows.into_iter().map(convert).collect(), total: self.total, next: self.next }
    }
}

/// A range of time that includes its start and excludes its end.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Span {
    pub from: Option<Timestamp>,
    pub until: Option<Timestamp>,
}

impl Span {
    /// From the start of `first` to the end of `last`.
    pub fn of(first: Option<When>, last: Option<When>, calendar: Calendar) -> Self {
        Self { from: first.map(|when| when.start(calendar)), until: last.map(|when| when.after(calendar)) }
    }
}

/// The expressions that order a list totally, each with its SQL type.
pub(crate) type Key = &'static [(&'static str, &'static str)];

/// A query whose conditions depend on the filters given. Its text is all constants: values are bound.
pub(crate) struct Select {
    from: String,
    arguments: PgArguments,
    failed: Option<String>,
}

impl Select {
    /// `from` gives its main table the alias `t`. In conditions, `$1` is the organisation.
    pub fn new(from: &'static str, org: OrgId) -> Self {
        let mut select =
            Self { from: format!("{from} WHERE t.org_id = $1"), arguments: PgArguments::default(), failed: None };
        select.bind(org);
        select
    }

    fn bind<'q>(&mut self, value: impl Encode<'q, Postgres> + Type<Postgres>) -> String {
        if let Err(error) = self.arguments.add(value) {
            self.failed = Some(error.to_string());
        }
        format!("${}", self.arguments.len())
    }

    /// Binds the next of `$2`, `$3` and so on, for `from` to use.
    pub fn with<'q>(mut self, value: impl Encode<'q, Postgres> + Type<Postgres>) -> Self {
        self.bind(value);
        self
    }

    pub fn and(mut self, condition: &'static str) -> Self {
        self.from += &format!(" AND ({condition})");
        self
    }

    /// Adds `condition` when there is a value, which stands for each `{}` in it.
    pub fn given<'q>(
        mut self,
        condition: &'static str,
        value: Option<impl Encode<'q, Postgres> + Type<Postgres>>,
    ) -> Self {
        if let Some(value) = value {
            let place = self.bind(value);
            self.from += &format!(" AND ({})", condition.replace("{}", &place));
        }
        self
    }

    pub fn posted_in(self, span: Span) -> Self {
        self.given("t.posted_at >= {}", span.from).given("t.posted_at < {}", span.until)
    }

    async fn fetch(&self, db: &mut PgConnection, sql: String) -> sqlx::Result<Vec<PgRow>> {
        if let Some(cause) = &self.failed {
            return Err(sqlx::Error::Encode(cause.as_str().into()));
        }
        sqlx::query_with(AssertSqlSafe(sql), self.arguments.clone()).fetch_all(db).await
    }

    /// One row of aggregates, or the first row that matches.
    pub async fn first<T: for<'r> FromRow<'r, PgRow>>(
        &self,
        db: &mut PgConnection,
        columns: &'static str,
    ) -> Result<Option<T>> {
        let rows = self.fetch(db, format!("SELECT {columns} FROM {} LIMIT 1", self.from)).await?;
        Ok(rows.first().map(T::from_row).transpose()?)
    }

    pub async fn page<T: for<'r> FromRow<'r, PgRow>>(
        self,
        db: &mut PgConnection,
        columns: &'static str,
        key: Key,
        window: &Window,
    ) -> Result<Page<T>> {
        let page = self.rows(db, columns, key, window).await?;
        Ok(page.with(page.rows.iter().map(T::from_row).collect::<Result<_, _>>()?))
    }

    async fn rows(
        mut self,
        db: &mut PgConnection,
        columns: &'static str,
        key: Key,
        window: &Window,
    ) -> Result<Page<PgRow>> {
        let mut total = 0;
        if window.count {
            total = self.first::<(i64,)>(db, "count(*)").await?.unwrap_or_default().0;
        }
        let bad_cursor = || Error::from(Refusal::invalid("after", "is not a place in this list"));
        let each = |suffix: &str| Vec::from_iter(key.iter().map(|(part, _)| format!("{part}{suffix}"))).join(", ");
        if let Some(cursor) = &window.after {
            let json = BASE64_URL_SAFE_NO_PAD.decode(cursor).map_err(|_| bad_cursor())?;
            let values = serde_json::from_slice::<Vec<String>>(&json).ok().filter(|values| values.len() == key.len());
            let values = values.ok_or_else(bad_cursor)?.into_iter().zip(key);
            let values: Vec<String> =
                values.map(|(value, (_, kind))| format!("{}::{kind}", self.bind(value))).collect();
            let beyond = if window.order == Order::Asc { '>' } else { '<' };
            self.from += &format!(" AND ({}) {beyond} ({})", each(""), values.join(", "));
        }
        let (cursor, order) = (each("::text"), each(&format!(" {}", window.order)));
        let (limit, skip) = (self.bind(window.size + 1), self.bind(window.skip));
        let sql = format!(
            "SELECT {columns}, ARRAY[{cursor}] AS cursor FROM {} ORDER BY {order} LIMIT {limit} OFFSET {skip}",
            self.from
        );
        let mut rows = self.fetch(db, sql).await.map_err(|error| {
            let code = error.as_database_error().and_then(|error| error.code());
            if window.after.is_some() && code.is_some_and(|code| code.starts_with("22")) {
                bad_cursor()
            } else {
                error.into()
            }
        })?;
        let more = rows.len() as i64 > window.size;
        rows.truncate(window.size as usize);
        let last = rows.last().filter(|_| more).map(|row| row.try_get::<Vec<String>, _>("cursor")).transpose()?;
        let next = last.map(|values| BASE64_URL_SAFE_NO_PAD.encode(serde_json::Value::from(values).to_string()));
        Ok(Page { rows, total, next })
    }
}
