//! The list of accounts.

use super::state_badge;
use crate::{
    services::money::accounts,
    ui::pages::{events::wording, prelude::*},
};

fn filter(input: &Input) -> Result<accounts::Filter, Refusal> {
    Ok(accounts::Filter { search: input.string("search"), state: input.choice("state")?, ..Default::default() })
}

#[server(input = Json)]
pub async fn accounts_page(input: Input) -> Answer {
    let caller = caller()?;
    let window = Window { count: true, ..window(&input, Sort::CreatedDate)? };
    let page = accounts::list(&caller, &filter(&input)?, &window).await?;
    let columns = vec![
        column("Account").sorting(Sort::CreatedDate, &window),
        column("Contact").sorting(Sort::Name, &window),
        column("State").minor(),
        column("Wallet").right().minor(),
        column("Overdue").right().minor(),
        column("Balance").right(),
    ];
    let mut table = Table::new("Accounts", columns);
    for account in &page.rows {
        table.row(html![
            link(&account.number, paths::account(account.id)),
            link(&account.contact_name, paths::contact(account.contact_id)),
            state_badge(account.state),
            or_dash(account.wallets.first().map(|wallet| amount(&wallet.unit, wallet.available(caller.now())))),
            or_dash(account.overdue.is_positive().then(|| amount(&account.unit, account.overdue))),
            wording::owed(&account.unit, account.balance),
        ]);
    }
    let filters = Filters::new(vec![
        Field::text("search", "Find").placeholder("Name or account number"),
        Field::select_or("state", "State", "Any", words::<AccountState>()),
    ]);
    let list = Card::default()
        .flush(filters.keeping(&["sort", "order"]).view(&input, None))
        .flush(table.or_empty("No accounts", "Open one from a contact’s page, or widen the filters.", None).view())
        .flush(pager(&page, Some(count(page.total, "account", "accounts"))));
    Page::new(Section::Accounts, "Accounts")
        .action(export(&caller, Button::Normal, List::Accounts(filter(&input)?)))
        .part(list.view())
        .reply()
}
