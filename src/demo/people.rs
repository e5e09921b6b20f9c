//! The demo's households and trade customers. Names are combined at random, and phones are from a range that is kept
//! for fiction.

use std::ops::Range;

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
/// One contact in this many has an account and a wallet.
const ACCOUNT_EVERY: usize = 6;
const FIRST_NAMES: &str = "Ada Aisha Alba Amir Anya Arjun Bea Callum Chidi Clara Dara Elif Emeka Erin Farah Finn Freya \
    Hana Hugo Idris Imogen Isla Jonas Kai Kofi Leila Luca Maya Mei Nadia Niamh Noor Omar Oscar Priya Rafael Rhys Sana \
    Tomas Yusuf Zoë";
const LAST_NAMES: &str = "Abara Ahmed Bianchi Brennan Campbell Chen Costa Dalton Desai Eriksen Evans Fischer Fraser \
    García Haddad Hughes Ibrahim Ito Jansen Kaur Kim Kowalski Larsen Lewis Mensah Moreau Müller Murphy Nakamura Nguyen \
    Novak O'Neill Okafor Patel Petrov Quinn Rahman Reyes Rossi Santos Shah Silva Tanaka Thomas Varga Walsh Whitfield \
    Yilmaz";
const STREETS: [&str; 5] = ["Example Road", "Sample Street", "Specimen Lane", "Model Avenue", "Pattern Close"];
const COMPANIES: [&str; 3] = ["Example Catering Ltd", "Sample Studios", "Specimen Events"];

#[derive(Clone, Copy)]
pub struct AccountHolder {
    pub contact: ContactId,
    pub account: AccountId,
    pub wallet: WalletId,
}

pub struct People {
    /// The contacts that are persons, starting with the first household.
    pub contacts: Vec<ContactId>,
    pub holders: Vec<AccountHolder>,
    pub companies: Vec<AccountHolder>,
    /// The accounts that the first company funds.
    pub funded: Vec<AccountId>,
}

fn person(first: &str, last: &str, number: usize) -> ContactFields {
    let words: Vec<String> = search_words(first).into_iter().chain(search_words(last)).collect();
    let mailbox = words.join(".");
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
    for row in &mut rows {
        row.tidy(&admin.org.country)?;
    }
    let ids = contacts::insert(write.db(), admin, &rows).await?;
    write.commit(ids).await
}

async fn open_account(
    admin: &Caller,
    contact: ContactId,
    fields: AccountFields,
    random: &mut StdRng,
) -> Result<AccountHolder> {
    let number = random.random_range(1..120);
    let street = STREETS[random.random_range(0..STREETS.len())];
    let line = format!("{number} {street}");
    let address =
        Patch::default().with("address_line_1", line).with("town_city", "Bristol").with("country_code", "GBR");
    addresses::change(admin, contact, None, Some(&address)).await?;
    let account = accounts::open(admin, contact, fields).await?;
    let wallet = wallets::open(admin, account, None, WalletRules::default()).await?;
    Ok(AccountHolder { contact, account, wallet })
}

pub async fn enrol(admin: &Caller, shop: &Shop, random: &mut StdRng) -> Result<People> {
    let contacts = enrol_persons(admin, random).await?;
    let mut holders = Vec::new();
    for contact in contacts.iter().step_by(ACCOUNT_EVERY) {
        holders.push(open_account(admin, *contact, AccountFields::default(), random).await?);
    }
    let companies = enrol_companies(admin, shop, random).await?;
    let funded: Vec<AccountId> = holders[..3].iter().map(|holder| holder.account).collect();
    fund_lunches(admin, shop, companies[0].account, &funded).await?;

    let card = Patch::default().with("label", "Visa ending 4242").with("gateway_token", "tok_generated");
    payment_methods::change(admin, holders[1].contact, None, Some(&card)).await?;
    set_wallet_rules(admin, holders[0].wallet, PaymentKind::Account).await?;
    set_wallet_rules(admin, holders[1].wallet, PaymentKind::Card).await?;
    Ok(People { contacts, holders, companies, funded })
}

struct Household {
    last_name: &'static str,
    /// Its members' places among all the persons.
    members: Range<usize>,
}

/// Adds the households, each as a group, and then those who live alone.
async fn enrol_persons(admin: &Caller, random: &mut StdRng) -> Result<Vec<ContactId>> {
    let first_names: Vec<&str> = FIRST_NAMES.split_whitespace().collect();
    let last_names: Vec<&str> = LAST_NAMES.split_whitespace().collect();
    let mut rows = Vec::new();
    let mut households = Vec::new();
    for index in 0..HOUSEHOLDS + SINGLES {
        let size = match index {
            0 => 4,
            1..HOUSEHOLDS => random.random_range(2..=4),
            _ => 1,
        };
        // Stepping through the names by 7 and by 11 keeps neighbours from being in alphabetical order.
        let last_name = last_names[index * 7 % last_names.len()];
        let start = random.random_range(0..first_names.len());
        households.push(Household { last_name, members: rows.len()..rows.len() + size });
        for member in 0..size {
            let first_name = first_names[(start + member * 11) % first_names.len()];
            rows.push(person(first_name, last_name, rows.len()));
        }
    }
    let contacts = insert(admin, rows).await?;
    for (index, household) in households.into_iter().take(HOUSEHOLDS).enumerate() {
        add_group(admin, index, household.last_name, &contacts[household.members]).await?;
    }
    Ok(contacts)
}

async fn add_group(admin: &Caller, index: usize, last_name: &str, members: &[ContactId]) -> Result<()> {
    let fields = GroupFields {
        external_id: Some(format!("HH-{}", 101 + index)),
        name: Some(format!("{last_name} household")),
        max_size: Some(8),
    };
    let group = groups::create(admin, &fields).await?;
    let mut joiners = Vec::new();
    for (place, &contact) in members.iter().enumerate() {
        // In every third household, a fourth member may not redeem from the pool.
        let is_blocked = place == 3 && index % 3 == 1;
        let permissions = if is_blocked { vec![BLOCK_REDEMPTION.to_owned()] } else { Vec::new() };
        joiners.push(Joiner { contact, primary: place == 0, permissions });
    }
    for joined in groups::join(admin, group, &joiners).await? {
        joined?;
    }
    Ok(())
}

async fn enrol_companies(admin: &Caller, shop: &Shop, random: &mut StdRng) -> Result<Vec<AccountHolder>> {
    let rows = COMPANIES.map(|name| ContactFields { company_name: Some(name.into()), ..ContactFields::default() });
    let mut companies = Vec::new();
    for contact in insert(admin, rows.into()).await? {
        let fields = AccountFields {
            classification_id: Some(shop.trade),
            credit_limit: Some(5000.into()),
            ..AccountFields::default()
        };
        companies.push(open_account(admin, contact, fields, random).await?);
    }
    Ok(companies)
}

async fn fund_lunches(admin: &Caller, shop: &Shop, company: AccountId, members: &[AccountId]) -> Result<()> {
    let lunches = Funding {
        funding_scope: FundingScope::Partially,
        products: Vec::new(),
        product_types: Vec::new(),
        product_families: shop.deli_family().into_iter().collect(),
    };
    for member in members {
        funding::add(admin, company, *member, lunches.clone()).await?;
    }
    Ok(())
}

/// Gives a wallet a daily limit and an auto top-up.
async fn set_wallet_rules(admin: &Caller, wallet: WalletId, payment_method: PaymentKind) -> Result<()> {
    let daily = LimitRule {
        minimum_amount: None,
        maximum_amount: Some(150.into()),
        period: Period::Daily,
        transaction_type: Limited::Debit,
    };
    let auto_top_up = AutoTopUp { threshold: 10.into(), amount: 25.into(), payment_method, payment_method_id: None };
    let rules = WalletRules { minimum_balance: None, limit_rules: vec![daily], auto_topup: Some(auto_top_up) };
    wallets::update(admin, wallet, &Patch::of(&rules)).await?;
    Ok(())
}
