//! Journals: the ledger as one line for each movement of a wallet or an account.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use uuid::Uuid;

use super::{Origin, events};
use crate::{
    db::column,
    domain::{flow::Flow, *},
    error::Result,
    services::{Caller, Page, Select, Sort, Span, Window, listing::SortKey, owners},
};

pub(crate) const BY_TIME: SortKey = &[("t.posted_at", "timestamptz"), ("t.event_id", "int8"), ("t.line", "int4")];

const BY_CONTACT_NAME: SortKey = &[
    ("(SELECT lower(name) FROM contacts WHERE org_id = $1 AND id = t.contact_id)", "text"),
    ("t.event_id", "int8"),
    ("t.line", "int4"),
];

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
    /// It matches a credit or a debit of this size.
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

/// What a journal is on.
#[derive(Clone, Copy)]
pub(crate) enum JournalHolder {
    Wallet(WalletId),
    Account(AccountId),
}

impl JournalHolder {
    /// Any book but `Account` is taken for `Wallet`, since the system's books have no holders.
    pub(crate) fn new(book: Book, id: Uuid) -> Self {
        if book == Book::Account { Self::Account(AccountId(id)) } else { Self::Wallet(WalletId(id)) }
    }

    fn id(self) -> Uuid {
        match self {
            Self::Wallet(id) => id.0,
            Self::Account(id) => id.0,
        }
    }
}

impl Filter {
    /// Adds the conditions that the journals and their stored totals share.
    fn apply_shared(&self, select: Select) -> Select {
        select
            .given("t.book = {}", self.book)
            .given("t.transaction_type = {}", self.transaction_type)
            .given("t.movement = {}", self.movement)
            .given(
                "t.book = 'WALLET' AND concat(t.transaction_type, ' ', t.movement) = ANY({})",
                self.flow.map(Flow::pairs),
            )
            .given("t.unit = {}", self.unit.as_ref().map(Unit::as_str))
    }

    /// The stored totals that count what it matches, if any do. They are kept by day and by holder, but not by both.
    fn totals(&self, org: OrgId, holders: Option<&[Uuid]>) -> Option<Select> {
        if self.merchant.is_some() || self.reference.is_some() || self.amount.is_some() || self.id.is_some() {
            return None;
        }
        let totals = match holders {
            None => Select::new("daily_totals t", org).given("day >= {}", self.from).given("day <= {}", self.to),
            Some(_) if self.from.is_some() || self.to.is_some() => return None,
            Some(holders) => Select::new("holder_totals t", org).matching("holder_id = ANY({})", holders),
        };
        Some(self.apply_shared(totals).given("credit = {}", self.is_credit()))
    }

    fn is_credit(&self) -> Option<bool> {
        self.direction.map(|direction| direction == Direction::Credit)
    }
}

/// The wallets and accounts that the filter allows, or `None` if it allows all.
async fn holders(db: &mut PgConnection, caller: &Caller, filter: &Filter) -> Result<Option<Vec<Uuid>>> {
    if filter.contact.is_none() && filter.account.is_none() && filter.wallet.is_none() {
        return Ok(None);
    }
    let query = sqlx::query_scalar!(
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
    Ok(Some(query.fetch_all(db).await?))
}

/// The queries for what a [`Filter`] matches.
struct Selection {
    journals: Select,
    /// Where there are such totals, they count the journals without reading them.
    totals: Option<Select>,
}

async fn select(db: &mut PgConnection, caller: &Caller, filter: &Filter, origin: &Origin) -> Result<Selection> {
    let holders = holders(db, caller, filter).await?;
    let referenced = match &filter.reference {
        Some(reference) => Some(events::referenced(db, caller, reference).await?),
        None => None,
    };
    let entries = Select::new("entries t", caller.org.id).and("t.journal IS NOT NULL");
    let journals = filter
        .apply_shared(origin.narrow_entries(entries))
        .given("(t.journal > 0) = {}", filter.is_credit())
        .given("t.event_id = ANY({})", referenced)
        .given("abs(t.journal) = {}", filter.amount)
        .given("t.event_id IN (SELECT id FROM events WHERE org_id = $1 AND merchant_id = {})", filter.merchant)
        .given("t.event_id = {}", filter.id.map(|(event, _)| event))
        .given("t.line = {}", filter.id.map(|(_, line)| line))
        .posted_in(Span::of(filter.from.map(When::Day), filter.to.map(When::Day), caller.org.calendar));
    let journals = match holders.as_deref() {
        None => journals,
        // With `=`, one holder's journals are read in order straight from the index.
        Some(&[only]) => journals.matching("t.holder_id = {}", only),
        Some(holders) => journals.matching("t.holder_id = ANY({})", holders),
    };
    let totals = if origin.is_any() { filter.totals(caller.org.id, holders.as_deref()) } else { None };
    Ok(Selection { journals, totals })
}

pub async fn list(caller: &Caller, filter: &Filter, window: &Window) -> Result<Page<Journal>> {
    list_by_origin(caller, filter, &Origin::default(), window).await
}

pub(crate) async fn list_by_origin(
    caller: &Caller,
    filter: &Filter,
    origin: &Origin,
    window: &Window,
) -> Result<Page<Journal>> {
    read(&mut *caller.read(Permission::LookUp).await?, caller, filter, origin, window).await
}

/// Finds the page's keys first, so that only the journals on the page are joined to their details.
async fn read(
    db: &mut PgConnection,
    caller: &Caller,
    filter: &Filter,
    origin: &Origin,
    window: &Window,
) -> Result<Page<Journal>> {
    const KEYS: &str = "t.event_id, t.line";
    let order = match window.sort {
        Sort::Name => BY_CONTACT_NAME,
        Sort::CreatedDate | Sort::UpdatedDate => BY_TIME,
    };
    let Selection { journals, totals } = select(db, caller, filter, origin).await?;
    let page: Page<(i64, i32)> = match totals {
        Some(totals) if window.count => {
            let page = journals.page(db, KEYS, order, &window.uncounted()).await?;
            Page { total: totals.count(db, "coalesce(sum(journals), 0)::int8").await?, ..page }
        }
        _ => journals.page(db, KEYS, order, window).await?,
    };
    let query = sqlx::query_as!(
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
        &column(&page.rows, |(event, _)| *event),
        &column(&page.rows, |(_, line)| *line),
    );
    Ok(page.with(query.fetch_all(db).await?))
}

/// What a wallet held, or an account owed, just before `moment`.
pub(crate) async fn balance_before(
    db: &mut PgConnection,
    caller: &Caller,
    holder: JournalHolder,
    moment: Timestamp,
) -> Result<Amount> {
    let query = sqlx::query_scalar!(
        r#"SELECT balance_after AS "balance!" FROM entries WHERE org_id = $1 AND holder_id = $2 AND journal IS NOT NULL AND posted_at < $3
           ORDER BY posted_at DESC, event_id DESC, line DESC LIMIT 1"#,
        caller.org_id(),
        holder.id(),
        moment,
    );
    let credits_less_debits = query.fetch_optional(db).await?.unwrap_or_default();
    Ok(match holder {
        JournalHolder::Wallet(_) => credits_less_debits,
        JournalHolder::Account(_) => -credits_less_debits,
    })
}

/// What a wallet held at the end of a day, counting what was not yet valid.
pub async fn balance_on(caller: &Caller, wallet: WalletId, day: NaiveDate) -> Result<Amount> {
    let mut db = caller.read(Permission::LookUp).await?;
    owners::of_wallet(&mut db, caller, wallet).await?;
    balance_before(&mut db, caller, JournalHolder::Wallet(wallet), caller.org.calendar.end_of(day)).await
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
    const CREDITS_AND_DEBITS: &str =
        "coalesce(sum(journal) FILTER (WHERE journal > 0), 0), coalesce(-sum(journal) FILTER (WHERE journal < 0), 0)";
    let mut db = caller.read(Permission::LookUp).await?;
    if to < from {
        return Err(Refusal::BackwardsRange { field: "to".into() }.into());
    }
    let mut filter = Filter { book: Some(book), from: Some(from), to: Some(to), ..Filter::default() };
    let holder = JournalHolder::new(book, holder);
    match holder {
        JournalHolder::Wallet(id) => {
            owners::of_wallet(&mut db, caller, id).await?;
            filter.wallet = Some(id);
        }
        JournalHolder::Account(id) => {
            owners::of_account(&mut db, caller, id).await?;
            filter.account = Some(id);
        }
    }
    let calendar = caller.org.calendar;
    let opening = balance_before(&mut db, caller, holder, calendar.start_of(from)).await?;
    let closing = balance_before(&mut db, caller, holder, calendar.end_of(to)).await?;
    let selection = select(&mut db, caller, &filter, &Origin::default()).await?;
    let (credits, debits) = selection.journals.first(&mut db, CREDITS_AND_DEBITS).await?.unwrap_or_default();
    let journals = read(&mut db, caller, &filter, &Origin::default(), window).await?;
    Ok(Statement { opening, credits, debits, closing, journals })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stored_totals_count_only_what_they_are_kept_by() {
        let has_totals = |filter: &Filter, holders| filter.totals(OrgId(1), holders).is_some();
        let one_holder = Some(&[Uuid::nil()][..]);
        let by_day = Filter { from: Some(NaiveDate::default()), ..Filter::default() };
        let by_amount = Filter { amount: Some(5.into()), ..Filter::default() };
        assert!(has_totals(&by_day, None));
        assert!(has_totals(&Filter::default(), one_holder));
        assert!(!has_totals(&by_day, one_holder));
        assert!(!has_totals(&by_amount, None));
    }
}
