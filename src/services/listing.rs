//! Lists that filter, sort and page: by page number for the API, by cursor for screens and exports.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use serde::{Deserialize, Serialize};
use sqlx::{
    Arguments, AssertSqlSafe, Encode, FromRow, PgConnection, Postgres, Row, Type,
    postgres::{PgArguments, PgRow},
};

use crate::{domain::*, error::Result};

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
    /// The next `size` rows after a cursor, newest first and not counted.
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

    pub(crate) fn uncounted(&self) -> Self {
        Self { count: false, ..self.clone() }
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
    /// The only page of a list that is read all at once.
    pub(crate) fn whole(rows: Vec<T>) -> Self {
        Self { rows, total: 0, next: None }
    }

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

/// The expressions that put a list in a total order, each with its SQL type.
pub(crate) type SortKey = &'static [(&'static str, &'static str)];

/// The class of PostgreSQL's errors for a value that does not fit its type.
const DATA_EXCEPTION: &str = "22";

/// A query whose conditions depend on the filters given. Its text is all constants: values are bound.
pub(crate) struct Select {
    from: String,
    arguments: PgArguments,
    /// A value that could not be encoded is reported when the query runs, so that conditions can be chained.
    bind_error: Option<String>,
}

impl Select {
    /// `from` gives its main table the alias `t`. In conditions, `$1` is the organisation.
    pub fn new(from: &'static str, org: OrgId) -> Self {
        let mut select =
            Self { from: format!("{from} WHERE t.org_id = $1"), arguments: PgArguments::default(), bind_error: None };
        select.bind(org);
        select
    }

    /// Returns the value's placeholder, such as `$2`.
    fn bind<'q>(&mut self, value: impl Encode<'q, Postgres> + Type<Postgres>) -> String {
        if let Err(error) = self.arguments.add(value) {
            self.bind_error = Some(error.to_string());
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

    pub fn and_if(self, applies: bool, condition: &'static str) -> Self {
        if applies { self.and(condition) } else { self }
    }

    /// Adds `condition`, in which each `{}` stands for the value.
    pub fn matching<'q>(mut self, condition: &'static str, value: impl Encode<'q, Postgres> + Type<Postgres>) -> Self {
        let placeholder = self.bind(value);
        self.from += &format!(" AND ({})", condition.replace("{}", &placeholder));
        self
    }

    /// Does what [`Self::matching`] does if there is a value, and otherwise nothing.
    pub fn given<'q>(self, condition: &'static str, value: Option<impl Encode<'q, Postgres> + Type<Postgres>>) -> Self {
        match value {
            Some(value) => self.matching(condition, value),
            None => self,
        }
    }

    pub fn posted_in(self, span: Span) -> Self {
        self.given("t.posted_at >= {}", span.from).given("t.posted_at < {}", span.until)
    }

    async fn fetch(&self, db: &mut PgConnection, sql: String) -> sqlx::Result<Vec<PgRow>> {
        if let Some(cause) = &self.bind_error {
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

    /// The value of an aggregate that gives an `int8`, such as `count(*)`.
    pub async fn count(&self, db: &mut PgConnection, aggregate: &'static str) -> Result<i64> {
        let (count,) = self.first(db, aggregate).await?.unwrap_or((0,));
        Ok(count)
    }

    pub async fn page<T: for<'r> FromRow<'r, PgRow>>(
        self,
        db: &mut PgConnection,
        columns: &'static str,
        key: SortKey,
        window: &Window,
    ) -> Result<Page<T>> {
        let page = self.raw_page(db, columns, key, window).await?;
        let rows = page.rows.iter().map(T::from_row).collect::<Result<_, _>>()?;
        Ok(page.with(rows))
    }

    /// This is apart from [`Self::page`] so that it is compiled once, and not for each type of row.
    async fn raw_page(
        mut self,
        db: &mut PgConnection,
        columns: &'static str,
        key: SortKey,
        window: &Window,
    ) -> Result<Page<PgRow>> {
        let total = if window.count { self.count(db, "count(*)").await? } else { 0 };
        if let Some(cursor) = &window.after {
            self.start_after(cursor, key, window.order)?;
        }
        let cursor = key_list(key, "::text");
        let order = key_list(key, &format!(" {}", window.order));
        // One row more than the page holds tells whether there is another page.
        let limit = self.bind(window.size + 1);
        let skip = self.bind(window.skip);
        let sql = format!(
            "SELECT {columns}, ARRAY[{cursor}] AS cursor FROM {} ORDER BY {order} LIMIT {limit} OFFSET {skip}",
            self.from
        );
        let mut rows = match self.fetch(db, sql).await {
            Ok(rows) => rows,
            Err(error) if window.after.is_some() && is_data_exception(&error) => return Err(bad_cursor().into()),
            Err(error) => return Err(error.into()),
        };
        let has_more = rows.len() as i64 > window.size;
        rows.truncate(window.size as usize);
        let next = match rows.last() {
            Some(last) if has_more => Some(encode_cursor(last.try_get("cursor")?)),
            _ => None,
        };
        Ok(Page { rows, total, next })
    }

    fn start_after(&mut self, cursor: &str, key: SortKey, order: Order) -> Result<(), Refusal> {
        let mut placeholders = Vec::new();
        for (value, (_, sql_type)) in decode_cursor(cursor, key)?.into_iter().zip(key) {
            placeholders.push(format!("{}::{sql_type}", self.bind(value)));
        }
        let beyond = match order {
            Order::Asc => '>',
            Order::Desc => '<',
        };
        self.from += &format!(" AND ({}) {beyond} ({})", key_list(key, ""), placeholders.join(", "));
        Ok(())
    }
}

/// The key's expressions, each followed by `suffix`, with commas between them.
fn key_list(key: SortKey, suffix: &str) -> String {
    let expressions: Vec<String> = key.iter().map(|(expression, _)| format!("{expression}{suffix}")).collect();
    expressions.join(", ")
}

/// A cursor holds the last row's value for each expression of the sort key, as text.
pub(super) fn encode_cursor(values: Vec<String>) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(serde_json::Value::from(values).to_string())
}

pub(super) fn decode_cursor(cursor: &str, key: SortKey) -> Result<Vec<String>, Refusal> {
    let json = BASE64_URL_SAFE_NO_PAD.decode(cursor).map_err(|_| bad_cursor())?;
    let values: Vec<String> = serde_json::from_slice(&json).map_err(|_| bad_cursor())?;
    if values.len() != key.len() {
        return Err(bad_cursor());
    }
    Ok(values)
}

pub(super) fn bad_cursor() -> Refusal {
    Refusal::invalid("after", "is not a place in this list")
}

fn is_data_exception(error: &sqlx::Error) -> bool {
    let code = error.as_database_error().and_then(|error| error.code());
    code.is_some_and(|code| code.starts_with(DATA_EXCEPTION))
}

#[cfg(test)]
mod tests {
    use super::*;

    const BY_NAME: SortKey = &[("name", "text"), ("id", "int8")];

    #[test]
    fn a_cursor_is_read_back_only_for_a_key_of_its_length() {
        let values = vec!["Zoë \"Z\"".to_owned(), "7".to_owned()];
        let cursor = encode_cursor(values.clone());
        assert_eq!(decode_cursor(&cursor, BY_NAME), Ok(values));
        assert_eq!(decode_cursor(&cursor, &[("id", "int8")]), Err(bad_cursor()));
        assert_eq!(decode_cursor("not a cursor", BY_NAME), Err(bad_cursor()));
    }

    #[test]
    fn only_the_filters_that_are_given_add_a_condition() {
        let mut select = Select::new("contacts t", OrgId(1))
            .given("code = {}", None::<&str>)
            .and_if(false, "locked")
            .given("id = {} OR group_id = {}", Some(5_i64));
        select.start_after(&encode_cursor(vec!["a".into(), "7".into()]), BY_NAME, Order::Desc).unwrap();
        assert_eq!(
            select.from,
            "contacts t WHERE t.org_id = $1 AND (id = $2 OR group_id = $2) AND (name, id) < ($3::text, $4::int8)"
        );
    }

    #[test]
    fn pages_are_numbered_from_one() {
        assert_eq!([0, 1, 3].map(|number| Window::page(number, 20).skip), [0, 0, 40]);
    }
}
