//! What is done to a money wallet.

use super::{
    fields::*,
    form::{Obstacle, OperationForm},
    offered::{Offered, Sheet},
};
use crate::{
    ledger::OperationKind,
    services::{
        contacts,
        money::wallets,
        postings::{Holder, Operation, Purse},
    },
    ui::pages::prelude::*,
};

const NO_CONDITION: &str = "None: the open balance";
const TOP_UP_METHODS: &[PaymentKind] = &[
    PaymentKind::Cash,
    PaymentKind::Card,
    PaymentKind::BankTransfer,
    PaymentKind::DirectDebit,
    PaymentKind::Paypal,
    PaymentKind::Account,
];

#[derive(Clone, Copy, strum::Display, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum OnWallet {
    TopUp,
    Award,
    Journal,
    Transfer,
    RedeemPass,
    Fee,
}

impl Offered for OnWallet {
    fn label(self) -> &'static str {
        match self {
            Self::TopUp => "Top up",
            Self::Award => "Award",
            Self::Journal => "Manual journal",
            Self::Transfer => "Transfer",
            Self::RedeemPass => "Redeem a gift pass",
            Self::Fee => "Charge a fee",
        }
    }

    fn kind(self) -> OperationKind {
        match self {
            Self::TopUp => OperationKind::TopUp,
            Self::Award => OperationKind::Award,
            Self::Journal => OperationKind::Adjust,
            Self::Transfer => OperationKind::Transfer,
            Self::RedeemPass => OperationKind::RedeemPass,
            Self::Fee => OperationKind::Fee,
        }
    }
}

pub async fn sheet(caller: &Caller, id: WalletId, operation: OnWallet) -> Result<Sheet, Failure> {
    let wallet = wallets::get(caller, id).await?;
    if !wallet.unit.is_money() {
        return Err(Failure::not_found());
    }
    let fields = fields(caller, wallet.unit.clone(), operation).await?;
    let owner = contacts::get(caller, wallet.contact).await?;
    let held = quantity(&wallet.unit, wallet.available(caller.now()));
    let open = quantity(&wallet.unit, wallet.open(caller.now()));
    Ok(Sheet {
        kind: operation.kind(),
        frame: frames::under_wallet(&owner, &wallet),
        title: operation.label(),
        lead: format!("The wallet holds {held}, of which {open} is open."),
        fields,
        has_lines: false,
        back: paths::wallet(id),
    })
}

async fn fields(caller: &Caller, unit: Unit, operation: OnWallet) -> Result<ViewFn, Error> {
    Ok(match operation {
        OnWallet::TopUp => {
            let conditions = condition_select(caller, NO_CONDITION).await?;
            ViewFn::from(move || {
                view! {
                    <AmountField unit=unit.clone() />
                    <PaidByField methods=TOP_UP_METHODS />
                    <ReferenceField width=Half />
                    <ConditionField control=conditions.clone() />
                }
            })
        }
        OnWallet::Award => {
            let conditions = condition_select(caller, "Anywhere").await?;
            ViewFn::from(move || {
                view! {
                    <AmountField unit=unit.clone() />
                    <ConditionField
                        control=conditions.clone()
                        hint="An award can be spent, but not paid out or transferred."
                    />
                    <ValidityFields expiry_hint="Blank follows the programme." />
                    <ReasonField />
                    <ReferenceField />
                }
            })
        }
        OnWallet::Journal => {
            let conditions = condition_select(caller, NO_CONDITION).await?;
            ViewFn::from(move || {
                view! {
                    <AmountField unit=unit.clone() />
                    <DirectionField />
                    <ConditionField control=conditions.clone() width=Half />
                    <ValidityFields expiry_hint="For what is added. Blank is never." />
                    <ReasonField />
                    <ReferenceField />
                    <BelowZeroField />
                }
            })
        }
        OnWallet::Transfer => ViewFn::from(move || view! { <AmountField unit=unit.clone() /><MoneyTransferFields /> }),
        OnWallet::RedeemPass => ViewFn::from(|| {
            let aliases = [Field::Code, Field::Wallet].map(|field| field.spelling().into_owned()).into();
            view! { <FormField name=field!(OperationForm.pass_code) aliases label="Pass code" /> }
        }),
        OnWallet::Fee => {
            ViewFn::from(move || view! { <AmountField unit=unit.clone() /><ReasonField /><ReferenceField /> })
        }
    })
}

pub async fn read(
    caller: &Caller,
    id: WalletId,
    operation: OnWallet,
    form: &OperationForm,
) -> Result<Operation, Obstacle> {
    let unit = wallets::get(caller, id).await?.unit;
    let purse = Purse::Wallet(id);
    let validity = form.validity(caller.org.calendar)?;
    Ok(match operation {
        OnWallet::TopUp => Operation::TopUp {
            wallet: id,
            amount: form.amount.amount(&unit)?,
            method: required(&field!(OperationForm.payment_method), form.payment_method)?,
            condition: validity.condition,
        },
        OnWallet::Award => Operation::Award { purse, amount: form.amount.amount(&unit)?, validity },
        OnWallet::Journal => Operation::Adjust {
            purse,
            direction: form.adjustment_direction()?,
            amount: form.amount.amount(&unit)?,
            validity,
            allow_below_zero: form.allow_below_zero,
        },
        OnWallet::Transfer => Operation::Transfer {
            amount: form.amount.amount(&unit)?,
            from: Holder::Wallet(purse),
            to: form.money_destination(caller).await?,
        },
        OnWallet::RedeemPass => Operation::RedeemPass {
            code: required(&field!(OperationForm.pass_code), form.pass_code.clone())?,
            wallet: id,
        },
        OnWallet::Fee => Operation::Fee { wallet: id, amount: form.amount.amount(&unit)? },
    })
}
