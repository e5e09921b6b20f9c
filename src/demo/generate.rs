//! Makes the demo, on a clock that starts a year ago.

use chrono::Days;
use rand::{SeedableRng, rngs::StdRng};

use super::{
    Demo, people, promotions, shop, showcase,
    sign_ins::{self, ADMIN},
    year::Year,
};
use crate::{
    clock::Clock,
    domain::Calendar,
    error::{Error, Result},
    services::{
        App, Caller,
        access::organisations::{self, NewOrganisation},
    },
};

/// Everything is drawn from one generator with this seed, so drawing in another order makes another demo.
const SEED: u64 = 2026;
const DAYS: u64 = 365;

pub async fn create(app: &App) -> Result<Demo> {
    // An interrupted demo cannot be deleted, since the ledger is append-only, but it can give up its usernames.
    sign_ins::remove_all(app).await?;

    let now = app.clock.now();
    let calendar: Calendar = "Europe/London".parse().map_err(Error::internal)?;
    let first_day = calendar.day(now) - Days::new(DAYS);
    let past = App::start(app.pool.clone(), Clock::at(calendar.start_of(first_day)));
    let new = NewOrganisation {
        name: "Demo Grocers (generated)".into(),
        admin_email: ADMIN.username.into(),
        calendar,
        country: "GB".into(),
        currency: None,
        is_demo: true,
    };
    let org = organisations::create(&past, new).await?.org;
    let admin = Caller::system(&past, org, ADMIN.name).await?;
    // A new organisation's admin and credential have random secrets, which could not be shown again.
    sign_ins::remove_all(app).await?;
    let staff = sign_ins::add_operators(&admin).await?;

    let mut random = StdRng::seed_from_u64(SEED);
    let shop = shop::open(&admin).await?;
    promotions::plan(&admin, &shop, calendar.day(now)).await?;
    let people = people::enrol(&admin, &shop, &mut random).await?;
    Year::new(&admin, &shop, &people, random).live(first_day, now, &staff).await?;
    let till = sign_ins::add_till_credential(&admin, shop.counters[0].till).await?;
    showcase::visit(&staff.manager, &till, &shop, &people).await?;

    sign_ins::add_credential(&admin).await?;
    sign_ins::find(app).await?.ok_or_else(|| Error::internal("the demo was made and then not found"))
}
