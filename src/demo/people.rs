//! The demo's households and trade customers. Names are combined at random, and phones are from a range kept for fiction.

use rand::{RngExt, rngs::StdRng};

use super::shop::Shop;
use crate::{
    domain::*,
    error::Result,
    input::json::Patch,
    services::{
        Begun, Caller,
        contacts::{self, ContactFields, addresses, payment_methods},
        loyalty::groups::{self, GroupFields, Joiner},
        money::{
            accounts::{self, AccountFields},
            funding, wallets,
        },
    },
};

const HOUSEHOLDS: usize = 84;
const SINGLES: usize = 40;
/// Every so many contacts have an account and a wallet.
const ACCOUNT_EVERY: usize = 6;
const FIRST_NAMES: &str = "Ada Aisha Alba Amir Anya Arjun Bea Callum Chidi Clara Dara Elif Emeka Erin Farah Finn Freya Hana Hugo \
    Idris Imogen Isla Jonas Kai Kofi Leila Luca Maya Mei Nadia Niamh Noor Omar Oscar Priya Rafael Rhys Sana Tomas Yusuf Zoë";
const LAST_NAMES: &str = "Abara Ahmed Bianchi Brennan Campbell Chen Costa Dalton Desai Eriksen Evans Fischer Fraser García Haddad \
    Hughes Ibrahim Ito Jansen Kaur Kim Kowalski Larsen Lewis Mensah Moreau Müller Murphy Nakamura Nguyen Novak O'Neill Okafor Patel \
    Petrov Quinn Rahman Reyes Rossi Santos Shah Silva Tanaka Thomas Varga Walsh Whitfield Yilmaz";
const STREETS: [&str; 5] = ["Example Road", "Sample Street", "Specimen Lane", "Model Avenue", "Pattern Close"];
const COMPANIES: [&str; 3] = ["Example Catering Ltd", "Sample Studios", "Specimen Events"];

#[derive(Clone, Copy)]
pub struct Holder {
    pub contact: ContactId,
    pub account: AccountId,
    pub wallet: WalletId,
}

pub struct People {
    /// Persons, the first household first.
    pub contacts: Vec<ContactId>,
    pub holders: Vec<Holder>,
    pub companies: Vec<Holder>,
    /// The accounts that the first company funds.
    pub funded: Vec<AccountId>,
}

fn person(first: &str, last: &str, number: usize) -> ContactFields {
    let mailbox = Vec::from_iter([first, last].into_iter().flat_map(search_words)).join(".");
    ContactFields {
        code: Some(format!("C{}", 10_001 + number)),
        first_name: Some(first.into()),
        last_name: Some(last.into()),
        email_address: Some(format!("{mailbox}{number}@example.com")),
        phones: vec![Phone::mobile(format!("+447700900{number:03}"))],
        ..ContactFields::default()
    }
}

async fn insert(admin: &Caller, mut rows: Vec<ContactFields>) -> Result<Vec<ContactId>> {
    let mut write = match admin.write(Permission::Enrol).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    rows.iter_mut().try_for_each(|row| row.tidy(&admin.org.country))?;
    let ids = contacts::insert(write.db(), admin, &rows).await?;
    write.commit(ids).await
}

async fn open_account(
    admin: &Caller,
    contact: ContactId,
    fields: AccountFields,
    random: &mut StdRng,
) -> Result<Holder> {
    let line = format!("{} {}", random.random_range(1..120), STREETS[random.random_range(0..STREETS.len())]);
    let address =
        Patch::default().with("address_line_1", line).with("town_city", "Bristol").with("country_code", "GBR");
    addresses::change(admin, contact, None, Some(&address)).await?;
    let account = accounts::open(admin, contact, fields).await?;
    Ok(Holder { contact, account, wallet: wallets::open(admin, account, None, WalletRules::default()).await? })
}

pub async fn enrol(admin: &Caller, shop: &Shop, random: &mut StdRng) -> Result<People> {
    let [firsts, lasts] = [FIRST_NAMES, LAST_NAMES].map(|names| Vec::from_iter(names.split_whitespace()));
    let (mut rows, mut households) = (Vec::new(), Vec::new());
    for index in 0..HOUSEHOLDS + SINGLES {
        let size = match index {
            0 => 4,
            1..HOUSEHOLDS => random.random_range(2..=4),
            _ => 1,
        };
        let (last, first) = (lasts[index * 7 % lasts.len()], random.random_range(0..firsts.len()));
        households.push((last, rows.len()..rows.len() + size));
        for member in 0..size {
            rows.push(person(firsts[(first + member * 11) % firsts.len()], last, rows.len()));
        }
    }
    let contacts = insert(admin, rows).await?;
    for (index, (name, members)) in households.into_iter().enumerate().take(HOUSEHOLDS) {
        let fields = GroupFields {
            external_id: Some(format!("HH-{}", 101 + index)),
            name: Some(format!("{name} household")),
            max_size: Some(8),
        };
        let joiner = |(place, contact): (usize, &ContactId)| Joiner {
            contact: *contact,
            primary: place == 0,
            permissions: Vec::from_iter((place == 3 && index % 3 == 1).then(|| BLOCK_REDEMPTION.to_owned())),
        };
        let joiners = Vec::from_iter(contacts[members].iter().enumerate().map(joiner));
        groups::join(admin, groups::create(admin, &fields).await?, &joiners)
            .await?
            .into_iter()
            .try_for_each(|joined| joined)?;
    }

    let mut holders = Vec::new();
    for contact in contacts.iter().step_by(ACCOUNT_EVERY) {
        holders.push(open_account(admin, *contact, AccountFields::default(), random).await?);
    }
    let company = |name: &str| ContactFields { company_name: Some(name.into()), ..ContactFields::default() };
    let mut companies = Vec::new();
    for contact in insert(admin, COMPANIES.map(company).into()).await? {
        let fields = AccountFields {
            classification_id: Some(shop.trade),
            credit_limit: Some(5000.into()),
            ..AccountFields::default()
        };
        companies.push(open_account(admin, contact, fields, random).await?);
    }

    let deli = shop.products[5].0.family.iter().filter_map(|family| family.id());
    let lunches = Funding {
        funding_scope: FundingScope::Partially,
        products: Vec::new(),
        product_types: Vec::new(),
        product_families: deli.collect(),
    };
    let funded = Vec::from_iter(holders[..3].iter().map(|holder| holder.account));
    for member in &funded {
        funding::add(admin, companies[0].account, *member, lunches.clone()).await?;
    }
    let card = Patch::default().with("label", "Visa ending 4242").with("gateway_token", "tok_generated");
    payment_methods::change(admin, holders[1].contact, None, Some(&card)).await?;
    let daily = LimitRule {
        minimum_amount: None,
        maximum_amount: Some(150.into()),
        period: Period::Daily,
        transaction_type: Limited::Debit,
    };
    for (holder, payment_method) in holders.iter().zip([PaymentKind::Account, PaymentKind::Card]) {
        let auto_topup =
            Some(AutoTopUp { threshold: 10.into(), amount: 25.into(), payment_method, payment_method_id: None });
        wallets::update(
            admin,
            holder.wallet,
            &Patch::of(&WalletRules { minimum_balance: None, limit_rules: vec![daily], auto_topup }),
        )
        .await?;
    }
    Ok(People { contacts, holders, companies, funded })
}
