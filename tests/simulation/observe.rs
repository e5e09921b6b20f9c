//! Reads the engine's state back, for comparing with the model and with another run.

use purser::domain::*;
use purser::services::{Order, Sort, Window, accounts, jobs, journals, reports, wallets};
use strum::VariantArray;

use super::step::{self, AccountPicture, Picture};
use super::world::{World, amount, time, unit};

/// The whole ledger as lines of text, with ids that differ between runs replaced by their places in order.
const LEDGER: &str = "
    WITH event AS (SELECT id, row_number() OVER (ORDER BY id) AS place FROM events),
         lot AS (SELECT id, row_number() OVER (ORDER BY id) AS place FROM lots),
         holder AS (SELECT id, number AS name FROM accounts
                    UNION ALL SELECT w.id, concat_ws(' ', 'wallet', w.contact_id, w.unit, a.number)
                              FROM wallets w LEFT JOIN accounts a ON a.id = w.account_id)
    SELECT line FROM (
        SELECT 1, event.place, 0, concat_ws(' ', 'event', event.place, kind, posted_at, contact_id, holder.name, group_id, unit,
                   trim_scale(amount), reference, answered.place, actor, limited_by IS NULL,
                   regexp_replace((details - '{warnings, lines, undone_after_expiry, hold}'::text[])::text, '[-0-9a-f]{36}', 'GUID', 'g'),
                   details->'hold'->'until',
                   jsonb_array_length(details->'warnings'))
        FROM events JOIN event USING (id) LEFT JOIN holder ON holder.id = holder_id LEFT JOIN event answered ON answered.id = answers
        UNION ALL
        SELECT 1, event.place, line, concat_ws(' ', 'entry', event.place, book, movement, transaction_type, holder.name, lot.place,
                   unit, trim_scale(amount), trim_scale(balance_after), trim_scale(journal))
        FROM entries JOIN event ON event.id = event_id LEFT JOIN holder ON holder.id = holder_id LEFT JOIN lot ON lot.id = lot_id
        UNION ALL
        SELECT 2, lot.place, 0, concat_ws(' ', 'lot', lot.place, trim_scale(remaining), awarded_at, valid_from, expires_at, c.name,
                   jsonb_path_query_array(reservations, '$[*].amount'))
        FROM lots JOIN lot USING (id) LEFT JOIN spend_conditions c ON c.id = condition_id
        UNION ALL
        SELECT 3, row_number() OVER (ORDER BY i.id), 0, concat_ws(' ', 'item', holder.name, trim_scale(amount), trim_scale(open), due_at)
        FROM account_items i JOIN holder ON holder.id = account_id
        UNION ALL
        SELECT 4, 0, 0, concat_ws(' ', holder.name, state, trim_scale(balance), trim_scale(lifetime), pending_top_up IS NULL)
        FROM wallets JOIN holder USING (id)
        UNION ALL
        SELECT 5, 0, 0, concat_ws(' ', number, state, is_primary, trim_scale(balance)) FROM accounts
    ) lines (part, place, entry, line) ORDER BY part, place, entry, line";

pub fn thousandths(amount: Amount) -> i64 {
    amount.fixed(3).replace('.', "").parse().unwrap()
}

impl World {
    pub async fn ledger(&self) -> Vec<String> {
        sqlx::query_scalar(LEDGER).fetch_all(&self.office.app.sql).await.unwrap()
    }

    fn account_place(&self, id: AccountId) -> usize {
        self.accounts.iter().position(|account| *account == id).unwrap()
    }

    fn condition_of(&self, lot: &Lot) -> step::Condition {
        match lot.terms.condition {
            None => step::Condition::Open,
            Some(id) if id == self.tea_only => step::Condition::TeaOnly,
            Some(_) => step::Condition::Anywhere,
        }
    }

    /// As the services show it, whether or not expiry has been posted.
    pub async fn picture(&self) -> Picture {
        let (now, mut picture) = (self.admin.now(), Picture { events: self.events.len(), ..Picture::default() });
        for wallet in wallets::of(&self.admin, &self.contacts).await.unwrap() {
            let who = self.contacts.iter().position(|contact| *contact == wallet.contact).unwrap();
            let held = *step::Unit::VARIANTS.iter().find(|it| unit(**it) == wallet.unit).unwrap();
            let purse = match wallet.account {
                Some(account) => step::Purse::Money { account: self.account_place(account) },
                None => step::Purse::Loyalty { who, unit: held },
            };
            for lot in &wallet.lots {
                let left = if lot.is_due(now) { lot.held(now) } else { lot.remaining };
                let until = lot.terms.expiry.map(|expiry| (expiry.at - time(0)).num_hours());
                if !left.is_zero() {
                    picture.lots.push((purse, until, self.condition_of(lot), thousandths(left)));
                }
            }
            if !wallet.held(now).is_zero() {
                picture.held.push((purse, thousandths(wallet.held(now))));
            }
            if !wallet.available(now).is_zero() {
                picture.available.push((purse, thousandths(wallet.available(now))));
            }
            if held == step::Unit::Points {
                picture.lifetime_points[who] = thousandths(wallet.lifetime);
            }
        }
        picture.lots.sort();
        picture.available.sort();
        picture.held.sort();
        let oldest_first = Window::after(None, 1000).sorted(Sort::CreatedDate, Order::Asc);
        for account in accounts::list(&self.admin, &Default::default(), &oldest_first).await.unwrap().rows {
            picture.accounts.push(AccountPicture {
                owed: thousandths(account.balance),
                overdue: thousandths(account.overdue),
                is_primary: account.is_primary,
                is_terminated: account.state == AccountState::Terminated,
                has_wallet: !account.wallets.is_empty(),
                parent: account.parent_id.map(|parent| self.account_place(parent)),
            });
        }
        picture
    }

    /// At the end of a run: the reports and the statements agree with the balances, and `verify` passes.
    pub async fn assert_books(&self) {
        let before = self.picture().await;
        jobs::expire(&self.office.app.services).await.unwrap();
        assert_eq!(self.picture().await, before, "posting expiry changes nothing that people see");

        let (admin, today) = (&self.admin, self.admin.today());
        let middle = (time(0) + (admin.now() - time(0)) / 2).date_naive();
        let wallets = wallets::of(admin, &self.contacts).await.unwrap();
        for unit in step::Unit::VARIANTS.iter().copied().map(unit) {
            let lots = Vec::from_iter(wallets.iter().filter(|it| it.unit == unit).flat_map(|it| &it.lots));
            let report = reports::liability(admin, &unit, middle, today).await.unwrap();
            assert_eq!(report.closing, lots.iter().map(|lot| lot.remaining).sum(), "{unit}");
            assert_eq!(report.opening + report.flows.net(), report.closing, "{unit}");
            let is_redeemed = |pass: &Event| self.events.iter().any(|event| event.answers == Some(pass.id));
            let passes = self.events.iter().filter(|it| it.kind == EventKind::PassIssue && it.unit == unit);
            assert_eq!(report.unredeemed_passes, passes.filter(|it| !is_redeemed(it)).map(|it| it.amount).sum());
            let will_expire = |lot: &&&Lot| lot.terms.expiry.is_some_and(|expiry| expiry.at > admin.now());
            let expiring = lots.iter().filter(will_expire).map(|lot| lot.remaining.at_least_zero());
            let dashboard = reports::dashboard(admin, &unit).await.unwrap();
            assert_eq!(dashboard.expiring, [expiring.sum(); 3], "{unit}: no lot lasts for 30 days");
        }

        let of_wallets = wallets.iter().map(|wallet| (Book::Wallet, wallet.id.0, wallet.balance));
        let of_accounts =
            self.accounts.iter().zip(&before.accounts).map(|(id, it)| (Book::Account, id.0, amount(it.owed)));
        for (book, holder, closing) in of_wallets.chain(of_accounts) {
            let statement =
                journals::statement(admin, book, holder, middle, today, &Window::after(None, 1000)).await.unwrap();
            let credited: Amount = statement.journals.rows.iter().map(|journal| journal.amount).sum();
            let change = if book == Book::Account { -credited } else { credited };
            assert_eq!((statement.opening + change, statement.closing), (closing, closing));
        }
        self.office.app.assert_verified().await;
    }
}
