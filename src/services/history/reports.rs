//! What the organisation owes its customers, how that has moved, and what is about to expire.

pub use crate::domain::flow::Flow;
use crate::{
    domain::*,
    error::Result,
    services::{Caller, Page, Select, Window, catalogue::labels},
};
use chrono::{Days, Months, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

const DASHBOARD_MONTHS: u32 = 12;
const MOST_DAYS_AHEAD: u32 = 3660;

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

impl Flows {
    fn add(&mut self, total: &MonthlyTotal) {
        let amount = total.amount;
        match Flow::of(total.transaction_type, total.movement) {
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

/// The sum of one month's wallet entries that are alike. Credits are positive.
struct MonthlyTotal {
    month: NaiveDate,
    transaction_type: TransactionType,
    movement: Movement,
    amount: Amount,
}

async fn monthly_totals(
    db: &mut PgConnection,
    caller: &Caller,
    unit: &Unit,
    from: NaiveDate,
    to: NaiveDate,
) -> Result<Vec<MonthlyTotal>> {
    let query = sqlx::query_as!(
        MonthlyTotal,
        r#"SELECT date_trunc('month', day::timestamp)::date AS "month!", transaction_type, movement, sum(amount) AS "amount!" FROM daily_totals
           WHERE org_id = $1 AND unit = $2 AND book = 'WALLET' AND day BETWEEN $3 AND $4 GROUP BY 1, 2, 3"#,
        caller.org_id(),
        unit.as_str(),
        from,
        to,
    );
    Ok(query.fetch_all(db).await?)
}

/// What was owed in one unit, and how that moved from the start of `from` to the end of `to`.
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
    let mut flows = Flows::default();
    for total in monthly_totals(&mut db, caller, &unit, from, to).await? {
        flows.add(&total);
    }
    let rate = if unit.is_money() { None } else { caller.org.settings.unit_values.get(unit.as_str()).copied() };
    let closing_value = caller.org.value_of(&unit, ends.closing);
    let unredeemed_passes = passes_unredeemed_on(&mut db, caller, &unit, to).await?;
    Ok(Liability {
        unit,
        from,
        to,
        opening: ends.opening,
        flows,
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
    let query = sqlx::query_scalar!(
        r#"SELECT coalesce(sum(CASE kind WHEN 'PASS_ISSUE' THEN amount ELSE -amount END), 0) AS "value!" FROM events
           WHERE org_id = $1 AND kind IN ('PASS_ISSUE', 'PASS_REDEMPTION') AND unit = $2 AND posted_at < $3"#,
        caller.org_id(),
        unit.as_str(),
        caller.org.calendar.end_of(day),
    );
    Ok(query.fetch_one(db).await?)
}

async fn unredeemed_passes(db: &mut PgConnection, caller: &Caller) -> Result<Vec<(Unit, Amount)>> {
    let query = sqlx::query!(
        r#"SELECT unit, sum(value) AS "value!" FROM passes WHERE org_id = $1 AND redeemed_by IS NULL GROUP BY unit"#,
        caller.org_id()
    );
    Ok(query.map(|row| (row.unit, row.value)).fetch_all(db).await?)
}

async fn outstanding(db: &mut PgConnection, caller: &Caller) -> Result<Vec<(Unit, Amount)>> {
    let query = sqlx::query!(
        r#"SELECT unit AS "unit!: Unit", sum(amount) AS "amount!"
           FROM (SELECT unit, amount FROM daily_totals WHERE org_id = $1 AND book = 'WALLET'
                 UNION ALL SELECT unit, value FROM passes WHERE org_id = $1 AND redeemed_by IS NULL) owed
           GROUP BY unit ORDER BY unit <> 'POINTS', unit"#,
        caller.org_id()
    );
    Ok(query.map(|row| (row.unit, row.amount)).fetch_all(db).await?)
}

/// The loyalty units, the organisation's currency, and any other that a wallet has held or a gift pass holds.
pub async fn units(caller: &Caller) -> Result<Vec<Unit>> {
    let held = outstanding(&mut *caller.read(Permission::Read).await?, caller).await?;
    let mut units = labels::loyalty_units(caller).await?;
    units.push(caller.org.currency.clone());
    for (unit, _) in held {
        if unit.is_money() && unit != caller.org.currency {
            units.push(unit);
        }
    }
    Ok(units)
}

/// The flows of each of the last months, oldest first, including months in which nothing moved.
async fn recent_months(
    db: &mut PgConnection,
    caller: &Caller,
    unit: &Unit,
    today: NaiveDate,
) -> Result<Vec<(NaiveDate, Flows)>> {
    let first_month = first_of_month(today) - Months::new(DASHBOARD_MONTHS - 1);
    let totals = monthly_totals(db, caller, unit, first_month, today).await?;
    let mut months = Vec::new();
    for later in 0..DASHBOARD_MONTHS {
        let month = first_month + Months::new(later);
        let mut flows = Flows::default();
        for total in totals.iter().filter(|total| total.month == month) {
            flows.add(total);
        }
        months.push((month, flows));
    }
    Ok(months)
}

pub async fn dashboard(caller: &Caller, unit: &Unit) -> Result<Dashboard> {
    let mut db = caller.read(Permission::Read).await?;
    let today = caller.today();
    let unit = labels::defined(&mut db, caller, unit).await?;
    let outstanding = outstanding(&mut db, caller).await?;
    let months = recent_months(&mut db, caller, &unit, today).await?;
    // Today's total still holds what has expired since the job last ran, which is `gone` and is taken off below.
    let row = sqlx::query!(
        r#"SELECT coalesce(sum(amount) FILTER (WHERE day <= $3::date + 30), 0) AS "first!",
                  coalesce(sum(amount) FILTER (WHERE day <= $3::date + 60), 0) AS "second!", coalesce(sum(amount), 0) AS "third!",
                  (SELECT coalesce(sum(remaining), 0) FROM lots l JOIN wallets w ON w.org_id = $1 AND w.id = wallet_id
                   WHERE l.org_id = $1 AND live AND remaining > 0 AND unit = $2 AND expires_at > $4 AND expires_at <= $5) AS "gone!",
                  (SELECT count(*) FROM approvals WHERE org_id = $1 AND state = 'PENDING') AS "waiting!"
           FROM expiry_totals WHERE org_id = $1 AND unit = $2 AND day BETWEEN $3 AND $3::date + 90"#,
        caller.org_id(),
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
    if !(1..=MOST_DAYS_AHEAD).contains(&days) {
        return Err(Refusal::invalid("days", format!("must be from 1 to {MOST_DAYS_AHEAD}")).into());
    }
    let unit = labels::defined(&mut db, caller, unit).await?;
    let calendar = caller.org.calendar;
    let select = Select::new(FROM, caller.org.id)
        .with(caller.now())
        .with(calendar.end_of(caller.today() + Days::new(days.into())))
        .with(calendar.to_string())
        .matching("unit = {}", unit.as_str());
    let columns = "t.*, c.id AS customer_id, c.name, c.code, c.email";
    select.page(&mut db, columns, &[("first_day", "date"), ("wallet_id", "uuid")], window).await
}

#[cfg(test)]
mod tests {
    use strum::VariantArray;

    use super::*;

    #[test]
    fn the_flows_come_to_the_sum_of_the_entries_whatever_their_kinds() {
        let mut flows = Flows::default();
        let mut sum = Amount::ZERO;
        for &transaction_type in TransactionType::VARIANTS {
            for &movement in Movement::VARIANTS {
                flows.add(&MonthlyTotal { month: NaiveDate::default(), transaction_type, movement, amount: 3.into() });
                sum += Amount::from(3);
            }
        }
        assert_eq!(flows.net(), sum);
    }

    /// The query in `passes_unredeemed_on` names these two kinds.
    #[test]
    fn one_kind_issues_a_pass_and_one_redeems_it() {
        for &kind in EventKind::VARIANTS {
            let issues = EventStatus::of(kind, None, false) == EventStatus::Unused;
            let redeems = EventStatus::of(EventKind::PassIssue, Some(kind), true) == EventStatus::Redeemed;
            assert_eq!(issues, kind == EventKind::PassIssue, "{kind}");
            assert_eq!(redeems, kind == EventKind::PassRedemption, "{kind}");
        }
    }
}
