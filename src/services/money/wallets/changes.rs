//! Opens money wallets, and changes their rules and states.

use sqlx::PgConnection;

use super::balances::load;
use crate::{
    db::column,
    domain::{field::Field, *},
    error::Result,
    input::json::Patch,
    services::{Begun, Caller, Write, contacts::payment_methods, money::accounts, owners},
};

const CODE_DIGITS: usize = 16;

/// `code` is sixteen digits, generated if there is none.
pub async fn open(caller: &Caller, account: AccountId, code: Option<&str>, rules: WalletRules) -> Result<WalletId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let account = accounts::lock(&mut write, caller, account).await?;
    if account.state != AccountState::Active {
        return Err(Refusal::AccountNotActive { account: account.number, state: account.state }.into());
    }
    let mut wallet = Wallet::new(account.contact_id, Some(account.id), account.unit);
    if let Some(code) = text::optional("code", code, text::SHORT)? {
        check_code(&code)?;
        wallet.code = code;
    }
    require_no_other_effective(write.db(), caller, &wallet).await?;
    // The account has no effective wallet, so any wallet that it has is a terminated one.
    let terminated = sqlx::query!(
        "SELECT id FROM wallets WHERE org_id = $1 AND contact_id = $2 AND account_id = $3 LIMIT 1",
        caller.org_id(),
        wallet.contact.0,
        account.id.0,
    );
    if terminated.fetch_optional(write.db()).await?.is_some() {
        caller.actor.require_manager("open a wallet in place of a terminated one")?;
    }
    let rules = check_rules(write.db(), caller, &wallet, rules).await?;
    sqlx::query!(
        "INSERT INTO wallets (org_id, id, contact_id, account_id, code, unit, rules) VALUES ($1, $2, $3, $4, $5, $6, $7)",
        caller.org_id(),
        wallet.id.0,
        wallet.contact.0,
        account.id.0,
        wallet.code,
        wallet.unit.as_str(),
        rules as _,
    )
    .execute(write.db())
    .await?;
    write.commit(wallet.id).await
}

fn check_code(code: &str) -> Result<(), Refusal> {
    if code.len() != CODE_DIGITS || !code.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Refusal::invalid_at(Field::Code, format!("must be {CODE_DIGITS} digits")));
    }
    Ok(())
}

/// Takes the lock that a posting takes, and then reads the wallet, whose account must not be terminated.
async fn lock(write: &mut Write<'_>, caller: &Caller, id: WalletId) -> Result<Wallet> {
    let contact = owners::of_wallet(write.db(), caller, id).await?;
    write.lock_contacts(&[contact]).await?;
    let wallet = load(write.db(), caller, id).await?;
    if let Some(account) = wallet.account {
        accounts::load(write.db(), caller, account).await?.require_live()?;
    }
    Ok(wallet)
}

/// Changes the [`WalletRules`] that the patch names.
pub async fn update(caller: &Caller, id: WalletId, patch: &Patch) -> Result<WalletId> {
    let mut write = match caller.write(Permission::Manage).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let wallet = lock(&mut write, caller, id).await?;
    if wallet.state == WalletState::Terminated {
        return Err(Refusal::WalletTerminated { wallet: wallet.code }.into());
    }
    if !wallet.unit.is_money() {
        return Err(Refusal::invalid_at(Field::Wallet, "must be a money wallet").into());
    }
    let rules = check_rules(write.db(), caller, &wallet, patch.apply(&wallet.rules)?).await?;
    sqlx::query!("UPDATE wallets SET rules = $3 WHERE org_id = $1 AND id = $2", caller.org_id(), id.0, rules as _)
        .execute(write.db())
        .await?;
    write.commit(id).await
}

pub async fn set_state(caller: &Caller, id: WalletId, state: WalletState) -> Result<WalletId> {
    let mut write = match caller.write(Permission::Manage).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let wallet = lock(&mut write, caller, id).await?;
    if state == WalletState::Effective {
        require_no_other_effective(write.db(), caller, &wallet).await?;
    }
    sqlx::query!("UPDATE wallets SET state = $3 WHERE org_id = $1 AND id = $2", caller.org_id(), id.0, state as _)
        .execute(write.db())
        .await?;
    write.commit(id).await
}

/// An account has one effective wallet at most.
async fn require_no_other_effective(db: &mut PgConnection, caller: &Caller, wallet: &Wallet) -> Result<()> {
    let other = sqlx::query!(
        "SELECT id FROM wallets WHERE org_id = $1 AND account_id = $2 AND state = 'EFFECTIVE' AND id <> $3",
        caller.org_id(),
        wallet.account as _,
        wallet.id.0,
    );
    if other.fetch_optional(db).await?.is_some() {
        return Err(Refusal::WalletExists.into());
    }
    Ok(())
}

/// Refuses rules that cannot be applied, and gives an auto top-up its default payment method.
async fn check_rules(
    db: &mut PgConnection,
    caller: &Caller,
    wallet: &Wallet,
    mut rules: WalletRules,
) -> Result<WalletRules> {
    if rules.minimum_balance.is_some() || !rules.limit_rules.is_empty() || rules.auto_topup.is_some() {
        caller.actor.require(Permission::Manage)?;
    }
    rules.check(&wallet.unit)?;
    if let Some(auto_top_up) = &mut rules.auto_topup {
        let methods = payment_methods::load(db, caller, wallet.contact).await?;
        choose_payment_method(auto_top_up, &column(&methods, |method| method.id))?;
    }
    Ok(rules)
}

/// `known` holds the contact's payment methods, the primary one first.
fn choose_payment_method(auto_top_up: &mut AutoTopUp, known: &[PaymentMethodId]) -> Result<(), Refusal> {
    const FIELD: &str = "auto_topup.payment_method_id";
    if let Some(id) = auto_top_up.payment_method_id {
        if !known.contains(&id) {
            return Err(Refusal::not_found(FIELD, Thing::PaymentMethod));
        }
        return Ok(());
    }
    if matches!(auto_top_up.payment_method, PaymentKind::Card | PaymentKind::Wallet | PaymentKind::Paypal) {
        let primary =
            known.first().ok_or(Refusal::invalid(FIELD, "is required, and the contact has no payment method"))?;
        auto_top_up.payment_method_id = Some(*primary);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(
        payment_method: PaymentKind,
        payment_method_id: Option<PaymentMethodId>,
        known: &[PaymentMethodId],
    ) -> Result<Option<PaymentMethodId>, Refusal> {
        let mut auto_top_up = AutoTopUp { threshold: 10.into(), amount: 25.into(), payment_method, payment_method_id };
        choose_payment_method(&mut auto_top_up, known)?;
        Ok(auto_top_up.payment_method_id)
    }

    #[test]
    fn a_top_up_by_card_uses_the_method_named_or_else_the_primary_one() {
        let known @ [primary, other] = [PaymentMethodId::generate(), PaymentMethodId::generate()];
        assert_eq!(chosen(PaymentKind::Card, None, &known), Ok(Some(primary)));
        assert_eq!(chosen(PaymentKind::Card, Some(other), &known), Ok(Some(other)));
        assert_eq!(chosen(PaymentKind::Account, None, &known), Ok(None));
        assert!(chosen(PaymentKind::Card, None, &[]).is_err());
        assert!(chosen(PaymentKind::Account, Some(other), &[primary]).is_err());
    }

    #[test]
    fn a_code_is_sixteen_digits() {
        assert!(check_code("0123456789012345").is_ok());
        assert!(check_code("012345678901234").is_err());
        assert!(check_code("012345678901234x").is_err());
    }
}
