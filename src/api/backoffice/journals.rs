//! Journals: listing them, and posting one by hand.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{
    lookup::find_contact_if_given,
    paging::{PageInfo, Paging},
    posted::POSTING_STYLE,
    posting_query::PostingQuery,
    shapes::{Epoch, Named},
};
use crate::{
    api::{
        extract::{Auth, Body, Flag, PathParams, Query, is_set},
        fault::{Reply, post},
        fields::ignore_if,
        scopes::{LIST, LOOK_UP, LOOK_UP_OR_LIST},
        table::RouteTable,
    },
    domain::{
        AccountId, Amount, Book, ConditionId, Direction, EventId, MerchantId, Refusal, Thing, TransactionType, Unit,
        WalletId, blank_as_none, field::Field, words,
    },
    error::Error,
    ledger::OperationKind,
    services::{
        Page, Window,
        history::journals::{self, Filter, Journal},
        postings::{Note, Operation, Purse, Validity},
    },
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Journals", POSTING_STYLE);
    section.get(LOOK_UP_OR_LIST, "/journals", "List the journals of accounts and wallets", list);
    section.get(LOOK_UP, "/journals/{id}", "Read a journal", read);
    section.post_operation(OperationKind::Adjust, "/journals", "Credit or debit a wallet by hand", create);
}

words!(JournalEntity { Account, Wallet });

impl JournalEntity {
    fn book(self) -> Book {
        match self {
            Self::Account => Book::Account,
            Self::Wallet => Book::Wallet,
        }
    }
}

#[derive(Deserialize, JsonSchema)]
struct JournalQuery {
    entity: Option<JournalEntity>,
    #[serde(rename = "type")]
    direction: Option<Direction>,
    transaction_type: Option<TransactionType>,
    /// Any moment of the day wanted, in the organisation's time zone.
    posted_date: Option<Epoch>,
    reference_number: Option<String>,
    #[schemars(with = "Option<Amount>")]
    amount: Option<String>,
    /// A GUID or a code.
    contact_id: Option<String>,
    /// The account's own journals, and those of its wallets.
    account_id: Option<AccountId>,
    wallet_id: Option<WalletId>,
    /// A merchant.
    organisation_id: Option<MerchantId>,
}

#[derive(Serialize, JsonSchema)]
struct Journals {
    content: Vec<JournalItem>,
    paging: PageInfo,
    /// The same as `paging`.
    pages: PageInfo,
}

#[derive(Serialize, JsonSchema)]
struct JournalItem {
    id: Uuid,
    entity: JournalEntity,
    #[serde(rename = "type")]
    direction: Direction,
    posted_date: Epoch,
    /// As given when it was posted, or else `posted_date`.
    created_on: Epoch,
    account: Option<JournalAccount>,
    wallet: Option<JournalWallet>,
    /// The id of the invoice, top-up, transfer or other event.
    entity_id: Uuid,
    entity_number: String,
    transaction_type: TransactionType,
    /// The reference given, or else `entity_number`.
    reference_number: String,
    contact: JournalContact,
    organisation: Option<Named>,
    /// Unsigned.
    amount: Amount,
    /// A currency, `POINTS`, or an alternate currency.
    currency: Unit,
    /// What the wallet held, or the account owed, afterwards.
    balance_after: Amount,
    life_cycle_state: &'static str,
    description: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct JournalAccount {
    id: AccountId,
    number: String,
}

#[derive(Serialize, JsonSchema)]
struct JournalWallet {
    id: WalletId,
    code: String,
}

#[derive(Serialize, JsonSchema)]
struct JournalContact {
    id: Uuid,
    name: String,
    code: String,
}

impl From<Journal> for JournalItem {
    fn from(journal: Journal) -> Self {
        let number = journal.kind.number(journal.event);
        Self {
            id: journal.guid(),
            entity: if journal.book == Book::Account { JournalEntity::Account } else { JournalEntity::Wallet },
            direction: Direction::of(journal.amount),
            posted_date: Epoch(journal.posted_at),
            created_on: Epoch(journal.created_on.unwrap_or(journal.posted_at)),
            account: journal.account.zip(journal.account_number).map(|(id, number)| JournalAccount { id, number }),
            wallet: journal.wallet.zip(journal.wallet_code).map(|(id, code)| JournalWallet { id, code }),
            entity_id: journal.event.guid(journal.posted_at, 0),
            reference_number: journal.reference.unwrap_or_else(|| number.clone()),
            entity_number: number,
            transaction_type: journal.transaction_type,
            contact: JournalContact {
                id: journal.contact_guid,
                name: journal.contact_name,
                code: journal.contact_code,
            },
            organisation: journal.merchant.zip(journal.merchant_name).map(|(id, name)| Named { id: id.0, name }),
            amount: journal.amount.abs(),
            currency: journal.unit,
            balance_after: journal.balance_after,
            life_cycle_state: "POSTED",
            description: journal.reason,
        }
    }
}

async fn list(
    Auth(caller): Auth,
    Query(query): Query<JournalQuery>,
    Query(posting): Query<PostingQuery>,
    Query(paging): Query<Paging>,
) -> Reply<Journals> {
    if query.contact_id.is_none() && query.account_id.is_none() && query.wallet_id.is_none() {
        caller.restrictions.require_any(LIST)?;
    }
    let window = paging.window()?;
    let origin = posting.read(caller.org.calendar)?;
    let day = query.posted_date.map(|moment| caller.org.calendar.day(moment.0));
    let filter = Filter {
        book: query.entity.map(JournalEntity::book),
        direction: query.direction,
        transaction_type: query.transaction_type,
        from: day,
        to: day,
        reference: query.reference_number,
        amount: query.amount.map(|text| Amount::read("amount", &text)).transpose()?,
        account: query.account_id,
        wallet: query.wallet_id,
        merchant: query.organisation_id,
        ..Filter::default()
    };
    let page = match find_contact_if_given(&caller, query.contact_id.as_deref()).await {
        Ok(contact) => journals::list_by_origin(&caller, &Filter { contact, ..filter }, &origin, &window).await?,
        // As with the other filters, what does not exist has no journals.
        Err(Error::Refused(Refusal::NotFound { .. })) => Page { rows: Vec::new(), total: 0, next: None },
        Err(error) => return Err(error.into()),
    };
    let list = paging.list(page.map(JournalItem::from));
    Ok(Json(Journals { content: list.content, paging: list.paging, pages: list.paging }))
}

async fn read(Auth(caller): Auth, path: PathParams) -> Reply<JournalItem> {
    let guid = path.id(Thing::Journal)?;
    let filter = Filter { id: Some(EventId::from_guid(guid)), ..Filter::default() };
    let mut page = journals::list(&caller, &filter, &Window::after(None, 1)).await?;
    // Only part of a GUID is the event's id and the journal's line, so the rest is checked here.
    match page.rows.pop() {
        Some(journal) if journal.guid() == guid => Ok(Json(journal.into())),
        _ => Err(Refusal::not_found_at(Field::Id, Thing::Journal).into()),
    }
}

#[derive(Deserialize, JsonSchema)]
struct NewJournal {
    wallet_id: WalletId,
    amount: Amount,
    #[serde(rename = "type")]
    direction: Direction,
    /// Required on a loyalty wallet.
    description: Option<String>,
    /// A credit carries it. A debit draws its lots in place of the open ones.
    #[serde(default, deserialize_with = "blank_as_none")]
    spend_condition_id: Option<ConditionId>,
    valid_from: Option<Epoch>,
    valid_to: Option<Epoch>,
    /// Stored and shown. The journal is dated when it is posted.
    created_on: Option<Epoch>,
    /// Lets a debit pass the minimum balance and zero. For managers.
    allow_below_zero: Option<Flag>,
    reference_number: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct JournalWritten {
    id: Uuid,
    /// Only when there are any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

async fn create(Auth(caller): Auth, Body(new): Body<NewJournal>) -> Reply<JournalWritten> {
    let is_debit = new.direction == Direction::Debit;
    ignore_if(is_debit && new.valid_from.is_some(), "valid_from");
    ignore_if(is_debit && new.valid_to.is_some(), "valid_to");
    ignore_if(!is_debit && is_set(new.allow_below_zero), "allow_below_zero");
    let operation = Operation::Adjust {
        purse: Purse::Wallet(new.wallet_id),
        direction: new.direction,
        amount: new.amount,
        validity: Validity {
            valid_from: new.valid_from.map(Epoch::when),
            expires: new.valid_to.map(Epoch::when),
            condition: new.spend_condition_id,
        },
        allow_below_zero: is_set(new.allow_below_zero),
    };
    let note = Note {
        reason: new.description,
        reference: new.reference_number,
        created_on: new.created_on.map(|moment| moment.0),
        ..Note::default()
    };
    let event = post(&caller, operation.noted(note)).await?;
    let first_line = event.journals().next().map_or(0, |(entry, _)| entry.line);
    Ok(Json(JournalWritten { id: event.id.guid(event.posted_at, first_line), warnings: event.details.warnings }))
}
