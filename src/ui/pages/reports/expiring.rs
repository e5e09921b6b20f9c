//! The contacts who will lose value unless they spend it.

use super::frame::{Filtered, Report, ReportPage, unit_choices};
use crate::{
    services::{
        self,
        history::reports::{self, ExpiringWallet},
    },
    ui::pages::prelude::*,
};

const USUAL_DAYS_AHEAD: u32 = 30;

#[derive(Deserialize)]
pub struct ExpiringQuery {
    unit: Option<Unit>,
    days: Typed,
}

pub async fn expiring_page(query: ExpiringQuery, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let units = unit_choices(&caller).await?;
    let unit = query.unit.unwrap_or(Unit::Points);
    let days = query.days.whole_number().map(|days| days.unwrap_or(USUAL_DAYS_AHEAD));
    let window = list.counted_window(Sort::CreatedDate).sorted(Sort::CreatedDate, Order::Asc);
    let Filtered { report, failure } = Filtered::of(match days.clone() {
        Ok(days) => reports::expiring(&caller, &unit, days, &window).await,
        Err(refusal) => Err(refusal.into()),
    })?;
    let export = days.ok().map(|days| List::Expiring { unit: unit.clone(), days });
    let lead = "The contacts who will lose value unless they spend it, soonest first.";
    Ok(view! {
        <ReportPage report=Report::Expiring lead export>
            <Card>
                <Filters failure>
                    <FormField name=field!(ExpiringQuery.unit) label="Unit" control=Control::Select(units) />
                    <FormField
                        name=field!(ExpiringQuery.days)
                        label="Days ahead"
                        control=Control::number()
                        value=USUAL_DAYS_AHEAD.to_string()
                    />
                </Filters>
                {report.map(|page| view! { <ExpiringTable page unit /> })}
            </Card>
        </ReportPage>
    })
}

#[component]
fn ExpiringTable(page: services::Page<ExpiringWallet>, unit: Unit) -> impl IntoView {
    let paging = Paging::counted(&page, "wallet", "wallets");
    let row = |row: ExpiringWallet| {
        view! {
            <tr>
                <td><a href=paths::contact(row.customer_id)>{row.name}</a></td>
                <td class="minor">{muted_or_dash(row.email)}</td>
                <td><span class="nowrap">{date(row.first_day)}</span></td>
                <td class="right">
                    <a href=paths::wallet(row.wallet_id)><Quantity unit=unit.clone() value=row.amount /></a>
                </td>
            </tr>
        }
    };
    let rows = page.rows.into_iter().map(row).collect();
    view! {
        <Table label="Expiring soon" rows>
            <WhenEmpty
                slot
                title="Nothing expires in that time"
                advice="Look more days ahead, or choose another unit."
            />
            <Column label="Contact" />
            <Column label="E-mail" class="minor" />
            <Column label="First expires" />
            <Column label="Expiring" class="right" />
        </Table>
        <Pager paging />
    }
}
