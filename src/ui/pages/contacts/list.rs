//! The list of contacts.

use crate::{
    services::{
        contacts::{self, Contact},
        money::wallets,
    },
    ui::pages::prelude::*,
};

#[derive(Deserialize)]
pub struct ContactFilters {
    search: Option<String>,
    locked: Typed,
}

pub async fn contacts_page(filters: ContactFilters, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let filter = contacts::Filter { search: filters.search, locked: filters.locked.choice()?, ..Default::default() };
    let window = list.counted_window(Sort::Name);
    let page = contacts::list(&caller, &filter, &window).await?;
    let ids: Vec<ContactId> = page.rows.iter().map(|contact| contact.id).collect();
    let wallets = wallets::of(&caller, &ids).await?;

    let rows = page.rows.iter().map(|contact| row(&caller, contact, &wallets)).collect();
    let paging = Paging::counted(&page, "contact", "contacts");
    let (title, advice) = if filter.search.is_none() && filter.locked.is_none() {
        ("No contacts yet", "Add one here, import a file, or enrol them from a till.")
    } else {
        ("No contacts match", "Try fewer letters, or clear the filters.")
    };
    let states = vec![Choice::new(false, "Not locked"), Choice::new(true, "Locked")];
    Ok(view! {
        <Page frame=Section::Contacts title="Contacts">
            <Actions slot>
                <Export list=List::Contacts(filter) />
                {may(Permission::Enrol).then(|| view! {
                    <a class="button primary" href="/contacts/new">"New contact"</a>
                })}
            </Actions>
            <Card>
                <Filters keeps=SORT_AND_ORDER>
                    <FormField
                        name=field!(ContactFilters.search)
                        label="Find"
                        placeholder="Name, phone, e-mail or code"
                    />
                    <FormField
                        name=field!(ContactFilters.locked)
                        label="State"
                        control=Control::select_or("Any", states)
                    />
                </Filters>
                <Table label="Contacts" rows>
                    <WhenEmpty slot title advice />
                    <Column label="Name" sorts=SortLink::new(Sort::Name, &window) />
                    <Column label="E-mail" class="minor" />
                    <Column label="Phone" class="minor" />
                    <Column label="Code" class="minor" />
                    <Column label="Joined" class="minor" sorts=SortLink::new(Sort::CreatedDate, &window) />
                    <Column label="Points" class="right" />
                </Table>
                <Pager paging />
            </Card>
        </Page>
    })
}

fn row(caller: &Caller, contact: &Contact, wallets: &[Wallet]) -> AnyView {
    let wallet = wallets.iter().find(|wallet| wallet.contact == contact.id && wallet.unit == Unit::Points);
    let points = wallet.map(|wallet| wallet.available(caller.now())).unwrap_or_default();
    view! {
        <tr>
            <td>
                <a href=paths::contact(contact.id)>{contact.name.clone()}</a>" "<LockBadge is_locked=contact.locked />
            </td>
            <td class="minor">{muted_or_dash(contact.email.clone())}</td>
            <td class="minor">{muted_or_dash(contact.phone().map(str::to_owned))}</td>
            <td class="minor"><span class="muted">{contact.code.clone()}</span></td>
            <td class="minor"><span class="muted nowrap">{date(caller.org.calendar.day(contact.created_at))}</span></td>
            <td class="right"><Quantity unit=Unit::Points value=points /></td>
        </tr>
    }
    .into_any()
}
