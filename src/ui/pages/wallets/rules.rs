//! Opening a money wallet, its floor, limits and auto top-up, and its state.

use super::page_under;
use crate::{
    input::{json::Patch, spell},
    services::{
        contacts::{self, payment_methods},
        money::{accounts, wallets},
    },
    ui::pages::{accounts::page_under as page_under_account, prelude::*},
};

const LIMITS: &str = "limit_rules";
const FIGURES: [&str; 2] = ["maximum_amount", "minimum_amount"];

/// A row for each limit rule, and a blank one for adding another.
pub fn limit_fields(rules: &[LimitRule], suffix: &str) -> Vec<Field> {
    let row = |row: usize| {
        let rule = rules.get(row);
        let (name, label) = (|column| format!("{LIMITS}[{row}].{column}"), |what| format!("Rule {} {what}", row + 1));
        [
            Field::select(&name("period"), &label("period"), words::<Period>()).maybe(rule.map(|rule| rule.period)),
            Field::select(&name("transaction_type"), &label("covers"), words::<Limited>())
                .maybe(rule.map(|it| it.transaction_type)),
            Field::figure(&name(FIGURES[0]), &label("most in all"), suffix)
                .maybe(rule.and_then(|it| it.maximum_amount).map(spell)),
            Field::figure(&name(FIGURES[1]), &label("least each"), suffix)
                .maybe(rule.and_then(|it| it.minimum_amount).map(spell)),
        ]
    };
    (0..rows_with_a_spare(LIMITS, rules.len())).flat_map(row).map(Field::quarter).collect()
}

/// The rule in a row of [`limit_fields`], or none if the row has no figure.
fn read_limit(input: &Input, row: usize, unit: Option<&Unit>) -> Result<Option<LimitRule>, Refusal> {
    let name = |column| format!("{LIMITS}[{row}].{column}");
    let maximum_amount = input.figure_in(&name(FIGURES[0]), unit)?;
    let minimum_amount = input.figure_in(&name(FIGURES[1]), unit)?;
    if maximum_amount.is_none() && minimum_amount.is_none() {
        if input.was_chosen(&name("period"), Period::Daily)
            || input.was_chosen(&name("transaction_type"), Limited::Credit)
        {
            return Err(Refusal::invalid(&name(FIGURES[0]), "is required unless “least each” is filled in"));
        }
        return Ok(None);
    }
    let period = input.chosen(&name("period"))?;
    let transaction_type = input.chosen(&name("transaction_type"))?;
    Ok(Some(LimitRule { minimum_amount, maximum_amount, period, transaction_type }))
}

/// The rules of [`limit_fields`], and their rows, for `renumbered`. The organisation's rules have no `unit`.
pub fn read_limits(input: &Input, unit: Option<&Unit>) -> Result<(Vec<LimitRule>, Vec<usize>), Refusal> {
    let mut rules = Vec::new();
    for row in 0..input.row_count(LIMITS) {
        rules.extend(read_limit(input, row, unit)?);
    }
    Ok((rules, input.filled_rows(LIMITS, &FIGURES)))
}

#[server(input = Json)]
pub async fn new_wallet_page(input: Input) -> Answer {
    let caller = caller()?;
    caller.actor.require(Permission::Edit)?;
    let account = accounts::financials(&caller, input.id("account")?).await?.account;
    let code =
        Field::text("code", "Wallet code").hint("Sixteen digits, as on a card. Made for you if left blank.").optional();
    let form = Form::new(OpenWallet::PATH).focused().field(code).submit(Button::Primary, "Open wallet");
    page_under_account(&account, "Open a wallet").part(form.cancel(paths::account(account.id)).view()).reply()
}

#[server(input = Json)]
pub async fn open_wallet(input: Input) -> Answer {
    let code = input.text("code").map(|code| code.replace(' ', ""));
    done(
        paths::wallet(wallets::open(&caller()?, input.id("account")?, code.as_deref(), WalletRules::default()).await?),
        "Wallet opened.",
    )
}

#[server(input = Json)]
pub async fn wallet_rules_page(input: Input) -> Answer {
    let caller = caller()?;
    caller.actor.require(Permission::Manage)?;
    let wallet = wallets::get(&caller, input.id("wallet")?).await?;
    let (owner, unit, auto) = (contacts::get(&caller, wallet.contact).await?, &wallet.unit, wallet.rules.auto_topup);
    let methods =
        payment_methods::of(&caller, owner.id).await?.into_iter().map(|method| (method.id.to_string(), method.label));
    let method =
        Field::select_or("auto_topup.payment_method_id", "Payment method", "The primary one", methods.collect());
    let kind = Field::select("auto_topup.payment_method", "Paid by", words::<PaymentKind>());
    let kind = kind.hint("Account charges it at once. Any other waits to be confirmed.");
    let floor = Field::amount("minimum_balance", "Minimum balance", unit)
        .hint("A floor under debits. Blank takes the organisation’s.");
    let form = Form::new(SaveWalletRules::PATH)
        .editing(true)
        .focused()
        .field(floor.maybe(wallet.rules.minimum_balance.map(spell)).optional())
        .heading("Limits")
        .part(span("note", "Clear both figures to remove a rule. With no rules, the organisation’s apply."))
        .fields(limit_fields(&wallet.rules.limit_rules, unit.label()))
        .heading("Auto top-up")
        .field(
            Field::amount("auto_topup.threshold", "When below", unit)
                .maybe(auto.map(|it| spell(it.threshold)))
                .optional()
                .half(),
        )
        .field(
            Field::amount("auto_topup.amount", "Top up by", unit)
                .maybe(auto.map(|it| spell(it.amount)))
                .optional()
                .half(),
        )
        .field(kind.value(auto.map_or(PaymentKind::Account, |auto| auto.payment_method)).half())
        .field(method.maybe(auto.and_then(|auto| auto.payment_method_id)).half())
        .submit(Button::Primary, "Save rules")
        .cancel(paths::wallet(wallet.id));
    page_under(&owner, &wallet, "Limits and auto top-up").part(form.view()).reply()
}

#[server(input = Json)]
pub async fn save_wallet_rules(input: Input) -> Answer {
    let caller = caller()?;
    let Wallet { id, unit, .. } = wallets::get(&caller, input.id("wallet")?).await?;
    let (limit_rules, rows) = read_limits(&input, Some(&unit))?;
    let mut rules =
        WalletRules { minimum_balance: input.maybe_amount("minimum_balance", &unit)?, limit_rules, auto_topup: None };
    let has_figures = input.flag("auto_topup.threshold") || input.flag("auto_topup.amount");
    let has_method = input.was_chosen("auto_topup.payment_method", PaymentKind::Account)
        || input.was_chosen("auto_topup.payment_method_id", "");
    if has_figures || has_method {
        rules.auto_topup = Some(AutoTopUp {
            threshold: input.amount("auto_topup.threshold", &unit)?,
            amount: input.amount("auto_topup.amount", &unit)?,
            payment_method: input.chosen("auto_topup.payment_method")?,
            payment_method_id: input.choice("auto_topup.payment_method_id")?,
        });
    }
    let patch = input.only_edits(Patch::of(&rules));
    wallets::update(&caller, id, &patch).await.map_err(|error| renumbered(error, LIMITS, &rows))?;
    done(paths::wallet(id), "Rules saved.")
}

#[server(input = Json)]
pub async fn set_wallet_state(input: Input) -> Answer {
    let (caller, state) = (caller()?, input.chosen("state")?);
    let id = wallets::set_state(&caller, input.id("wallet")?, state).await?;
    done(paths::wallet(id), format!("The wallet is now {}.", text::label(state).to_lowercase()))
}
