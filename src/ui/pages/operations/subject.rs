//! The record that an operation's page is about.

use super::{
    account::{self, OnAccount},
    contact::{self, OnContact},
    event::{self, OnEvent},
    form::{Obstacle, OperationForm, OperationPath},
    offered::Sheet,
    pass,
    wallet::{self, OnWallet},
};
use crate::{services::postings::Command, ui::pages::prelude::*};

#[derive(Clone, Copy)]
pub enum Subject {
    Contact(ContactId, OnContact),
    Account(AccountId, OnAccount),
    Wallet(WalletId, OnWallet),
    Event(EventId, OnEvent),
    NewPass,
}

impl Subject {
    pub fn of(path: &OperationPath) -> Result<Self, Failure> {
        if let Some(id) = path.contact {
            Ok(Self::Contact(id, path.operation()?))
        } else if let Some(id) = path.account {
            Ok(Self::Account(id, path.operation()?))
        } else if let Some(id) = path.wallet {
            Ok(Self::Wallet(id, path.operation()?))
        } else if let Some(code) = &path.event {
            Ok(Self::Event(EventId::from_code(code).ok_or_else(Failure::not_found)?, path.operation()?))
        } else if path.operation.is_none() {
            Ok(Self::NewPass)
        } else {
            Err(Failure::not_found())
        }
    }

    /// The page, for a caller who may use the operation. Some of its fields depend on what was `sent`.
    pub async fn sheet(self, caller: &Caller, sent: &OperationForm) -> Result<Sheet, Failure> {
        let sheet = match self {
            Self::Contact(id, operation) => contact::sheet(caller, id, operation, sent).await?,
            Self::Account(id, operation) => account::sheet(caller, id, operation, sent).await?,
            Self::Wallet(id, operation) => wallet::sheet(caller, id, operation).await?,
            Self::Event(id, operation) => event::sheet(caller, id, operation).await?,
            Self::NewPass => pass::sheet(caller),
        };
        caller.actor.require(sheet.kind.policy().permission)?;
        Ok(sheet)
    }

    pub async fn command(self, caller: &Caller, form: &OperationForm) -> Result<Command, Obstacle> {
        let operation = match self {
            Self::Contact(id, operation) => contact::read(caller, id, operation, form).await?,
            Self::Account(id, operation) => account::read(caller, id, operation, form).await?,
            Self::Wallet(id, operation) => wallet::read(caller, id, operation, form).await?,
            Self::Event(id, operation) => event::read(caller, id, operation, form).await?,
            Self::NewPass => pass::read(form)?,
        };
        Ok(operation.noted(form.note()))
    }
}
