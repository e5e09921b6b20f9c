//! The list of accounts.

use crate::{
    services::money::accounts::{self, AccountSummary},
    ui::pages::prelude::*,
};

#[derive(Deserialize)]
pub struct AccountFilters {
    search: Option<String>,
    state: Option<AccountState>,
}

pub async fn accounts_page(filters: AccountFilters, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let filter = accounts::Filter { search: filters.search, state: filters.state, ..Default::default() };
    let window = list.counted_window(Sort::CreatedDate);
    let page = accounts::list(&caller, &filter, &window).await?;
    let paging = Paging::counted(&page, "account", "accounts");
    let rows = page.rows.into_iter().map(|account| view! { <AccountRow account now=caller.now() /> }).collect();
    Ok(view! {
        <Page frame=Section::Accounts title="Accounts">
            <Actions slot><Export list=List::Accounts(filter) /></Actions>
            <Card>
                <Filters keeps=SORT_AND_ORDER>
                    <FormField name=field!(AccountFilters.search) label="Find" placeholder="Name or account number" />
                    <FormField
                        name=field!(AccountFilters.state)
                        label="State"
                        control=Control::select_or("Any", Choice::all_words::<AccountState>())
                    />
                </Filters>
                <Table label="Accounts" rows>
                    <WhenEmpty
                        slot
                        title="No accounts"
                        advice="Open one from a contact’s page, or widen the filters."
                    />
                    <Column label="Account" sorts=SortLink::new(Sort::CreatedDate, &window) />
                    <Column label="Contact" sorts=SortLink::new(Sort::Name, &window) />
                    <Column label="State" class="minor" />
                    <Column label="Wallet" class="right minor" />
                    <Column label="Overdue" class="right minor" />
                    <Column label="Balance" class="right" />
                </Table>
                <Pager paging />
            </Card>
        </Page>
    })
}

#[component]
fn AccountRow(account: AccountSummary, now: Timestamp) -> impl IntoView {
    let wallet = account.wallets.first();
    let held = wallet.map(|wallet| view! { <Quantity unit=wallet.unit.clone() value=wallet.available(now) /> });
    view! {
        <tr>
            <td><a href=paths::account(account.id)>{account.number}</a></td>
            <td><a href=paths::contact(account.contact_id)>{account.contact_name}</a></td>
            <td class="minor"><AccountBadge state=account.state /></td>
            <td class="right minor">{or_dash(held)}</td>
            <td class="right minor">{or_dash(quantity_if_positive(&account.unit, account.overdue))}</td>
            <td class="right"><Owed unit=account.unit balance=account.balance /></td>
        </tr>
    }
}
