//! Opening a money wallet, terminating one, and making one effective again.

use crate::{
    services::money::{accounts, wallets},
    ui::{pages::prelude::*, paths::AccountPath},
};

pub async fn new_wallet_page(path: AccountPath) -> Result<impl IntoView, Failure> {
    let caller = caller_who_may(Permission::Edit)?;
    let account = accounts::financials(&caller, path.account).await?.account;
    Ok(view! {
        <Page frame=frames::under_account(&account) title="Open a wallet">
            <Form action=OpenWallet::PATH focused=true>
                <FormField
                    name=field!(OpenWallet.code)
                    label="Wallet code"
                    hint="Sixteen digits, as on a card. Made for you if left blank."
                    optional=true
                />
                <Buttons slot><SubmitOrCancel label="Open wallet" cancel_to=paths::account(account.id) /></Buttons>
            </Form>
        </Page>
    })
}

#[server(endpoint = "open_wallet")]
pub async fn open_wallet(account: AccountId, code: Option<String>) -> Result<Reply, Failure> {
    let caller = caller()?;
    let code = code.map(|code| code.replace(' ', ""));
    let id = wallets::open(&caller, account, code.as_deref(), WalletRules::default()).await?;
    done(paths::wallet(id), "Wallet opened.")
}

#[server(endpoint = "set_wallet_state")]
pub async fn set_wallet_state(wallet: WalletId, state: WalletState) -> Result<Reply, Failure> {
    let caller = caller()?;
    wallets::set_state(&caller, wallet, state).await?;
    done(paths::wallet(wallet), format!("The wallet is now {}.", text::label(state).to_lowercase()))
}
