//! The first household's latest visit, which is not left to chance, so that its pages always have a sale and a hold.

use chrono::{Days, Months};

use super::{
    dice::{because, points},
    people::People,
    shop::{COFFEE_BEANS, HOUSE_RED, PAN, Shop},
};
use crate::{
    domain::*,
    error::{Error, Result},
    services::{
        Caller,
        postings::{self, Command, Note, Operation, Outcome, Sale, Validity},
    },
};

/// One member part-pays with the household's points, brings back a bottle of wine, and begins another order.
pub async fn visit(manager: &Caller, till: &Caller, shop: &Shop, people: &People) -> Result<()> {
    let [buyer, relative] = [people.contacts[0], people.contacts[1]];
    // These expire soon, so the redemption draws on both members.
    let validity = Validity { expires: Some(When::Day(manager.today() + Days::new(3))), ..Validity::default() };
    for (member, amount) in [(buyer, 300), (relative, 500)] {
        let gift = Operation::Award { purse: points(member), amount: amount.into(), validity };
        post(manager, gift.noted(because("Points to spend this week"))).await?;
    }
    let redeem = Operation::Redeem { contact: buyer, unit: Unit::Points, amount: 800.into() };
    let order = |reference: &str| Note {
        reference: Some(reference.into()),
        merchant: Some(shop.counters[0].merchant),
        ..Note::default()
    };
    let redemption = post(till, redeem.noted(order("ORD-30001"))).await?;

    let lines = vec![shop.items[COFFEE_BEANS].line(2), shop.items[PAN].line(1), shop.items[HOUSE_RED].line(2)];
    let total = lines.iter().map(|line| line.amount).sum();
    let sale = Sale { lines, redemptions: vec![redemption], ..Sale::new(buyer, total) };
    let purchase = post(till, Operation::Sale(sale).noted(order("ORD-30001"))).await?;

    let wine = ReturnLine::new(Goods::Product(shop.items[HOUSE_RED].product.id), Some(Amount::ONE));
    let bring_back = Operation::ReturnLines { purchase, lines: vec![wine], amount: None };
    post(till, bring_back.noted(because("The wine was corked"))).await?;

    let last_day = manager.today() + Months::new(3);
    let gold = Operation::GrantTier { contact: relative, tier: "Gold".into(), last_day };
    post(manager, gold.noted(because("Prize in the anniversary draw"))).await?;

    let until = Some(When::Day(manager.today() + Days::new(5)));
    let hold = Operation::Hold { contact: buyer, unit: Unit::Points, amount: 150.into(), until };
    post(till, hold.noted(order("ORD-30002"))).await?;
    Ok(())
}

async fn post(caller: &Caller, command: Command) -> Result<EventId> {
    match postings::post(caller, command).await? {
        Outcome::Posted(event) | Outcome::Repeated(event) => Ok(event.id),
        Outcome::Waiting(_) => Err(Error::internal("a step of the demo is waiting for approval")),
    }
}
