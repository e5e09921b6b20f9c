//! Who is acting, and what each role may do.

use serde::{Deserialize, Serialize};

use super::{IdentityId, OrgId, Refusal, Thing, words};

words!(Role in "role" { Auditor, Csr, Manager, Admin, Partner });
words!(IdentityKind in "identity_kind" { Operator, Credential });
words!(ApprovalState in "approval_state" { Pending, Approved, Rejected });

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

impl ApprovalState {
    /// A request is decided once, and never by whoever made it.
    pub fn require_decidable(self, requested_by: IdentityId, by: &Actor) -> Result<(), Refusal> {
        match self {
            Self::Approved => Err(Refusal::AlreadyDone { what: Thing::Request, state: "approved" }),
            Self::Rejected => Err(Refusal::AlreadyDone { what: Thing::Request, state: "rejected" }),
            Self::Pending if requested_by == by.id => Err(Refusal::OwnRequest),
            Self::Pending => Ok(()),
        }
    }
}

/// An operator, an API credential, or Purser itself, within one organisation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Actor {
    pub org: OrgId,
    pub id: IdentityId,
    pub name: String,
    pub role: Role,
}

impl Actor {
    /// Refuses anyone below a manager. `action` completes "only a manager may".
    pub(crate) fn require_manager(&self, action: &'static str) -> Result<(), Refusal> {
        if self.role.may(Permission::Manage) { Ok(()) } else { Err(Refusal::ManagerNeeded { action }) }
    }

    /// A job or a command, which whoever runs the server is trusted with.
    pub fn system(org: OrgId, name: &str) -> Self {
        Self { org, id: IdentityId(uuid::Uuid::nil()), name: name.to_owned(), role: Role::Admin }
    }

    pub fn require(&self, permission: Permission) -> Result<(), Refusal> {
        if self.role.may(permission) { Ok(()) } else { Err(Refusal::Forbidden { role: self.role, permission }) }
    }
}
