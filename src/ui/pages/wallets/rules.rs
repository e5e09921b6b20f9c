//! Editing a money wallet's floor, limits and auto top-up.

use crate::{
    input::{json::Patch, spell},
    services::{
        contacts::{self, payment_methods},
        money::wallets,
    },
    ui::{
        pages::{
            limit_rules::{LimitFields, LimitsForm},
            prelude::*,
        },
        paths::WalletPath,
    },
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RulesForm {
    minimum_balance: Typed,
    auto_topup: AutoTopUpForm,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AutoTopUpForm {
    threshold: Typed,
    amount: Typed,
    payment_method: Option<PaymentKind>,
    payment_method_id: Option<PaymentMethodId>,
}

pub async fn wallet_rules_page(path: WalletPath) -> Result<impl IntoView, Failure> {
    let caller = caller_who_may(Permission::Manage)?;
    let wallet = wallets::get(&caller, path.wallet).await?;
    let owner = contacts::get(&caller, wallet.contact).await?;
    let methods = payment_methods::of(&caller, owner.id).await?;
    let methods = methods.iter().map(|method| Choice::new(method.id, &method.label)).collect();
    let frame = frames::under_wallet(&owner, &wallet);
    let Wallet { unit, rules, .. } = wallet;
    Ok(view! {
        <Page frame title="Limits and auto top-up">
            <Form action=SaveWalletRules::PATH edits_a_record=true focused=true>
                <FormField
                    name=field!(RulesForm.minimum_balance)
                    label="Minimum balance"
                    control=Control::amount(&unit)
                    value=rules.minimum_balance.map(spell)
                    hint="A floor under debits. Blank takes the organisation’s."
                    optional=true
                />
                <h2>"Limits"</h2>
                <Note text="Clear both figures to remove a rule. With no rules, the organisation’s apply." />
                <LimitFields rules=rules.limit_rules unit=unit.clone() />
                <h2>"Auto top-up"</h2>
                <AutoTopUpFields stored=rules.auto_topup unit methods />
                <Buttons slot><SubmitOrCancel label="Save rules" cancel_to=paths::wallet(path.wallet) /></Buttons>
            </Form>
        </Page>
    })
}

#[component]
fn AutoTopUpFields(stored: Option<AutoTopUp>, unit: Unit, methods: Vec<Choice>) -> impl IntoView {
    view! {
        <FormField
            name=field!(RulesForm.auto_topup.threshold)
            label="When below"
            control=Control::amount(&unit)
            value=stored.map(|auto| spell(auto.threshold))
            optional=true
            width=Half
        />
        <FormField
            name=field!(RulesForm.auto_topup.amount)
            label="Top up by"
            control=Control::amount(&unit)
            value=stored.map(|auto| spell(auto.amount))
            optional=true
            width=Half
        />
        <FormField
            name=field!(RulesForm.auto_topup.payment_method)
            label="Paid by"
            control=Control::Select(Choice::all_words::<PaymentKind>())
            value=stored.map_or(PaymentKind::Account, |auto| auto.payment_method).to_string()
            hint="Account charges it at once. Any other waits to be confirmed."
            width=Half
        />
        <FormField
            name=field!(RulesForm.auto_topup.payment_method_id)
            label="Payment method"
            control=Control::select_or("The primary one", methods)
            value=stored.and_then(|auto| auto.payment_method_id)
            width=Half
        />
    }
}

impl AutoTopUpForm {
    /// None if the operator typed no figure and chose no way to pay.
    fn read(&self, edits: &Edits, unit: &Unit) -> Result<Option<AutoTopUp>, Refusal> {
        let paid_by_field = field!(RulesForm.auto_topup.payment_method);
        let has_figures = !self.threshold.is_blank() || !self.amount.is_blank();
        let has_method = edits.was_chosen(&paid_by_field, PaymentKind::Account)
            || edits.was_chosen(&field!(RulesForm.auto_topup.payment_method_id), "");
        if !has_figures && !has_method {
            return Ok(None);
        }
        Ok(Some(AutoTopUp {
            threshold: self.threshold.amount(unit)?,
            amount: self.amount.amount(unit)?,
            payment_method: required(&paid_by_field, self.payment_method)?,
            payment_method_id: self.payment_method_id,
        }))
    }
}

#[server(endpoint = "save_wallet_rules")]
pub async fn save_wallet_rules(
    wallet: WalletId,
    form: RulesForm,
    limits: LimitsForm,
    edits: Edits,
) -> Result<Reply, Failure> {
    let caller = caller()?;
    let unit = wallets::get(&caller, wallet).await?.unit;
    let rules = WalletRules {
        limit_rules: limits.read(&edits, Some(&unit))?,
        minimum_balance: form.minimum_balance.optional_amount(&unit)?,
        auto_topup: form.auto_topup.read(&edits, &unit)?,
    };
    let saved = wallets::update(&caller, wallet, &edits.narrow(Patch::of(&rules))).await;
    saved.map_err(|error| limits.point_at_row(error.into()))?;
    done(paths::wallet(wallet), "Rules saved.")
}
