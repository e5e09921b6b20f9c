//! What the organisation owes its customers, how that has moved, and what is about to expire.

use chrono::{Days, Months, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use strum::VariantArray;

use crate::{
    domain::*,
    error::Result,
    services::{Caller, Page, Select, Window, catalogue::labels},
};

/// How the wallets of one unit moved. `adjusted` is signed, and the others are not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Flows {
    /// Awards, top-ups and passes.
    pub issued: Amount,
    /// Redemptions, spends, fees and funds used to settle accounts.
    pub redeemed: Amount,
    /// What reversals and returns gave back. Undoing a back-end release gives and takes alike, so it adds nothing.
    pub reversed: Amount,
    pub expired: Amount,
    /// Manual adjustments, opening balances, awards taken back, and transfers to or from accounts.
    pub adjusted: Amount,
}

/// `opening + issued - redeemed + reversed - expired + adjusted = closing`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Liability {
    pub unit: Unit,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub opening: Amount,
    pub flows: Flows,
    /// What wallets held at the end of the last day.
    pub closing: Amount,
    /// The gift passes that had been issued by then, and not redeemed.
    pub unredeemed_passes: Amount,
    /// All that was owed then: `closing + unredeemed_passes`.
    pub total: Amount,
    /// What one of a loyalty unit is worth in the organisation's currency, if that is set.
    pub rate: Option<Amount>,
    pub closing_value: Option<Amount>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dashboard {
    /// Every unit with what is owed in it, in wallets and in gift passes. Points come first.
    pub outstanding: Vec<(Unit, Amount)>,
    /// The part of that which is in gift passes, for the currencies that have any.
    pub unredeemed_passes: Vec<(Unit, Amount)>,
    /// The unit of the figures below.
    pub unit: Unit,
    /// The last twelve months by their first days, oldest first.
    pub months: Vec<(NaiveDate, Flows)>,
    /// What expires within 30, 60 and 90 days. Each includes the one before.
    pub expiring: [Amount; 3],
    pub approvals_waiting: i64,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema, sqlx::FromRow)]
pub struct ExpiringWallet {
    pub wallet_id: WalletId,
    pub customer_id: ContactId,
    pub name: String,
    pub code: String,
    pub email: Option<String>,
    pub amount: Amount,
    /// The last day of its soonest lot.
    pub first_day: NaiveDate,
}

words!(
    /// One of the [`Flows`]. Each journal of a wallet belongs to exactly one.
    Flow { Issued, Redeemed, Reversed, Expired, Adjusted }
);

impl Flow {
    fn of(kind: TransactionType, movement: Movement) -> Self {
        use TransactionType::*;
        match (movement, kind) {
            (Movement::Expire, _) => Self::Expired,
            (Movement::Restore | Movement::Recall, _) => Self::Reversed,
            (Movement::Credit, Award | TopUp | PassRedemption) => Self::Issued,
            (Movement::Draw, Spend | WalletFee | UseWalletFunds) => Self::Redeemed,
            _ => Self::Adjusted,
        }
    }

    /// Each transaction type and movement that it covers, with a space between them.
    pub(crate) fn pairs(self) -> Vec<String> {
        let all = TransactionType::VARIANTS.iter().flat_map(|kind| Movement::VARIANTS.iter().map(|it| (*kind, *it)));
        all.filter(|(kind, it)| Self::of(*kind, *it) == self).map(|(kind, it)| format!("{kind} {it}")).collect()
    }
}

impl Flows {
    fn add(&mut self, kind: TransactionType, movement: Movement, amount: Amount) {
        match Flow::of(kind, movement) {
            Flow::Issued => self.issued += amount,
            Flow::Redeemed => self.redeemed -= amount,
            Flow::Reversed => self.reversed += amount,
            Flow::Expired => self.expired -= amount,
            Flow::Adjusted => self.adjusted += amount,
        }
    }

    pub fn of(&self, flow: Flow) -> Amount {
        match flow {
            Flow::Issued => self.issued,
            Flow::Redeemed => self.redeemed,
            Flow::Reversed => self.reversed,
            Flow::Expired => self.expired,
            Flow::Adjusted => self.adjusted,
        }
    }

    pub fn net(&self) -> Amount {
        self.issued - self.redeemed + self.reversed - self.expired + self.adjusted
    }
}

/// The flows of each month that has any, over these days.
async fn flows(
    db: &mut PgConnection,
    caller: &Caller,
    unit: &Unit,
    from: NaiveDate,
    to: NaiveDate,
) -> Result<Vec<(NaiveDate, TransactionType, Movement, Amount)>> {
    let rows = sqlx::query!(
        r#"SELECT date_trunc('month', day::timestamp)::date AS "month!", transaction_type, movement, sum(amount) AS "amount!" FROM daily_totals
           WHERE org_id = $1 AND unit = $2 AND book = 'WALLET' AND day BETWEEN $3 AND $4 GROUP BY 1, 2, 3"#,
        caller.org_id(),
        unit.as_str(),
        from,
        to,
    );
    Ok(rows.map(|row| (row.month, row.transaction_type, row.movement, row.amount)).fetch_all(db).await?)
}

/// Whole days, both included.
pub async fn liability(caller: &Caller, unit: &Unit, from: NaiveDate, to: NaiveDate) -> Result<Liability> {
    let mut db = caller.read(Permission::Read).await?;
    if to < from {
        return Err(Refusal::BackwardsRange { field: "to".into() }.into());
    }
    let unit = labels::defined(&mut db, caller, unit).await?;
    let ends = sqlx::query!(
        r#"SELECT coalesce(sum(amount) FILTER (WHERE day < $3), 0) AS "opening!", coalesce(sum(amount), 0) AS "closing!"
           FROM daily_totals WHERE org_id = $1 AND unit = $2 AND book = 'WALLET' AND day <= $4"#,
        caller.org_id(),
        unit.as_str(),
        from,
        to,
    )
    .fetch_one(&mut *db)
    .await?;
    let mut total = Flows::default();
    flows(&mut db, caller, &unit, from, to)
        .await?
        .into_iter()
        .for_each(|(_, kind, movement, amount)| total.add(kind, movement, amount));
    let rate = caller.org.settings.unit_values.get(unit.as_str()).copied().filter(|_| !unit.is_money());
    let closing_value = caller.org.value_of(&unit, ends.closing);
    let unredeemed_passes = passes_unredeemed_on(&mut db, caller, &unit, to).await?;
    Ok(Liability {
        unit,
        from,
        to,
        opening: ends.opening,
        flows: total,
        closing: ends.closing,
        unredeemed_passes,
        total: ends.closing + unredeemed_passes,
        rate,
        closing_value,
    })
}

/// The value of the passes that were issued by the end of `day`, less those that were redeemed by then.
async fn passes_unredeemed_on(db: &mut PgConnection, caller: &Caller, unit: &Unit, day: NaiveDate) -> Result<Amount> {
    if !unit.is_money() {
        return Ok(Amount::ZERO);
    }
    let value = sqlx::query_scalar!(
        r#"SELECT coalesce(sum(CASE kind WHEN 'PASS_ISSUE' THEN amount ELSE -amount END), 0) AS "value!" FROM events
           WHERE org_id = $1 AND kind IN ('PASS_ISSUE', 'PASS_REDEMPTION') AND unit = $2 AND posted_at < $3"#,
        caller.org_id(),
        unit.as_str(),
        caller.org.calendar.end_of(day),
    );
    Ok(value.fetch_one(db).await?)
}

async fn unredeemed_passes(db: &mut PgConnection, caller: &Caller) -> Result<Vec<(Unit, Amount)>> {
    let rows = sqlx::query!(
        r#"SELECT unit, sum(value) AS "value!" FROM passes WHERE org_id = $1 AND redeemed_by IS NULL GROUP BY unit"#,
        caller.org_id()
    );
    Ok(rows.map(|row| (row.unit, row.value)).fetch_all(db).await?)
}

async fn outstanding(db: &mut PgConnection, caller: &Caller) -> Result<Vec<(Unit, Amount)>> {
    let rows = sqlx::query!(
        r#"SELECT unit AS "unit!: Unit", sum(amount) AS "amount!"
           FROM (SELECT unit, amount FROM daily_totals WHERE org_id = $1 AND book = 'WALLET'
                 UNION ALL SELECT unit, value FROM passes WHERE org_id = $1 AND redeemed_by IS NULL) owed
           GROUP BY unit ORDER BY unit <> 'POINTS', unit"#,
        caller.org_id()
    );
    Ok(rows.map(|row| (row.unit, row.amount)).fetch_all(db).await?)
}

/// The loyalty units, the organisation's currency, and any other that a wallet has held or a gift pass holds.
pub async fn units(caller: &Caller) -> Result<Vec<Unit>> {
    let held = outstanding(&mut *caller.read(Permission::Read).await?, caller).await?;
    let others = held.into_iter().map(|(unit, _)| unit).filter(|unit| unit.is_money() && *unit != caller.org.currency);
    Ok(labels::loyalty_units(caller).await?.into_iter().chain([caller.org.currency.clone()]).chain(others).collect())
}

pub async fn dashboard(caller: &Caller, unit: &Unit) -> Result<Dashboard> {
    let (mut db, org, today) = (caller.read(Permission::Read).await?, caller.org_id(), caller.today());
    let unit = labels::defined(&mut db, caller, unit).await?;
    let outstanding = outstanding(&mut db, caller).await?;
    let mut months =
        Vec::from_iter((0..12).rev().map(|back| (first_of_month(today) - Months::new(back), Flows::default())));
    for (month, kind, movement, amount) in flows(&mut db, caller, &unit, months[0].0, today).await? {
        months.iter_mut().filter(|it| it.0 == month).for_each(|(_, flows)| flows.add(kind, movement, amount));
    }
    // Today's total still holds what has expired since the job last ran.
    let row = sqlx::query!(
        r#"SELECT coalesce(sum(amount) FILTER (WHERE day <= $3::date + 30), 0) AS "first!",
                  coalesce(sum(amount) FILTER (WHERE day <= $3::date + 60), 0) AS "second!", coalesce(sum(amount), 0) AS "third!",
                  (SELECT coalesce(sum(remaining), 0) FROM lots l JOIN wallets w ON w.org_id = $1 AND w.id = wallet_id
                   WHERE l.org_id = $1 AND live AND remaining > 0 AND unit = $2 AND expires_at > $4 AND expires_at <= $5) AS "gone!",
                  (SELECT count(*) FROM approvals WHERE org_id = $1 AND state = 'PENDING') AS "waiting!"
           FROM expiry_totals WHERE org_id = $1 AND unit = $2 AND day BETWEEN $3 AND $3::date + 90"#,
        org,
        unit.as_str(),
        today,
        caller.org.calendar.start_of(today),
        caller.now(),
    )
    .fetch_one(&mut *db)
    .await?;
    Ok(Dashboard {
        outstanding,
        unredeemed_passes: unredeemed_passes(&mut db, caller).await?,
        unit,
        months,
        expiring: [row.first, row.second, row.third].map(|due| due - row.gone),
        approvals_waiting: row.waiting,
    })
}

/// The wallets with value that expires within `days`, ordered by when the first of it does.
pub async fn expiring(caller: &Caller, unit: &Unit, days: u32, window: &Window) -> Result<Page<ExpiringWallet>> {
    // The colon makes PostgreSQL read a name such as CET as a zone with summer time, and not as a fixed offset.
    const FROM: &str = "(
        SELECT org_id, wallet_id, sum(remaining) AS amount, min(coalesce(expires_on, timezone(':' || $4, expires_at - interval '1 microsecond')::date)) AS first_day
        FROM lots WHERE org_id = $1 AND live AND remaining > 0 AND expires_at > $2 AND expires_at <= $3 GROUP BY 1, 2
    ) t JOIN wallets w ON w.org_id = $1 AND w.id = wallet_id JOIN contacts c ON c.org_id = $1 AND c.id = w.contact_id";
    let mut db = caller.read(Permission::Read).await?;
    if !(1..=3660).contains(&days) {
        return Err(Refusal::invalid("days", "must be from 1 to 3660").into());
    }
    let (unit, calendar) = (labels::defined(&mut db, caller, unit).await?, caller.org.calendar);
    let select = Select::new(FROM, caller.org.id)
        .with(caller.now())
        .with(calendar.end_of(caller.today() + Days::new(days.into())))
        .with(calendar.to_string())
        .given("unit = {}", Some(unit.as_str()));
    let columns = "t.*, c.id AS customer_id, c.name, c.code, c.email";
    select.page(&mut db, columns, &[("first_day", "date"), ("wallet_id", "uuid")], window).await
}
