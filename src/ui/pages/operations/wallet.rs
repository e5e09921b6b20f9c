//! What is done to a money wallet, and the issue of a gift pass.

use super::{Offered, Sheet, fields};
use crate::{
    services::{
        contacts,
        money::wallets,
        postings::{Holder, Operation, Purse},
    },
    ui::{
        pages::{prelude::*, wallets::page_under},
        secrets::PASS_CODE,
    },
};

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

    fn permission(self) -> Permission {
        if matches!(self, Self::TopUp | Self::Award | Self::RedeemPass) { Permission::Trade } else { Permission::Post }
    }
}

pub(super) async fn sheet(caller: &Caller, input: &Input) -> Result<Sheet, Failure> {
    use PaymentKind::*;
    let operation: OnWallet = input.id("operation")?;
    let wallet = Some(wallets::get(caller, input.id("wallet")?).await?).filter(|wallet| wallet.unit.is_money());
    let wallet = wallet.ok_or_else(Failure::not_found)?;
    let mut all = vec![Field::amount("amount", "Amount", &wallet.unit)];
    let unrestricted = "None: the open balance";
    match operation {
        OnWallet::TopUp => all.extend([
            fields::payment_method(&[Cash, Card, BankTransfer, DirectDebit, Paypal, Account]).half(),
            fields::reference().half(),
            fields::condition(caller, unrestricted).await?,
        ]),
        OnWallet::Award => {
            all.push(
                fields::condition(caller, "Anywhere")
                    .await?
                    .hint("An award can be spent, but not paid out or transferred."),
            );
            all.extend(fields::dates("Blank follows the programme."));
            all.extend([fields::reason().optional(), fields::reference()]);
        }
        OnWallet::Journal => {
            all.extend([fields::direction().half(), fields::condition(caller, unrestricted).await?.half()]);
            all.extend(fields::dates("For what is added. Blank is never."));
            all.extend(
                [fields::reason().optional(), fields::reference()].into_iter().chain(fields::below_zero(caller)),
            );
        }
        OnWallet::Transfer => all.extend(fields::destination().into_iter().chain([fields::reason().optional()])),
        OnWallet::RedeemPass => all = vec![Field::text(PASS_CODE, "Pass code").also("code").also("wallet_id")],
        OnWallet::Fee => all.extend([fields::reason().optional(), fields::reference()]),
    }
    let (owner, now) = (contacts::get(caller, wallet.contact).await?, caller.now());
    let (held, open) = (quantity(&wallet.unit, wallet.available(now)), quantity(&wallet.unit, wallet.open(now)));
    Ok(Sheet {
        page: page_under(&owner, &wallet, operation.label())
            .lead(format!("The wallet holds {held}, of which {open} is open.")),
        permission: operation.permission(),
        fields: all,
        has_lines: false,
        back: paths::wallet(wallet.id),
    })
}

pub(super) async fn operation(caller: &Caller, input: &Input) -> Result<Operation, Failure> {
    let Wallet { id: wallet, unit, .. } = wallets::get(caller, input.id("wallet")?).await?;
    let (amount, purse, validity) =
        (input.amount("amount", &unit), Purse::Wallet(wallet), fields::validity(caller, input)?);
    Ok(match input.id("operation")? {
        OnWallet::TopUp => Operation::TopUp {
            wallet,
            amount: amount?,
            method: input.chosen("payment_method")?,
            condition: validity.condition,
        },
        OnWallet::Award => Operation::Award { purse, amount: amount?, validity },
        OnWallet::Journal => {
            let direction = fields::read_direction(input)?;
            let allow_below_zero = input.flag("allow_below_zero");
            Operation::Adjust { purse, direction, amount: amount?, validity, allow_below_zero }
        }
        OnWallet::Transfer => Operation::Transfer {
            amount: amount?,
            from: Holder::Wallet(purse),
            to: fields::read_destination(caller, input).await?,
        },
        OnWallet::RedeemPass => Operation::RedeemPass { code: input.chosen(PASS_CODE)?, wallet },
        OnWallet::Fee => Operation::Fee { wallet, amount: amount? },
    })
}

pub(super) fn pass_sheet(caller: &Caller) -> Sheet {
    let page = Page::new(Section::Passes, "Issue a gift pass").crumb("Gift passes", "/passes");
    Sheet {
        page: page.lead("A pass has a code, which can be redeemed once into a wallet of its currency."),
        permission: Permission::Post,
        fields: vec![
            Field::figure("amount", "Value", "").half(),
            Field::text("currency_code", "Currency").value(&caller.org.currency).half(),
            fields::reason().optional(),
        ],
        has_lines: false,
        back: "/passes".to_owned(),
    }
}

pub(super) fn pass_operation(input: &Input) -> Result<Operation, Refusal> {
    let unit = Unit::currency("currency_code", input.text("currency_code").unwrap_or_default())?;
    Ok(Operation::IssuePass { amount: input.amount("amount", &unit)?, unit })
}
