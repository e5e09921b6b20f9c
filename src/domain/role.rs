//! What each role may do.

use super::words;

words!(Role in "role" { Auditor, Csr, Manager, Admin, Partner });

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
pub enum Permission {
    #[strum(to_string = "look up customers and read their ledgers")]
    LookUp,
    #[strum(to_string = "read the back office")]
    Read,
    #[strum(to_string = "export")]
    Export,
    #[strum(to_string = "read the audit log")]
    Audit,
    #[strum(to_string = "enrol contacts")]
    Enrol,
    #[strum(to_string = "edit contacts, groups and accounts")]
    Edit,
    /// What a till does: award, redeem, reverse, purchase and top up.
    #[strum(to_string = "award, redeem, reverse, purchase or top up")]
    Trade,
    /// Every other operation on points and money.
    #[strum(to_string = "post this operation")]
    Post,
    #[strum(to_string = "approve, import, go below zero, or change states, limits and periods")]
    Manage,
    #[strum(to_string = "change operators, credentials or settings")]
    Administer,
}

impl Role {
    pub fn may(self, permission: Permission) -> bool {
        use Permission::*;
        match self {
            Self::Admin => true,
            Self::Manager => permission != Administer,
            Self::Csr => matches!(permission, LookUp | Read | Enrol | Edit | Trade | Post),
            Self::Auditor => matches!(permission, LookUp | Read | Export | Audit),
            Self::Partner => matches!(permission, LookUp | Enrol | Trade),
        }
    }
}
