//! What a simulated run is made of. Amounts are whole thousandths, and time is whole hours from a midnight in UTC.
//! People, accounts and events are numbered from 0 in the order in which they came to be.

pub const PEOPLE: usize = 4;
pub const CREDIT_LIMIT: i64 = 200_000;
pub const CSR_LIMIT: i64 = 120_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, strum::VariantArray, strum::IntoStaticStr)]
pub enum Unit {
    #[strum(serialize = "POINTS")]
    Points,
    Stars,
    #[strum(serialize = "GBP")]
    Pounds,
    #[strum(serialize = "JPY")]
    Yen,
}

impl Unit {
    pub fn is_money(self) -> bool {
        matches!(self, Self::Pounds | Self::Yen)
    }

    /// Its least amount.
    pub fn grain(self) -> i64 {
        match self {
            Self::Points | Self::Stars => 1,
            Self::Pounds => 10,
            Self::Yen => 1000,
        }
    }
}

/// From the least free to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Condition {
    TeaOnly,
    Anywhere,
    Open,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Purse {
    Loyalty { who: usize, unit: Unit },
    Money { account: usize },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Wallet(Purse),
    Account(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Paying {
    AtTheTill,
    WhatItCan,
    InFull,
    BackEnd,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Funding {
    Everything,
    TeaOnly,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Covers {
    Credit,
    Debit,
    Topup,
    Transfer,
}

#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub covers: Covers,
    /// Otherwise it is annual, and no run lasts a year.
    pub daily: bool,
    pub least: i64,
    pub most: i64,
}

#[derive(Clone, Copy, Debug)]
pub struct AutoTopUp {
    pub threshold: i64,
    pub amount: i64,
    pub on_account: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    pub floor: Option<i64>,
    pub limit: Option<Limit>,
    pub auto_top_up: Option<AutoTopUp>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct RedemptionRules {
    pub least: Option<i64>,
    pub most: Option<i64>,
    pub multiple: Option<i64>,
}

/// One for each of the ledger's operations, under the same name. `of` is the number of an earlier event.
#[derive(Clone, Copy, Debug, strum::IntoStaticStr, strum::VariantNames)]
pub enum Operation {
    /// With no `until`, on the programme's terms.
    Award {
        purse: Purse,
        amount: i64,
        until: Option<i64>,
        tea_only: bool,
    },
    CancelAward {
        of: usize,
    },
    Redeem {
        who: usize,
        unit: Unit,
        amount: i64,
    },
    Reverse {
        of: usize,
        amount: Option<i64>,
    },
    Credit {
        purse: Purse,
        amount: i64,
        until: Option<i64>,
        condition: Condition,
    },
    Debit {
        purse: Purse,
        amount: i64,
        condition: Condition,
        below_zero: bool,
    },
    OpeningBalance {
        purse: Purse,
        amount: i64,
        until: Option<i64>,
    },
    Transfer {
        from: End,
        to: End,
        amount: i64,
    },
    TopUp {
        account: usize,
        amount: i64,
        on_account: bool,
    },
    ConfirmTopUp {
        of: usize,
    },
    DeclineTopUp {
        of: usize,
    },
    IssuePass {
        unit: Unit,
        amount: i64,
    },
    RedeemPass {
        of: usize,
        account: usize,
    },
    Fee {
        account: usize,
        amount: i64,
    },
    UseFunds {
        account: usize,
        amount: i64,
    },
    Invoice {
        account: usize,
        tea: i64,
        other: i64,
        due: i64,
    },
    Payment {
        account: usize,
        amount: i64,
        invoice: Option<usize>,
    },
    CreditNote {
        account: usize,
        amount: i64,
    },
    Refund {
        account: usize,
        amount: i64,
    },
    CancelPayment {
        of: usize,
    },
    Purchase {
        who: usize,
        currency: Option<Unit>,
        total: i64,
        tea: i64,
        paying: Paying,
    },
    CancelPurchase {
        of: usize,
    },
    Return {
        of: usize,
        amount: i64,
    },
    Terminate {
        account: usize,
        heir: Option<usize>,
    },
    Expire {
        purse: Purse,
    },
    /// With no `until`, for 15 minutes.
    Hold {
        who: usize,
        unit: Unit,
        amount: i64,
        until: Option<i64>,
    },
    CaptureHold {
        of: usize,
        amount: Option<i64>,
    },
    ReleaseHold {
        of: usize,
    },
    LapseHold {
        of: usize,
    },
}

/// A change that goes round the ledger. These are only generated where they are allowed.
#[derive(Clone, Copy, Debug)]
pub enum Change {
    PassTime { hours: i64 },
    Join { who: usize, group: usize },
    Leave { who: usize, group: usize },
    Lock { who: usize, locked: bool },
    OpenAccount { who: usize, unit: Unit, with_wallet: bool },
    MakePrimary { account: usize },
    Suspend { account: usize, suspended: bool },
    SetWalletState { account: usize, effective: bool },
    SetRules { account: usize, rules: Rules },
    Fund { member: usize, parent: usize, funding: Funding },
    SetRedemptionRules(RedemptionRules),
}

#[derive(Clone, Copy, Debug)]
pub struct Posting {
    pub operation: Operation,
    /// Unique to the posting, unless it is a repeat.
    pub reference: usize,
    pub by_csr: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Change(Change),
    Post(Posting),
    /// `request` numbers the postings that had to wait.
    Approve {
        request: usize,
        posting: Posting,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome {
    Done,
    Repeated,
    Waiting,
    /// With the name that the back-office API gives the refusal.
    Refused(&'static str),
}

/// What the model and the engine are compared by.
#[derive(Debug, Default, PartialEq)]
pub struct Picture {
    /// What is left of each live lot, with its purse, its expiry and its condition. Sorted.
    pub lots: Vec<(Purse, Option<i64>, Condition, i64)>,
    /// What each purse can spend, where that is not zero. Sorted.
    pub available: Vec<(Purse, i64)>,
    /// What is held of each purse, where that is not zero. Sorted.
    pub held: Vec<(Purse, i64)>,
    pub lifetime_points: [i64; PEOPLE],
    pub accounts: Vec<AccountPicture>,
    pub events: usize,
}

#[derive(Debug, PartialEq)]
pub struct AccountPicture {
    pub owed: i64,
    pub overdue: i64,
    pub is_primary: bool,
    pub is_terminated: bool,
    pub has_wallet: bool,
    pub parent: Option<usize>,
}
