//! Tells webhooks of points that are about to expire.

use chrono::Days;

use crate::{
    db::{Connection, Transaction, deadline},
    domain::*,
    error::Result,
    services::{App, first_error::FirstError},
};

/// How long before points expire a webhook is told.
const NOTICE_DAYS: u64 = 14;

/// Once a day for each webhook, queues a notice for each loyalty wallet and last day that it has not heard of.
pub async fn announce_expiries(app: &App) -> Result<()> {
    let query = sqlx::query!(
        "SELECT o.id AS org, o.timezone, hook.id, expiry_checked_on FROM webhooks hook JOIN organisations o ON o.id = org_id
         WHERE subscribes(hook, 'points.expiring')"
    );
    let hooks = query.fetch_all(&mut *Connection::acquire(&app.pool).await?).await?;
    let now = app.clock.now();
    let mut errors = FirstError::default();
    for hook in hooks {
        let today = hook.timezone.day(now);
        if hook.expiry_checked_on.is_some_and(|day| day >= today) {
            continue;
        }
        let queueing = queue_notices(app, hook.org, hook.id, hook.timezone, now);
        errors.check(deadline::within(deadline::LONG_LIMIT, queueing).await?);
    }
    errors.finish()
}

async fn queue_notices(app: &App, org: OrgId, webhook: WebhookId, calendar: Calendar, now: Timestamp) -> Result<()> {
    let today = calendar.day(now);
    let mut db = Transaction::long(&app.pool).await?;
    // Only the server that claims the day queues anything. The colon makes PostgreSQL read a name such as CET as a
    // zone with summer time, and not as a fixed offset.
    sqlx::query!(
        "WITH claimed AS (
                 UPDATE webhooks SET expiry_checked_on = $3
                 WHERE org_id = $1 AND id = $2 AND coalesce(expiry_checked_on < $3, true) RETURNING id
             ), expiring AS (
                 SELECT wallet_id, coalesce(expires_on, timezone(':' || $6, expires_at)::date) AS day, sum(remaining) AS amount
                 FROM lots WHERE org_id = $1 AND live AND remaining > 0 AND expires_at > $4 AND expires_at <= $5 GROUP BY 1, 2
             )
             INSERT INTO webhook_deliveries (org_id, webhook_id, topic, created_at, next_attempt_at, once, data)
             SELECT $1, claimed.id, 'points.expiring', $4, $4, w.id || '/' || to_char(day, 'YYYYMMDD'), jsonb_build_object(
                 'customer_id', c.id, 'contact_id', c.guid, 'contact_code', c.code, 'wallet_id', w.id, 'unit', w.unit,
                 'amount', trim_scale(amount), 'last_day', day)
             FROM claimed, expiring JOIN wallets w ON w.org_id = $1 AND w.id = wallet_id AND w.account_id IS NULL
             JOIN contacts c ON c.org_id = $1 AND c.id = w.contact_id
             ON CONFLICT DO NOTHING",
        org.0,
        webhook.0,
        today,
        now,
        calendar.end_of(today + Days::new(NOTICE_DAYS)),
        calendar.to_string(),
    )
    .execute(&mut *db)
    .await?;
    Ok(db.commit().await?)
}
