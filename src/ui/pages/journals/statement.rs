//! The statement of an account or a wallet.

use chrono::{Months, NaiveDate};
use uuid::Uuid;

use super::cells::{Balance, description};
use crate::{
    services::{
        contacts,
        history::journals::{self, Journal, Statement},
        money::{
            accounts::{self, Financials},
            wallets,
        },
    },
    ui::pages::prelude::*,
};

/// A statement is printed, so its pages are long.
const STATEMENT_ROWS: i64 = 500;
/// Unless it is told otherwise, a statement covers this many months before that of its last day.
const EARLIER_MONTHS: Months = Months::new(2);

/// It names an account or a wallet.
#[derive(Deserialize)]
pub struct StatementPath {
    account: Option<AccountId>,
    wallet: Option<WalletId>,
}

#[derive(Deserialize)]
pub struct StatementQuery {
    from: Typed,
    to: Typed,
}

/// Whose statement it is.
struct Subject {
    book: Book,
    holder: Uuid,
    unit: Unit,
    frame: Frame,
    addressee: String,
}

async fn subject(caller: &Caller, path: StatementPath) -> Result<Subject, Failure> {
    if let Some(id) = path.account {
        let Financials { account, billing_address, .. } = accounts::financials(caller, id).await?;
        let addressee = dotted([
            Some(account.contact_name.clone()),
            billing_address.map(|address| address.postal.one_line()),
            Some(format!("Account {}", account.number)),
        ]);
        let frame = frames::under_account(&account);
        return Ok(Subject { book: Book::Account, holder: id.0, unit: account.unit, frame, addressee });
    }
    let wallet = wallets::get(caller, path.wallet.ok_or_else(Failure::not_found)?).await?;
    let owner = contacts::get(caller, wallet.contact).await?;
    let addressee = format!("{} · {} {}", owner.name, wording::wallet_name(&wallet.unit), in_fours(&wallet.code));
    let frame = frames::under_wallet(&owner, &wallet);
    Ok(Subject { book: Book::Wallet, holder: wallet.id.0, unit: wallet.unit, frame, addressee })
}

pub async fn statement_page(path: StatementPath, query: StatementQuery, list: ListQuery) -> Result<AnyView, Failure> {
    let caller = caller()?;
    let Subject { book, holder, unit, frame, addressee } = subject(&caller, path).await?;
    let calendar = caller.org.calendar;
    let asked_first = query.from.day(calendar);
    let asked_last = query.to.day(calendar);
    let last = asked_last.clone().ok().flatten().unwrap_or(caller.today());
    let first = asked_first.clone().ok().flatten().unwrap_or(first_of_month(last) - EARLIER_MONTHS);
    let window =
        Window { size: STATEMENT_ROWS, ..list.window(Sort::CreatedDate) }.sorted(Sort::CreatedDate, Order::Asc);
    let statement = match asked_first.and(asked_last) {
        Ok(_) => journals::statement(&caller, book, holder, first, last, &window).await,
        Err(refusal) => Err(refusal.into()),
    };

    let lead = format!("{addressee} · {} to {}", date(first), date(last));
    let statement = match statement {
        Ok(statement) => statement,
        Err(Error::Refused(refusal)) => {
            let filters = view! { <PeriodFilters first last failure=refusal.into() /> };
            return Ok(view! { <Page frame title="Statement" lead><Card>{filters}</Card></Page> }.into_any());
        }
        Err(error) => return Err(error.into()),
    };

    let mut rows = Vec::new();
    if window.after.is_none() {
        rows.push(balance_row(first, "Opening balance", book, &unit, statement.opening));
    }
    rows.extend(statement.journals.rows.iter().map(|journal| journal_row(journal, calendar)));
    if statement.journals.next.is_none() {
        rows.push(balance_row(last, "Closing balance", book, &unit, statement.closing));
    }
    let paging = Paging::of(&statement.journals);
    let figures = figures(&statement, book, &unit);
    let issued = format!("Issued by {} on {}", caller.org.name, date(caller.today()));
    Ok(view! {
        <Page frame title="Statement" lead>
            <Actions slot><Export list={List::Statement { book, holder, from: first, to: last }} /></Actions>
            <div class="print-only">{issued}</div>
            {figures}
            <Card>
                <PeriodFilters first last />
                <Table label="Statement" rows>
                    <Column label="Date" />
                    <Column label="Details" />
                    <Column label="Debit" class="right" />
                    <Column label="Credit" class="right" />
                    <Column label="Balance" class="right" />
                </Table>
                <Pager paging />
            </Card>
        </Page>
    }
    .into_any())
}

#[component]
fn PeriodFilters(first: NaiveDate, last: NaiveDate, #[prop(optional)] failure: Option<Failure>) -> impl IntoView {
    view! {
        <Filters failure>
            <FormField name=field!(StatementQuery.from) label="From" control=Control::Date value=first.to_string() />
            <FormField name=field!(StatementQuery.to) label="To" control=Control::Date value=last.to_string() />
        </Filters>
    }
}

fn figures(statement: &Statement, book: Book, unit: &Unit) -> AnyView {
    view! {
        <dl class="stats">
            <Stat
                label="Opening balance"
                figure=view! { <Balance book unit=unit.clone() balance=statement.opening /> }
            />
            <AmountStat label="Debits" unit=unit.clone() value=statement.debits />
            <AmountStat label="Credits" unit=unit.clone() value=statement.credits />
            <Stat
                label="Closing balance"
                figure=view! { <Balance book unit=unit.clone() balance=statement.closing /> }
            />
        </dl>
    }
    .into_any()
}

fn balance_row(day: NaiveDate, label: &'static str, book: Book, unit: &Unit, balance: Amount) -> AnyView {
    view! {
        <tr class="total">
            <td><span class="nowrap">{date(day)}</span></td>
            <td>{label}</td>
            <td class="right"></td>
            <td class="right"></td>
            <td class="right"><Balance book unit=unit.clone() balance /></td>
        </tr>
    }
    .into_any()
}

fn journal_row(journal: &Journal, calendar: Calendar) -> AnyView {
    let Journal { book, ref unit, amount, .. } = *journal;
    view! {
        <tr>
            <td><span class="muted nowrap">{date(calendar.day(journal.posted_at))}</span></td>
            <td>{description(journal)}</td>
            <td class="right">{quantity_if_positive(unit, -amount)}</td>
            <td class="right">{quantity_if_positive(unit, amount)}</td>
            <td class="right"><Balance book unit=unit.clone() balance=journal.balance_after /></td>
        </tr>
    }
    .into_any()
}
