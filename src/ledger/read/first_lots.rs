//! Reads just those lots that a batch's redemptions of points can reach.

use std::collections::HashMap;

use sqlx::PgConnection;

use super::{load, named};
use crate::{
    db::column,
    domain::*,
    ledger::{request::Request, state::Locked},
};

/// How many lots are read from each wallet, in successive rounds. A wallet is left out of the next round once it has
/// no more lots, or could by itself cover all that is asked of its pool.
const LOTS_IN_EACH_ROUND: [i64; 4] = [2, 32, 512, i64::MAX];

/// The points that a contact's redemption may draw on.
#[derive(PartialEq, Eq, Hash)]
enum Pool {
    Group(GroupId),
    Own(ContactId),
}

fn pool_of(locked: &Locked, contact: ContactId) -> Pool {
    match locked.members.get(&contact).and_then(|member| member.group) {
        Some(group) => Pool::Group(group),
        None => Pool::Own(contact),
    }
}

/// Gives each wallet its first lots in draw order, and every lot that is not yet valid or is reserved. Expired lots
/// come first in that order, so the wallet's spendable balance is exact.
pub(super) async fn read(
    db: &mut PgConnection,
    locked: &Locked,
    requests: &[&Request],
    wallets: &mut [Wallet],
    now: Timestamp,
) -> sqlx::Result<()> {
    let mut asked: HashMap<Pool, Amount> = HashMap::new();
    let of_holds = locked.scope.answered.iter().filter_map(named::pool_draw_of_hold);
    for draw in named::targets(requests).filter_map(|targets| targets.pool_draw).chain(of_holds) {
        // The amount has not been checked yet, and a negative one must not hide what the others ask.
        *asked.entry(pool_of(locked, draw.redeemer)).or_default() += draw.amount.clamp(Amount::ZERO, Amount::MAX);
    }
    let mut unfinished: Vec<&mut Wallet> = wallets.iter_mut().collect();
    for count in LOTS_IN_EACH_ROUND {
        if unfinished.is_empty() {
            break;
        }
        let ids = column(&unfinished, |wallet| wallet.id);
        let rows = load::first_lots(db, locked.scope.org, &ids, count, now).await?;
        load::assign_lots(&mut unfinished, rows);
        unfinished.retain(|wallet| {
            let may_have_more = wallet.lots.len() as i64 >= count;
            let asked_of_pool = asked.get(&pool_of(locked, wallet.contact));
            let falls_short = asked_of_pool.is_some_and(|asked| spendable(wallet, now) < *asked);
            may_have_more && (falls_short || has_lapsed_hold(wallet, now))
        });
    }
    Ok(())
}

/// What the lots that have been read so far could pay. A reserved lot does not count: it is read wherever it comes in
/// the draw order, so unread lots may come before it.
fn spendable(wallet: &Wallet, now: Timestamp) -> Amount {
    let counted = wallet.lots.iter().filter(|lot| lot.is_spendable(now) && lot.reservations.is_empty());
    counted.map(|lot| lot.remaining).sum()
}

/// What such a hold has let go must first repay the wallet's debts, which may be anywhere in the draw order.
fn has_lapsed_hold(wallet: &Wallet, now: Timestamp) -> bool {
    wallet.lots.iter().flat_map(|lot| &lot.reservations).any(|reservation| reservation.has_lapsed(now))
}
