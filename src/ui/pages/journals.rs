//! Journals: the list with its filters, and the statement of an account or a wallet.

use super::{events::wording, prelude::*, search::Scope};
use crate::services::{
    self, Order,
    catalogue::{self, Merchant},
    contacts,
    history::journals::{self, Filter, Journal},
    money::{accounts, wallets},
};

/// A statement is printed, so its pages are long.
const STATEMENT_ROWS: i64 = 500;
const RECENT: i64 = 10;

async fn filter(caller: &Caller, input: &Input) -> Result<Filter, Failure> {
    Ok(Filter {
        book: input.choice("book")?,
        direction: input.choice("direction")?,
        transaction_type: input.choice("type")?,
        movement: input.choice("movement")?,
        flow: input.choice("flow")?,
        unit: input.choice("unit")?,
        from: input.day("from", caller.org.calendar)?,
        to: input.day("to", caller.org.calendar)?,
        reference: input.string("reference"),
        amount: input.figure("amount")?.map(Amount::abs),
        contact: Scope::Contact.pick(caller, input, "contact").await?,
        account: Scope::Account.pick(caller, input, "account").await?,
        wallet: Scope::Wallet.pick(caller, input, "wallet").await?,
        merchant: input.choice("merchant")?,
        id: None,
    })
}

async fn filters(caller: &Caller) -> Result<Filters, Failure> {
    let types = <TransactionType as strum::VariantArray>::VARIANTS.iter();
    let mut types = Vec::from_iter(types.map(|kind| (kind.to_string(), wording::transaction_type(*kind))));
    types.sort_by(|one, other| one.1.cmp(&other.1));
    let merchants =
        catalogue::all::<Merchant>(caller).await?.into_iter().map(|it| (it.id.to_string(), it.name)).collect();
    let books = [Book::Wallet, Book::Account].map(|book| (book.to_string(), format!("{}s", text::label(book))));
    let first = vec![
        Field::picker("contact", "Contact", Scope::Contact).placeholder("Anyone"),
        Field::select_or("type", "Type", "Any", types),
        Field::date("from", "From"),
        Field::date("to", "To"),
        Field::text("reference", "Reference"),
    ];
    Ok(Filters::new(first).keeping(&["sort", "order"]).more(vec![
        Field::select_or("book", "On", "Anything", books.into()),
        Field::select_or("direction", "Direction", "Either", words::<Direction>()),
        Field::select_or("movement", "Movement", "Any", words::<Movement>()),
        Field::select_or("flow", "Line of the liability report", "Any", words::<services::reports::Flow>()),
        Field::text("unit", "Unit").placeholder(format!("Points, {}", caller.org.currency)),
        Field::text("amount", "Amount"),
        Field::picker("account", "Account", Scope::Account).placeholder("Any"),
        Field::picker("wallet", "Wallet", Scope::Wallet).placeholder("Any"),
        Field::select_or("merchant", "Merchant", "Any", merchants),
    ]))
}

/// A journal's type, leading to its event, with what tells it from the next.
fn description(journal: &Journal) -> Html {
    let kind = wording::journal_type(journal.kind, journal.transaction_type, journal.movement);
    let notes = [&journal.reference, &journal.merchant_name, &journal.reason].map(Clone::clone);
    noted(
        link(kind, paths::event(journal.event)),
        dotted([Some(journal.kind.number(journal.event))].into_iter().chain(notes)),
    )
}

fn balance(book: Book, unit: &Unit, balance: Amount) -> Html {
    if book == Book::Account { wording::owed(unit, balance) } else { amount(unit, balance) }
}

#[server(input = Json)]
pub async fn journals_page(input: Input) -> Answer {
    let caller = caller()?;
    let (filter, window) =
        (filter(&caller, &input).await, Window { count: true, ..window(&input, Sort::CreatedDate)? });
    let page = match &filter {
        Ok(filter) => journals::list(&caller, filter, &window).await?,
        Err(_) => services::Page { rows: Vec::new(), total: 0, next: None },
    };
    let columns = vec![
        column("Type"),
        column("Contact").sorting(Sort::Name, &window),
        column("Posted").sorting(Sort::CreatedDate, &window).minor(),
        column("Amount").right(),
        column("Balance after").right().minor(),
    ];
    let mut table = Table::new("Journals", columns);
    for journal in &page.rows {
        let on = match journal.book {
            Book::Account => format!("Account {}", journal.account_number.as_deref().unwrap_or_default()),
            _ => wording::wallet_name(&journal.unit),
        };
        table.row(html![
            description(journal),
            noted(link(&journal.contact_name, paths::contact(journal.contact)), on),
            span("muted nowrap", time(caller.org.calendar, journal.posted_at)),
            wording::posted(journal.book, &journal.unit, journal.amount),
            balance(journal.book, &journal.unit, journal.balance_after),
        ]);
    }
    let nothing = "Each movement of a wallet or an account is listed here. Widen the filters, or post an operation.";
    let list = Card::default()
        .flush(filters(&caller).await?.view(&input, filter.as_ref().err()))
        .flush(table.or_empty("No journals", nothing, None).view())
        .flush(pager(&page, Some(count(page.total, "journal", "journals"))));
    Page::new(Section::Journals, "Journals")
        .action(filter.ok().and_then(|filter| export(&caller, Button::Normal, List::Journals(filter))))
        .part(list.view())
        .reply()
}

/// The latest journals of one wallet or account. `all` is the query that lists the rest.
pub async fn recent(caller: &Caller, filter: Filter, all: &[(&str, &str)]) -> Result<Html, Failure> {
    let columns =
        vec![column("Type"), column("Posted").minor(), column("Amount").right(), column("Balance").right().minor()];
    let mut table = Table::new("Latest journals", columns);
    for journal in &journals::list(caller, &filter, &Window::after(None, RECENT)).await?.rows {
        table.row(html![
            description(journal),
            span("muted nowrap", date(caller.org.calendar.day(journal.posted_at))),
            wording::posted(journal.book, &journal.unit, journal.amount),
            balance(journal.book, &journal.unit, journal.balance_after),
        ]);
    }
    let table = table.or_empty("Nothing posted yet", "Use the buttons at the top of the page.", None);
    Ok(Card::new("Latest journals")
        .action(Button::Quiet.link("All journals", url("/journals", all)))
        .flush(table.view())
        .view())
}

#[server(input = Json)]
pub async fn statement_page(input: Input) -> Answer {
    let caller = caller()?;
    let (book, holder, unit, page, addressee) = match input.maybe_id("account")? {
        Some(id) => {
            let accounts::Financials { account, billing_address, .. } = accounts::financials(&caller, id).await?;
            let address = billing_address.map(|address| address.postal.one_line());
            let addressee =
                dotted([Some(account.contact_name.clone()), address, Some(format!("Account {}", account.number))]);
            (Book::Account, id.0, account.unit.clone(), super::accounts::page_under(&account, "Statement"), addressee)
        }
        None => {
            let wallet = wallets::get(&caller, input.id("wallet")?).await?;
            let owner = contacts::get(&caller, wallet.contact).await?;
            let addressee =
                format!("{} · {} {}", owner.name, wording::wallet_name(&wallet.unit), in_fours(&wallet.code));
            (
                Book::Wallet,
                wallet.id.0,
                wallet.unit.clone(),
                super::wallets::page_under(&owner, &wallet, "Statement"),
                addressee,
            )
        }
    };
    let (calendar, today) = (caller.org.calendar, caller.today());
    let (from, to) = (input.day("from", calendar), input.day("to", calendar));
    let last = to.clone().ok().flatten().unwrap_or(today);
    let first = from.clone().ok().flatten().unwrap_or(first_of_month(last) - chrono::Months::new(2));
    let window =
        Window { size: STATEMENT_ROWS, ..window(&input, Sort::CreatedDate)? }.sorted(Sort::CreatedDate, Order::Asc);
    let statement = match from.and(to) {
        Ok(_) => journals::statement(&caller, book, holder, first, last, &window).await.map_err(Failure::from),
        Err(refusal) => Err(refusal.into()),
    };
    let period = Filters::new(vec![Field::date("from", "From").value(first), Field::date("to", "To").value(last)]);
    let card = Card::default().flush(period.view(&input, statement.as_ref().err()));
    let page = page.lead(dotted([Some(addressee), Some(format!("{} to {}", date(first), date(last)))]));
    let statement = match statement {
        Err(failure) if failure.status >= 500 => return Err(failure),
        Err(_) => return page.part(card.view()).reply(),
        Ok(statement) => statement,
    };

    let columns = vec![
        column("Date"),
        column("Details"),
        column("Debit").right(),
        column("Credit").right(),
        column("Balance").right(),
    ];
    let mut table = Table::new("Statement", columns);
    let edge =
        |day, label: &str, figure| html![span("nowrap", date(day)), text(label), (), (), balance(book, &unit, figure)];
    if window.after.is_none() {
        table.total(edge(first, "Opening balance", statement.opening));
    }
    for journal in &statement.journals.rows {
        let side = |is_this: bool| is_this.then(|| amount(&unit, journal.amount.abs()));
        let (debit, credit) = (side(journal.amount.is_negative()), side(journal.amount.is_positive()));
        let day = span("muted nowrap", date(calendar.day(journal.posted_at)));
        table.row(html![day, description(journal), debit, credit, balance(book, &unit, journal.balance_after)]);
    }
    if statement.journals.next.is_none() {
        table.total(edge(last, "Closing balance", statement.closing));
    }
    let figures = [
        ("Opening balance", balance(book, &unit, statement.opening)),
        ("Debits", amount(&unit, statement.debits)),
        ("Credits", amount(&unit, statement.credits)),
        ("Closing balance", balance(book, &unit, statement.closing)),
    ];
    page.action(export(&caller, Button::Normal, List::Statement { book, holder, from: first, to: last }))
        .part(block("print-only", vec![text(format!("Issued by {} on {}", caller.org.name, date(today)))]))
        .part(stats(figures.into_iter().map(|(label, figure)| stat(label, figure, Vec::new())).collect()))
        .part(card.flush(table.view()).flush(pager(&statement.journals, None)).view())
        .reply()
}
