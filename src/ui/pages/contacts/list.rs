//! The list of contacts.

use crate::{
    services::{contacts, money::wallets},
    ui::pages::prelude::*,
};

fn filter(input: &Input) -> Result<contacts::Filter, Refusal> {
    Ok(contacts::Filter { search: input.string("search"), locked: input.choice("locked")?, ..Default::default() })
}

#[server(input = Json)]
pub async fn contacts_page(input: Input) -> Answer {
    let (caller, filter) = (caller()?, filter(&input)?);
    let window = Window { count: true, ..window(&input, Sort::Name)? };
    let page = contacts::list(&caller, &filter, &window).await?;
    let wallets = wallets::of(&caller, &Vec::from_iter(page.rows.iter().map(|contact| contact.id))).await?;

    let columns = vec![
        column("Name").sorting(Sort::Name, &window),
        column("E-mail").minor(),
        column("Phone").minor(),
        column("Code").minor(),
        column("Joined").minor().sorting(Sort::CreatedDate, &window),
        column("Points").right(),
    ];
    let mut table = Table::new("Contacts", columns);
    for contact in &page.rows {
        let points = wallets.iter().find(|wallet| wallet.contact == contact.id && wallet.unit == Unit::Points);
        table.row(html![
            html![
                link(&contact.name, paths::contact(contact.id)),
                " ",
                contact.locked.then(|| badge(Tone::Bad, "Locked"))
            ],
            or_dash(contact.email.as_ref().map(muted)),
            or_dash(contact.phone().map(muted)),
            muted(&contact.code),
            span("muted nowrap", date(caller.org.calendar.day(contact.created_at))),
            amount(&Unit::Points, points.map(|wallet| wallet.available(caller.now())).unwrap_or_default()),
        ]);
    }
    let table = match (&filter.search, filter.locked) {
        (None, None) => {
            table.or_empty("No contacts yet", "Add one here, import a file, or enrol them from a till.", None)
        }
        _ => table.or_empty("No contacts match", "Try fewer letters, or clear the filters.", None),
    };
    let states = vec![("false".into(), "Not locked".into()), ("true".into(), "Locked".into())];
    let filters = Filters::new(vec![
        Field::text("search", "Find").placeholder("Name, phone, e-mail or code"),
        Field::select_or("locked", "State", "Any", states),
    ]);
    let list = Card::default()
        .flush(filters.keeping(&["sort", "order"]).view(&input, None))
        .flush(table.view())
        .flush(pager(&page, Some(count(page.total, "contact", "contacts"))));
    Page::new(Section::Contacts, "Contacts")
        .action(export(&caller, Button::Normal, List::Contacts(filter)))
        .action(caller.may(Permission::Enrol).then(|| Button::Primary.link("New contact", "/contacts/new")))
        .part(list.view())
        .reply()
}
