//! The list of journals, with its filters.

use strum::VariantArray;

use super::cells::{Balance, description};
use crate::{
    services::{
        self,
        catalogue::{self, Merchant},
        history::{
            journals::{self, Filter, Journal},
            reports::Flow,
        },
    },
    ui::{pages::prelude::*, search::Scope},
};

/// Each is read by [`Self::read`], so that a refusal is shown beside its filter.
#[derive(Deserialize)]
pub struct JournalQuery {
    contact: Typed,
    r#type: Typed,
    from: Typed,
    to: Typed,
    reference: Option<String>,
    book: Typed,
    direction: Typed,
    movement: Typed,
    flow: Typed,
    unit: Typed,
    amount: Typed,
    account: Typed,
    wallet: Typed,
    merchant: Typed,
}

impl JournalQuery {
    async fn read(self, caller: &Caller) -> Result<Filter, Failure> {
        Ok(Filter {
            book: self.book.choice()?,
            direction: self.direction.choice()?,
            transaction_type: self.r#type.choice()?,
            movement: self.movement.choice()?,
            flow: self.flow.choice()?,
            unit: self.unit.choice()?,
            from: self.from.day(caller.org.calendar)?,
            to: self.to.day(caller.org.calendar)?,
            reference: self.reference,
            amount: self.amount.amount_of_any_unit()?.map(Amount::abs),
            contact: Scope::Contact.pick(caller, &self.contact).await?,
            account: Scope::Account.pick(caller, &self.account).await?,
            wallet: Scope::Wallet.pick(caller, &self.wallet).await?,
            merchant: self.merchant.choice()?,
            id: None,
        })
    }
}

pub async fn journals_page(query: JournalQuery, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let filter = query.read(&caller).await;
    let window = list.counted_window(Sort::CreatedDate);
    let page = match &filter {
        Ok(filter) => journals::list(&caller, filter, &window).await?,
        Err(_) => services::Page { rows: Vec::new(), total: 0, next: None },
    };
    let merchants = catalogue::all::<Merchant>(&caller).await?;

    let failure = filter.as_ref().err().cloned();
    let rows = page.rows.iter().map(|journal| row(journal, caller.org.calendar)).collect();
    let paging = Paging::counted(&page, "journal", "journals");
    let advice = "Each movement of a wallet or an account is listed here. Widen the filters, or post an operation.";
    Ok(view! {
        <Page frame=Section::Journals title="Journals">
            <Actions slot>{filter.ok().map(|filter| view! { <Export list=List::Journals(filter) /> })}</Actions>
            <Card>
                <JournalFilters merchants currency=caller.org.currency.clone() failure />
                <Table label="Journals" rows>
                    <WhenEmpty slot title="No journals" advice />
                    <Column label="Type" />
                    <Column label="Contact" sorts=SortLink::new(Sort::Name, &window) />
                    <Column label="Posted" class="minor" sorts=SortLink::new(Sort::CreatedDate, &window) />
                    <Column label="Amount" class="right" />
                    <Column label="Balance after" class="right minor" />
                </Table>
                <Pager paging />
            </Card>
        </Page>
    })
}

#[component]
fn JournalFilters(merchants: Vec<Merchant>, currency: Unit, failure: Option<Failure>) -> impl IntoView {
    let type_choice = |kind: &TransactionType| Choice::new(kind, wording::transaction_type(*kind));
    let mut types: Vec<Choice> = TransactionType::VARIANTS.iter().map(type_choice).collect();
    types.sort_by(|one, other| one.label.cmp(&other.label));
    let books = vec![Choice::new(Book::Wallet, "Wallets"), Choice::new(Book::Account, "Accounts")];
    let merchants = merchants.iter().map(|merchant| Choice::new(merchant.id, &merchant.name)).collect();
    view! {
        <Filters keeps=SORT_AND_ORDER failure>
            <FormField
                name=field!(JournalQuery.contact)
                label="Contact"
                control=Control::Picker(Scope::Contact)
                placeholder="Anyone"
            />
            <FormField name=field!(JournalQuery.r#type) label="Type" control=Control::select_or("Any", types) />
            <FormField name=field!(JournalQuery.from) label="From" control=Control::Date />
            <FormField name=field!(JournalQuery.to) label="To" control=Control::Date />
            <FormField name=field!(JournalQuery.reference) label="Reference" />
            <MoreFilters slot>
                <FormField name=field!(JournalQuery.book) label="On" control=Control::select_or("Anything", books) />
                <FormField
                    name=field!(JournalQuery.direction)
                    label="Direction"
                    control=Control::select_or("Either", Choice::all_words::<Direction>())
                />
                <FormField
                    name=field!(JournalQuery.movement)
                    label="Movement"
                    control=Control::select_or("Any", Choice::all_words::<Movement>())
                />
                <FormField
                    name=field!(JournalQuery.flow)
                    label="Line of the liability report"
                    control=Control::select_or("Any", Choice::all_words::<Flow>())
                />
                <FormField name=field!(JournalQuery.unit) label="Unit" placeholder=format!("Points, {currency}") />
                <FormField name=field!(JournalQuery.amount) label="Amount" />
                <FormField
                    name=field!(JournalQuery.account)
                    label="Account"
                    control=Control::Picker(Scope::Account)
                    placeholder="Any"
                />
                <FormField
                    name=field!(JournalQuery.wallet)
                    label="Wallet"
                    control=Control::Picker(Scope::Wallet)
                    placeholder="Any"
                />
                <FormField
                    name=field!(JournalQuery.merchant)
                    label="Merchant"
                    control=Control::select_or("Any", merchants)
                />
            </MoreFilters>
        </Filters>
    }
}

fn row(journal: &Journal, calendar: Calendar) -> AnyView {
    let Journal { book, ref unit, .. } = *journal;
    let holder = match book {
        Book::Account => format!("Account {}", journal.account_number.as_deref().unwrap_or_default()),
        _ => wording::wallet_name(unit),
    };
    view! {
        <tr>
            <td>{description(journal)}</td>
            <td><a href=paths::contact(journal.contact)>{journal.contact_name.clone()}</a><Note text=holder /></td>
            <td class="minor"><span class="muted nowrap">{time(calendar, journal.posted_at)}</span></td>
            <td class="right"><Posted book unit=unit.clone() value=journal.amount /></td>
            <td class="right minor"><Balance book unit=unit.clone() balance=journal.balance_after /></td>
        </tr>
    }
    .into_any()
}
