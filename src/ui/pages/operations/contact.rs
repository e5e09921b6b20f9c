//! What is done to a contact: points and alternate currencies, and purchases.

use super::{Offered, Sheet, fields};
use crate::{
    error::Error,
    services::{
        catalogue::{self, Merchant, labels},
        contacts,
        loyalty::{self, groups},
        money::accounts,
        postings::{self, Holder, Operation, Purse, SpendRequest},
    },
    ui::pages::{prelude::*, search::Scope},
};

#[derive(Clone, Copy, PartialEq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum OnContact {
    Redeem,
    Award,
    Adjust,
    Transfer,
    Purchase,
}

impl Offered for OnContact {
    fn label(self) -> &'static str {
        match self {
            Self::Redeem => "Redeem",
            Self::Award => "Award",
            Self::Adjust => "Adjust",
            Self::Transfer => "Transfer",
            Self::Purchase => "Record a purchase",
        }
    }

    fn permission(self) -> Permission {
        if matches!(self, Self::Adjust | Self::Transfer) { Permission::Post } else { Permission::Trade }
    }
}

/// What the wallet does for a purchase.
const PAYS_WHAT_IT_CAN: &str = "some";
const PAYS_IN_FULL: &str = "all";
const REIMBURSES: &str = "after";

/// A purchase is in the currency of the primary account.
async fn currency(caller: &Caller, contact: ContactId) -> Result<Unit, Error> {
    let filter = accounts::Filter { contacts: Some(vec![contact]), only_primary: true, ..Default::default() };
    let primary = accounts::list(caller, &filter, &Window::after(None, 1)).await?.rows.pop();
    Ok(primary.map_or_else(|| caller.org.currency.clone(), |account| account.unit))
}

/// What the contact has to spend, as a line under the title.
async fn standing(caller: &Caller, holdings: &loyalty::Holdings) -> Result<String, Error> {
    let held = holdings.wallets.iter().filter(|wallet| wallet.state == WalletState::Effective);
    let held = Vec::from_iter(held.map(|wallet| quantity(&wallet.unit, wallet.available(holdings.now))));
    let held = if held.is_empty() { "no balance yet".to_owned() } else { held.join(", ") };
    let mut standing = format!("{} has {held}.", holdings.contact.name);
    if let Some(group) = holdings.contact.group_id.filter(|_| caller.org.settings.cross_member_redemption) {
        let pool = groups::pool(caller, group).await?;
        standing += &format!(" {} pools {}.", pool.group.name, quantity(&Unit::Points, pool.balance));
    }
    Ok(standing)
}

pub(super) async fn sheet(caller: &Caller, input: &Input) -> Result<Sheet, Failure> {
    let (id, operation): (ContactId, OnContact) = (input.id("contact")?, input.id("operation")?);
    let holdings = loyalty::holdings(caller, id).await?;
    let units = labels::loyalty_units(caller).await?;
    let mut all = match &units[..] {
        [only] => vec![Field::amount("amount", "Amount", only)],
        _ => {
            let choices = units.iter().map(|unit| (unit.to_string(), text::capitalise(unit.label()))).collect();
            vec![
                Field::figure("amount", "Amount", "").half(),
                Field::select("unit", "Unit", choices).maybe(input.text("unit")).half(),
            ]
        }
    };
    let policy = "Blank follows the programme.";
    match operation {
        OnContact::Redeem => {
            all.extend([
                Field::text("transaction_number", "Order number").optional().half(),
                fields::reference().half(),
            ]);
            all.extend(fields::till(caller).await?);
        }
        OnContact::Award => {
            all.extend(fields::dates(policy).into_iter().chain([fields::reason().optional(), fields::reference()]));
            all.extend(fields::till(caller).await?.into_iter().chain(fields::programme(caller).await?));
        }
        OnContact::Adjust => {
            let expires = Field::date("valid_to", "Expires").hint("For what is added. Blank follows the programme.");
            all.extend([fields::direction().half(), expires.optional().half()]);
            all.extend(
                [fields::reason().hint("Kept in the ledger with your name.")]
                    .into_iter()
                    .chain(fields::below_zero(caller)),
            );
        }
        OnContact::Transfer => {
            let to = Field::picker("destination", "To contact", Scope::Contact).hint("What is moved keeps its expiry.");
            all.extend([to, fields::reason().optional()]);
        }
        OnContact::Purchase => all = purchase_fields(caller, input, &currency(caller, id).await?).await?,
    }
    let page = Page::new(Section::Contacts, operation.label()).crumb("Contacts", "/contacts");
    Ok(Sheet {
        page: page.crumb(&holdings.contact.name, paths::contact(id)).lead(standing(caller, &holdings).await?),
        permission: operation.permission(),
        fields: all,
        has_lines: operation == OnContact::Purchase,
        back: paths::contact(id),
    })
}

async fn purchase_fields(caller: &Caller, input: &Input, unit: &Unit) -> Result<Vec<Field>, Error> {
    let merchants = catalogue::all::<Merchant>(caller).await?;
    let merchants = merchants.into_iter().map(|merchant| (merchant.id.to_string(), merchant.name)).collect();
    let ways = [
        (PAYS_WHAT_IT_CAN, "Pays what it can"),
        (PAYS_IN_FULL, "Must pay in full"),
        (REIMBURSES, "Reimburses afterwards"),
    ];
    let ways = ways.map(|(value, label)| (value.to_owned(), label.to_owned())).into();
    let mut all = vec![
        Field::amount("total_amount", "Total", unit).half(),
        fields::reference().half(),
        Field::select_or("spend", "The wallet", "Is not used", ways).also("contact_id").half(),
        Field::amount("spend_request.amount", "From the wallet", unit)
            .also("amount")
            .hint("Blank is the total.")
            .optional()
            .half(),
    ];
    all.extend(fields::choice("organisation_id", "Merchant", "None", merchants));
    all.extend(fields::till(caller).await?.into_iter().chain(fields::programme(caller).await?));
    all.extend(fields::lines(caller, input, unit, 0).await?);
    Ok(all)
}

pub(super) async fn operation(caller: &Caller, input: &Input) -> Result<Operation, Failure> {
    let contact = contacts::get(caller, input.id("contact")?).await?.id;
    let unit = input.choice("unit")?.unwrap_or(Unit::Points);
    let (amount, purse) = (input.amount("amount", &unit), Purse::Of(contact, unit.clone()));
    let validity = fields::validity(caller, input)?;
    Ok(match input.id("operation")? {
        OnContact::Redeem => Operation::Redeem { contact, unit, amount: amount? },
        OnContact::Award => Operation::Award { purse, amount: amount?, validity },
        OnContact::Adjust => {
            let direction = fields::read_direction(input)?;
            let allow_below_zero = input.flag("allow_below_zero");
            Operation::Adjust { purse, direction, amount: amount?, validity, allow_below_zero }
        }
        OnContact::Transfer => {
            let (amount, to) = (amount?, Scope::Contact.picked(caller, input, "destination").await?);
            Operation::Transfer { from: Holder::Wallet(purse), to: Holder::Wallet(Purse::Of(to, unit)), amount }
        }
        OnContact::Purchase => {
            let (unit, way) = (currency(caller, contact).await?, input.text("spend"));
            let total = input.amount("total_amount", &unit)?;
            let amount = input.maybe_amount("spend_request.amount", &unit)?;
            if amount.is_some() && way.is_none() {
                return Err(Refusal::invalid("spend", "must be used, since an amount is to come from it").into());
            }
            let spend = way.map(|way| SpendRequest { amount, restrict_fully_covered: way == PAYS_IN_FULL });
            let method = if way == Some(REIMBURSES) { ReductionMethod::BackEnd } else { ReductionMethod::FrontEnd };
            Operation::Purchase(postings::Purchase {
                contact,
                total,
                lines: fields::read_lines(input, &unit)?,
                method,
                spend,
            })
        }
    })
}
