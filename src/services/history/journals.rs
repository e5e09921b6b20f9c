//! Journals: the ledger as one line for each movement of a wallet or an account.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use uuid::Uuid;

use super::{events, reports::Flow};
use crate::{
    db::column,
    domain::*,
    error::Result,
    services::{Caller, Page, Select, Sort, Span, Window, listing::Key, owners},
};

pub(crate) const BY_TIME: Key = &[("t.posted_at", "timestamptz"), ("t.event_id", "int8"), ("t.line", "int4")];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Journal {
    pub event: EventId,
    pub line: i32,
    pub posted_at: Timestamp,
    pub kind: EventKind,
    /// `Wallet` or `Account`.
    pub book: Book,
    pub transaction_type: TransactionType,
    pub movement: Movement,
    pub unit: Unit,
    /// Credits are positive.
    pub amount: Amount,
    /// What the wallet held, or the account owed, afterwards.
    pub balance_after: Amount,
    pub contact: ContactId,
    pub contact_guid: Uuid,
    pub contact_name: String,
    pub contact_code: String,
    /// The account, or the wallet's account.
    pub account: Option<AccountId>,
    pub account_number: Option<String>,
    pub wallet: Option<WalletId>,
    pub wallet_code: Option<String>,
    pub merchant: Option<MerchantId>,
    pub merchant_name: Option<String>,
    pub reference: Option<String>,
    pub reason: Option<String>,
    pub actor: String,
    pub created_on: Option<Timestamp>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Filter {
    /// `Wallet` or `Account`.
    pub book: Option<Book>,
    pub direction: Option<Direction>,
    pub transaction_type: Option<TransactionType>,
    pub movement: Option<Movement>,
    /// A line of the liability report.
    pub flow: Option<Flow>,
    pub unit: Option<Unit>,
    /// Whole days, both included.
    pub from: Option<NaiveDate>,
    pub to: Option<NaiveDate>,
    /// A reference, or an event's number.
    pub reference: Option<String>,
    /// Unsigned.
    pub amount: Option<Amount>,
    pub contact: Option<ContactId>,
    /// The account's own journals, and those of its wallets.
    pub account: Option<AccountId>,
    pub wallet: Option<WalletId>,
    pub merchant: Option<MerchantId>,
    /// One journal: its event and its line.
    pub id: Option<(EventId, i32)>,
}

/// A wallet's or an account's figures over some days. For an account, a positive balance is a debt.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Statement {
    pub opening: Amount,
    pub credits: Amount,
    pub debits: Amount,
    pub closing: Amount,
    pub journals: Page<Journal>,
}

impl Journal {
    pub fn guid(&self) -> Uuid {
        self.event.guid(self.posted_at, self.line)
    }
}

impl Filter {
    /// The conditions that the journals and their daily totals share.
    fn broadly(&self, select: Select) -> Select {
        (select.given("t.book = {}", self.book).given("t.transaction_type = {}", self.transaction_type))
            .given("t.movement = {}", self.movement)
            .given(
                "t.book = 'WALLET' AND concat(t.transaction_type, ' ', t.movement) = ANY({})",
                self.flow.map(Flow::pairs),
            )
            .given("t.unit = {}", self.unit.as_ref().map(Unit::as_str))
    }

    /// The totals that count what it matches, if any do. `holders` are those that it names.
    fn totals(&self, org: OrgId, holders: Option<Vec<Uuid>>) -> Option<Select> {
        if self.merchant.is_some() || self.reference.is_some() || self.amount.is_some() || self.id.is_some() {
            return None;
        }
        let totals = match holders {
            None => Select::new("daily_totals t", org).given("day >= {}", self.from).given("day <= {}", self.to),
            Some(_) if self.from.is_some() || self.to.is_some() => return None,
            holders => Select::new("holder_totals t", org).given("holder_id = ANY({})", holders),
        };
        Some(self.broadly(totals).given("credit = {}", self.is_credit()))
    }

    fn is_credit(&self) -> Option<bool> {
        self.direction.map(|direction| direction == Direction::Credit)
    }
}

/// The journals, and the totals that count them.
async fn select(db: &mut PgConnection, caller: &Caller, filter: &Filter) -> Result<(Select, Option<Select>)> {
    let mut holders = None;
    if filter.contact.is_some() || filter.account.is_some() || filter.wallet.is_some() {
        let found = sqlx::query_scalar!(
            r#"SELECT id AS "id!: Uuid" FROM (
                   SELECT id, contact_id, account_id, 'WALLET'::book FROM wallets WHERE org_id = $1
                   UNION ALL SELECT id, contact_id, id, 'ACCOUNT' FROM accounts WHERE org_id = $1
               ) holders
               WHERE contact_id = coalesce($2, (SELECT contact_id FROM accounts WHERE org_id = $1 AND id = $3),
                                               (SELECT contact_id FROM wallets WHERE org_id = $1 AND id = $4))
                 AND ($3::uuid IS NULL OR account_id = $3) AND ($4::uuid IS NULL OR id = $4) AND book = coalesce($5, book)"#,
            caller.org_id(),
            filter.contact.map(|id| id.0),
            filter.account.map(|id| id.0),
            filter.wallet.map(|id| id.0),
            filter.book as _,
        );
        holders = Some(found.fetch_all(&mut *db).await?);
    }
    let referenced = match &filter.reference {
        Some(reference) => Some(events::referenced(db, caller, reference).await?),
        None => None,
    };
    let totals = filter.totals(caller.org.id, holders.clone());
    // One holder's journals are read in order straight from the index.
    let only = holders.take_if(|holders| holders.len() == 1).map(|holders| holders[0]);
    let journals = (filter.broadly(Select::new("entries t", caller.org.id).and("t.journal IS NOT NULL")))
        .given("(t.journal > 0) = {}", filter.is_credit())
        .given("t.holder_id = {}", only)
        .given("t.holder_id = ANY({})", holders)
        .given("t.event_id = ANY({})", referenced)
        .given("abs(t.journal) = {}", filter.amount)
        .given("t.event_id IN (SELECT id FROM events WHERE org_id = $1 AND merchant_id = {})", filter.merchant)
        .given("t.event_id = {}", filter.id.map(|id| id.0))
        .given("t.line = {}", filter.id.map(|id| id.1))
        .posted_in(Span::of(filter.from.map(When::Day), filter.to.map(When::Day), caller.org.calendar));
    Ok((journals, totals))
}

pub async fn list(caller: &Caller, filter: &Filter, window: &Window) -> Result<Page<Journal>> {
    read(&mut *caller.read(Permission::LookUp).await?, caller, filter, window).await
}

async fn read(db: &mut PgConnection, caller: &Caller, filter: &Filter, window: &Window) -> Result<Page<Journal>> {
    const NAME: &str = "(SELECT lower(name) FROM contacts WHERE org_id = $1 AND id = t.contact_id)";
    let key =
        if window.sort == Sort::Name { &[(NAME, "text"), ("t.event_id", "int8"), ("t.line", "int4")] } else { BY_TIME };
    let (journals, totals) = select(db, caller, filter).await?;
    let uncounted = Window { count: window.count && totals.is_none(), ..window.clone() };
    let mut page = journals.page::<(i64, i32)>(db, "t.event_id, t.line", key, &uncounted).await?;
    if let Some(totals) = totals.filter(|_| window.count) {
        page.total = totals.first::<(i64,)>(db, "coalesce(sum(journals), 0)::int8").await?.unwrap_or_default().0;
    }
    let rows = sqlx::query_as!(
        Journal,
        r#"SELECT e.event_id AS "event!", e.line AS "line!", e.posted_at AS "posted_at!", v.kind AS "kind!", e.book AS "book!",
                  e.transaction_type AS "transaction_type!", e.movement AS "movement!", e.unit AS "unit!", e.journal AS "amount!",
                  CASE e.book WHEN 'ACCOUNT' THEN -e.balance_after ELSE e.balance_after END AS "balance_after!",
                  c.id AS "contact!", c.guid AS "contact_guid!", c.name AS "contact_name!", c.code AS "contact_code!",
                  a.id AS "account?", a.number AS "account_number?", w.id AS "wallet?", w.code AS "wallet_code?",
                  m.id AS "merchant?", m.name AS "merchant_name?", v.reference AS "reference?", v.reason AS "reason?", v.actor AS "actor!",
                  (v.details->>'created_on')::timestamptz AS created_on
           FROM unnest($2::int8[], $3::int4[]) WITH ORDINALITY AS wanted (event_id, line, place)
           JOIN entries e ON (e.org_id, e.event_id, e.line) = ($1, wanted.event_id, wanted.line)
           JOIN events v ON v.org_id = $1 AND v.id = e.event_id
           JOIN contacts c ON c.org_id = $1 AND c.id = e.contact_id
           LEFT JOIN wallets w ON w.org_id = $1 AND w.id = e.holder_id
           LEFT JOIN accounts a ON a.org_id = $1 AND a.id = coalesce(w.account_id, e.holder_id)
           LEFT JOIN merchants m ON m.org_id = $1 AND m.id = v.merchant_id
           ORDER BY place"#,
        caller.org_id(),
        &column(&page.rows, |row| row.0),
        &column(&page.rows, |row| row.1),
    );
    Ok(page.with(rows.fetch_all(db).await?))
}

/// The sum of a holder's entries before `moment`. Credits are positive.
pub(crate) async fn balance_before(
    db: &mut PgConnection,
    caller: &Caller,
    holder: Uuid,
    moment: Timestamp,
) -> Result<Amount> {
    let last = sqlx::query_scalar!(
        r#"SELECT balance_after AS "balance!" FROM entries WHERE org_id = $1 AND holder_id = $2 AND journal IS NOT NULL AND posted_at < $3
           ORDER BY posted_at DESC, event_id DESC, line DESC LIMIT 1"#,
        caller.org_id(),
        holder,
        moment,
    );
    Ok(last.fetch_optional(db).await?.unwrap_or_default())
}

/// What a wallet held at the end of a day, counting what was not yet valid.
pub async fn balance_on(caller: &Caller, wallet: WalletId, day: NaiveDate) -> Result<Amount> {
    let mut db = caller.read(Permission::LookUp).await?;
    owners::of_wallet(&mut db, caller, wallet).await?;
    balance_before(&mut db, caller, wallet.0, caller.org.calendar.end_of(day)).await
}

/// `book` says whether `holder` is a wallet or an account. The totals cover all the days, whatever the window.
pub async fn statement(
    caller: &Caller,
    book: Book,
    holder: Uuid,
    from: NaiveDate,
    to: NaiveDate,
    window: &Window,
) -> Result<Statement> {
    let (mut db, calendar) = (caller.read(Permission::LookUp).await?, caller.org.calendar);
    if to < from {
        return Err(Refusal::BackwardsRange { field: "to".into() }.into());
    }
    let mut filter = Filter { book: Some(book), from: Some(from), to: Some(to), ..Filter::default() };
    if book == Book::Account {
        owners::of_account(&mut db, caller, *filter.account.insert(AccountId(holder))).await?;
    } else {
        owners::of_wallet(&mut db, caller, *filter.wallet.insert(WalletId(holder))).await?;
    }
    let opening = balance_before(&mut db, caller, holder, calendar.start_of(from)).await?;
    let closing = balance_before(&mut db, caller, holder, calendar.end_of(to)).await?;
    let sums =
        "coalesce(sum(journal) FILTER (WHERE journal > 0), 0), coalesce(-sum(journal) FILTER (WHERE journal < 0), 0)";
    let (credits, debits) = select(&mut db, caller, &filter).await?.0.first(&mut db, sums).await?.unwrap_or_default();
    let shown = |balance: Amount| if book == Book::Account { -balance } else { balance };
    let journals = read(&mut db, caller, &filter, window).await?;
    Ok(Statement { opening: shown(opening), credits, debits, closing: shown(closing), journals })
}
