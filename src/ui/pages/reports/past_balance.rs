//! What a wallet held at the end of a past day.

use super::frame::{Filtered, Report, ReportPage};
use crate::{
    services::{contacts, history::journals, money::wallets},
    ui::{pages::prelude::*, search::Scope},
};

#[derive(Deserialize)]
pub struct PastBalanceQuery {
    wallet: Typed,
    day: Typed,
}

pub async fn past_balance_page(query: PastBalanceQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let Filtered { report, failure } = Filtered::of(past_balance(&caller, query).await)?;
    let today = caller.today().to_string();
    let lead = "What a wallet held at the end of any day, counting value that was not yet valid.";
    Ok(view! {
        <ReportPage report=Report::PastBalance lead>
            <Card>
                <Filters failure>
                    <FormField
                        name=field!(PastBalanceQuery.wallet)
                        label="Wallet"
                        control=Control::Picker(Scope::Wallet)
                    />
                    <FormField name=field!(PastBalanceQuery.day) label="Day" control=Control::Date value=today />
                </Filters>
                {report}
            </Card>
        </ReportPage>
    })
}

async fn past_balance(caller: &Caller, query: PastBalanceQuery) -> Result<AnyView, Failure> {
    let day = query.day.day(caller.org.calendar)?.unwrap_or(caller.today());
    if day > caller.today() {
        return Err(query.day.refuse("must not be after today").into());
    }
    let Some(id) = Scope::Wallet.pick(caller, &query.wallet).await? else {
        let advice = "Find it by its owner’s name or by its code, and choose a day.";
        return Ok(view! { <Empty title="Choose a wallet" advice /> }.into_any());
    };
    let wallet = wallets::get(caller, id).await?;
    let held = journals::balance_on(caller, id, day).await?;
    let owner = contacts::get(caller, wallet.contact).await?;

    let wallet_name = wording::wallet_name(&wallet.unit);
    let statement = url(&format!("{}/statement", paths::wallet(id)), &[("to", &day.to_string())]);
    let list = List::Statement { book: Book::Wallet, holder: id.0, from: day, to: day };
    Ok(view! {
        <CardBody>
            <div>
                <div class="headline"><Quantity unit=wallet.unit value=held /></div>
                <Note text=format!("At the end of {}", date(day)) />
            </div>
            <dl class="facts">
                <Fact label="Contact" value=view! { <a href=paths::contact(owner.id)>{owner.name}</a> } />
                <Fact label="Wallet" value=view! { <a href=paths::wallet(id)>{wallet_name}</a> } />
                <Fact label="Journals" value=view! { <a href=statement>"Statement up to that day"</a> } />
            </dl>
            <span class="inline"><Export list /></span>
        </CardBody>
    }
    .into_any())
}
