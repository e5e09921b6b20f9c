//! Who is acting, and who may decide a request for approval.

use serde::{Deserialize, Serialize};

use super::{IdentityId, OrgId, Permission, Refusal, Role, Thing, words};

words!(IdentityKind in "identity_kind" { Operator, Credential });
words!(ApprovalState in "approval_state" { Pending, Approved, Rejected });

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

    /// The actor of a job or a command. It is an admin, since whoever runs the server is trusted with everything.
    pub fn system(org: OrgId, name: &str) -> Self {
        Self { org, id: IdentityId(uuid::Uuid::nil()), name: name.to_owned(), role: Role::Admin }
    }

    /// The operator or the credential. Purser's own jobs and commands are neither.
    pub(crate) fn identity(&self) -> Option<IdentityId> {
        if self.id.0.is_nil() { None } else { Some(self.id) }
    }

    pub fn require(&self, permission: Permission) -> Result<(), Refusal> {
        if self.role.may(permission) { Ok(()) } else { Err(Refusal::Forbidden { role: self.role, permission }) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_is_decided_once_and_by_someone_else() {
        let manager = Actor::system(OrgId(1), "Mia");
        let csr = IdentityId::generate();
        assert_eq!(ApprovalState::Pending.require_decidable(csr, &manager), Ok(()));
        assert_eq!(ApprovalState::Pending.require_decidable(manager.id, &manager), Err(Refusal::OwnRequest));
        assert!(ApprovalState::Approved.require_decidable(csr, &manager).is_err());
        assert!(ApprovalState::Rejected.require_decidable(csr, &manager).is_err());
    }
}
