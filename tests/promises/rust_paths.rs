//! Every public item of 0.1.0, by its path. The tests do not compile if one of them goes.

#![allow(deprecated, unused_imports)]

mod api {
    use purser::api::{MOST_BODY_BYTES, document, router};
}

mod cli {
    use purser::cli::run;
}

mod db {
    use purser::db::{Cluster, Error, backup, connect, migrate, restore};
}

mod domain {
    use purser::domain::{
        Account, AccountId, AccountState, Actor, AddressId, Amount, AmountError, ApprovalId, ApprovalState, AutoTopUp,
        BLOCK_REDEMPTION, Basket, BasketLine, Book, CODE_ALPHABET, Calendar, CatalogueId, Condition, ConditionId,
        ContactId, ContactType, Details, Direction, EarnRate, Entry, Event, EventId, EventKind, Expiry, ExpiryBands,
        ExpiryKind, ExpiryPolicy, Funding, FundingScope, GroupId, IdentityId, IdentityKind, ImportId, Item, ItemId,
        LabelKind, LimitRule, Limited, Line, Location, Lot, LotId, LotTerms, MemberReturn, MerchantId, Movement, OrgId,
        Organisation, PaymentKind, PaymentMethodId, Period, PeriodId, Permission, Phone, PhoneType, Postal,
        ProductChoice, ProductScope, Programme, ProgrammeId, RATE_DECIMALS, RedemptionStatus, ReductionMethod, Refusal,
        Repayment, Role, Scalar, Settings, Settlement, Standing, Terms, Thing, Tier, TillId, Timestamp, Timing,
        TransactionType, Unit, Usage, Wallet, WalletId, WalletRules, WalletState, WebhookId, When, YEARS,
        blank_as_none, country, e164, email, first_of_month, holds_card_number, iso, parse_day, phone_prefixes,
        random_code, search_words,
    };
}

mod domain_draw {
    use purser::domain::draw::{Share, in_order, plan, plan_return, total};
}

mod domain_json {
    use purser::domain::json::{MOST_DEPTH, Patch, explain, parse};
}

mod domain_text {
    use purser::domain::text::{
        HOLDS_NUL, LONG, MOST_ITEMS, SHORT, capitalise, label, list, optional, required, tidy, word,
    };
}

mod domain_typed {
    use purser::domain::typed::{
        Column, DateOrder, DecimalMark, Unreadable, amount, amount_in, day, is_scientific, spell, when,
    };
}

mod ledger {
    use purser::ledger::{
        Clock, Command, Error, Holder, Ledger, Note, Operation, Outcome, Preview, Purchase, Purse, Remittance, Request,
        Result, Retry, SpendRequest, Validity, column,
    };
}

mod ledger_load {
    use purser::ledger::load::{answers, events, lots, programmes, snapshot, usage, wallets};
}

mod ledger_verify {
    use purser::ledger::verify::{Report, run};
}

mod server {
    use purser::server::{listen, serve};
}

mod services {
    use purser::services::{
        App, Caller, Clock, Error, Order, Page, REQUEST_ID, Result, Sort, Span, Window, Write, ping, verify,
    };
}

mod services_accounts {
    use purser::services::accounts::{
        AccountFields, AccountSummary, Filter, Financials, Invoiced, financials, invoice_parts, invoices, list, open,
        set_state, update,
    };
}

mod services_addresses {
    use purser::services::addresses::{Address, change, of};
}

mod services_approvals {
    use purser::services::approvals::{Approval, approve, effect, get, list, reject};
}

mod services_audit {
    use purser::services::audit::{AuditEntry, Filter, Names, list, names, record, reference};
}

mod services_auth {
    use purser::services::auth::{Ticket, credential_ticket, sign_in, throttle, with_api_key, with_basic, with_ticket};
}

mod services_catalogue {
    use purser::services::catalogue::{
        ConditionDetail, LabelRef, Merchant, Product, Program, Record, SpendCondition, Till, all, create, get, list,
        update,
    };
}

mod services_catalogue_labels {
    use purser::services::catalogue::labels::{Label, all, get, list, loyalty_units, save};
}

mod services_contacts {
    use purser::services::contacts::{Contact, ContactFields, Filter, Identifier, create, find, get, list, update};
}

mod services_demo {
    use purser::services::demo::{Demo, create, find};
}

mod services_events {
    use purser::services::events::{Filter, Record, answers, by_reference, get, identify, list, pass_codes, timeline};
}

mod services_exports {
    use purser::services::exports::{CsvWriter, Export, List, Value, start, unguard};
}

mod services_funding {
    use purser::services::funding::{FundedMember, add, members, remove, update};
}

mod services_groups {
    use purser::services::groups::{
        Group, GroupFields, GroupKey, Joiner, LARGEST, LedgerFilter, Member, Pool, create, delete, find, get, join,
        leave, ledger, list, pool, update, update_member,
    };
}

mod services_identities {
    use purser::services::identities::{
        Changes, Identity, Issued, change_password, create_credential, create_operator, get, list, reset,
        reset_by_username, update,
    };
}

mod services_imports {
    use purser::services::imports::{
        Columns, Field, Findings, Import, ImportKind, ImportState, Layout, MOST_BYTES, Options, Problem, Row,
        check_size, configure, discard, get, list, problems, start, upload,
    };
}

mod services_imports_work {
    use purser::services::imports::work::{ABANDONED_AFTER, LEASE, finish, step, sweep};
}

mod services_jobs {
    use purser::services::jobs::{expire, run, sweep};
}

mod services_journals {
    use purser::services::journals::{Filter, Journal, Statement, balance_on, list, statement};
}

mod services_loyalty {
    use purser::services::loyalty::{
        Expiring, Holdings, LedgerFilter, LedgerLine, holdings, ledger, ledger_by_event, schedule,
    };
}

mod services_names {
    use purser::services::names::{Names, of};
}

mod services_organisations {
    use purser::services::organisations::{Founded, NewOrganisation, create, get, update_profile, update_settings};
}

mod services_payment_methods {
    use purser::services::payment_methods::{PaymentMethod, change, of};
}

mod services_periods {
    use purser::services::periods::{AccountingPeriod, close, list};
}

mod services_postings {
    use purser::services::postings::{
        Command, Holder, Note, Operation, Outcome, Preview, Purchase, Purse, Remittance, SpendRequest, Validity, post,
        post_all, preview,
    };
}

mod services_reports {
    use purser::services::reports::{
        Dashboard, ExpiringWallet, Flow, Flows, Liability, dashboard, expiring, liability, units,
    };
}

mod services_search {
    use purser::services::search::{Hits, everything};
}

mod services_tokens {
    use purser::services::tokens::{ACCESS_LIFE, Tokens, authenticate, caller, generate, refresh};
}

mod services_wallets {
    use purser::services::wallets::{Balance, balances, get, lot_history, lots, of, open, set_state, update};
}

mod services_webhooks {
    use purser::services::webhooks::{
        Delivery, DeliveryState, MOST_WEBHOOKS, Signing, Topic, Webhook, WebhookFields, announce_expiries, create,
        delete, deliveries, get, list, replace_secret, resend, update,
    };
}

mod services_webhooks_courier {
    use purser::services::webhooks::courier::{Courier, sweep};
}

mod ui {
    use purser::ui::{PAGES, UPLOAD, router, server_functions};
}

mod ui_islands {
    use purser::ui::islands::{Answer, Failure, Finder, FinderProps, Hit, Input, Live, LiveProps, Reply};
}
