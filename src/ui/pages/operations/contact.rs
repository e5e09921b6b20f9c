//! What is done to a contact: points and alternate currencies, purchases and tiers.

use super::{
    fields::*,
    form::{Obstacle, OperationForm},
    offered::{Offered, Sheet},
    purchase, tier,
};
use crate::{
    ledger::OperationKind,
    services::{
        catalogue::labels,
        contacts,
        loyalty::{self, Holdings, groups},
        postings::{Holder, Operation, Purse},
    },
    ui::{pages::prelude::*, search::Scope},
};

#[derive(Clone, Copy, PartialEq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum OnContact {
    Redeem,
    Hold,
    Award,
    Adjust,
    Transfer,
    GrantTier,
    Purchase,
}

impl Offered for OnContact {
    fn label(self) -> &'static str {
        match self {
            Self::Redeem => "Redeem",
            Self::Hold => "Hold",
            Self::Award => "Award",
            Self::Adjust => "Adjust",
            Self::Transfer => "Transfer",
            Self::GrantTier => "Grant a tier",
            Self::Purchase => "Record a purchase",
        }
    }

    fn kind(self) -> OperationKind {
        match self {
            Self::Redeem => OperationKind::Redeem,
            Self::Hold => OperationKind::Hold,
            Self::Award => OperationKind::Award,
            Self::Adjust => OperationKind::Adjust,
            Self::Transfer => OperationKind::Transfer,
            Self::GrantTier => OperationKind::GrantTier,
            Self::Purchase => OperationKind::Sale,
        }
    }
}

pub async fn sheet(caller: &Caller, id: ContactId, operation: OnContact, sent: &OperationForm) -> Result<Sheet, Error> {
    let holdings = loyalty::holdings(caller, id).await?;
    let amount = LoyaltyAmount { units: labels::loyalty_units(caller).await?, proposed: sent.unit.clone() };
    let fields = match operation {
        OnContact::Redeem => redeem_fields(amount, till_choices(caller).await?),
        OnContact::Hold => hold_fields(amount, till_choices(caller).await?),
        OnContact::Award => award_fields(amount, till_choices(caller).await?, programme_choices(caller).await?),
        OnContact::Adjust => adjust_fields(amount),
        OnContact::Transfer => transfer_fields(amount),
        OnContact::GrantTier => tier::fields(&holdings.programmes),
        OnContact::Purchase => purchase::fields(caller, id, sent).await?,
    };
    Ok(Sheet {
        kind: operation.kind(),
        lead: what_they_hold(caller, &holdings).await?,
        frame: frames::under_contact(&holdings.contact),
        title: operation.label(),
        fields,
        has_lines: operation == OnContact::Purchase,
        back: paths::contact(id),
    })
}

async fn what_they_hold(caller: &Caller, holdings: &Holdings) -> Result<String, Error> {
    let effective = holdings.wallets.iter().filter(|wallet| wallet.state == WalletState::Effective);
    let balances: Vec<String> =
        effective.map(|wallet| quantity(&wallet.unit, wallet.available(holdings.now))).collect();
    let held = if balances.is_empty() { "no balance yet".to_owned() } else { balances.join(", ") };
    let mut sentences = format!("{} has {held}.", holdings.contact.name);
    if caller.org.settings.cross_member_redemption
        && let Some(group) = holdings.contact.group_id
    {
        let pool = groups::pool(caller, group).await?;
        sentences += &format!(" {} pools {}.", pool.group.name, quantity(&Unit::Points, pool.balance));
    }
    Ok(sentences)
}

/// The field for an amount, with a choice of unit if the organisation has several.
struct LoyaltyAmount {
    units: Vec<Unit>,
    proposed: Option<Unit>,
}

impl LoyaltyAmount {
    fn fields(&self) -> AnyView {
        if let [only] = &self.units[..] {
            return view! { <AmountField unit=only.clone() /> }.into_any();
        }
        let control = Control::Select(self.units.iter().map(Choice::unit).collect());
        view! {
            <FormField name=field!(OperationForm.amount) label="Amount" control=Control::number() width=Half />
            <FormField name=field!(OperationForm.unit) label="Unit" control value=self.proposed.as_ref() width=Half />
        }
        .into_any()
    }
}

fn redeem_fields(amount: LoyaltyAmount, tills: Vec<Choice>) -> ViewFn {
    ViewFn::from(move || {
        view! {
            {amount.fields()}
            <FormField name=field!(OperationForm.transaction_number) label="Order number" optional=true width=Half />
            <ReferenceField width=Half />
            <TillField tills=tills.clone() />
        }
    })
}

fn hold_fields(amount: LoyaltyAmount, tills: Vec<Choice>) -> ViewFn {
    ViewFn::from(move || {
        view! {
            {amount.fields()}
            <FormField
                name=field!(OperationForm.valid_to)
                label="Last day of the hold"
                control=Control::Date
                hint="Within seven days. Blank holds for 15 minutes."
                optional=true
                width=Half
            />
            <ReferenceField width=Half />
            <TillField tills=tills.clone() />
        }
    })
}

fn award_fields(amount: LoyaltyAmount, tills: Vec<Choice>, programmes: Vec<Choice>) -> ViewFn {
    ViewFn::from(move || {
        view! {
            {amount.fields()}
            <ValidityFields expiry_hint="Blank follows the programme." />
            <ReasonField />
            <ReferenceField />
            <TillField tills=tills.clone() />
            <ProgrammeField programmes=programmes.clone() />
        }
    })
}

fn adjust_fields(amount: LoyaltyAmount) -> ViewFn {
    ViewFn::from(move || {
        view! {
            {amount.fields()}
            <DirectionField />
            <ExpiryField hint="For what is added. Blank follows the programme." />
            <FormField name=field!(OperationForm.reason) label="Reason" hint="Kept in the ledger with your name." />
            <BelowZeroField />
        }
    })
}

fn transfer_fields(amount: LoyaltyAmount) -> ViewFn {
    ViewFn::from(move || {
        view! {
            {amount.fields()}
            <FormField
                name=field!(OperationForm.destination)
                label="To contact"
                control=Control::Picker(Scope::Contact)
                hint="What is moved keeps its expiry."
            />
            <ReasonField />
        }
    })
}

pub async fn read(
    caller: &Caller,
    id: ContactId,
    operation: OnContact,
    form: &OperationForm,
) -> Result<Operation, Obstacle> {
    let contact = contacts::get(caller, id).await?.id;
    let unit = form.unit.clone().unwrap_or(Unit::Points);
    let purse = Purse::Of(contact, unit.clone());
    let validity = form.validity(caller.org.calendar)?;
    Ok(match operation {
        OnContact::Redeem => Operation::Redeem { contact, amount: form.amount.amount(&unit)?, unit },
        OnContact::Hold => {
            Operation::Hold { contact, amount: form.amount.amount(&unit)?, unit, until: validity.expires }
        }
        OnContact::Award => Operation::Award { purse, amount: form.amount.amount(&unit)?, validity },
        OnContact::Adjust => Operation::Adjust {
            purse,
            direction: form.adjustment_direction()?,
            amount: form.amount.amount(&unit)?,
            validity,
            allow_below_zero: form.allow_below_zero,
        },
        OnContact::GrantTier => tier::read(contact, form, caller.org.calendar)?,
        OnContact::Transfer => {
            let amount = form.amount.amount(&unit)?;
            let recipient = required(form.destination.name(), Scope::Contact.pick(caller, &form.destination).await?)?;
            Operation::Transfer { from: Holder::Wallet(purse), to: Holder::Wallet(Purse::Of(recipient, unit)), amount }
        }
        OnContact::Purchase => Operation::Sale(purchase::read(caller, contact, form).await?),
    })
}
