//! What promotions have given, so that their caps hold from one command of a batch to the next.

use std::collections::HashMap;

use crate::domain::{promotion::Given, *};

/// It is complete only where a cap needs it: for the promotions that have that cap, and for the batch's buyers.
#[derive(Default)]
pub(crate) struct Bonuses {
    pub in_all: HashMap<PromotionId, Amount>,
    pub by_contact: HashMap<(PromotionId, ContactId), Amount>,
}

impl Bonuses {
    pub fn given(&self, promotion: PromotionId, contact: ContactId) -> Given {
        Given {
            to_contact: self.by_contact.get(&(promotion, contact)).copied().unwrap_or_default(),
            in_all: self.in_all.get(&promotion).copied().unwrap_or_default(),
        }
    }

    pub fn record(&mut self, event: &Event) {
        let Some(contact) = event.contact else { return };
        for change in event.bonus_changes() {
            *self.in_all.entry(change.promotion).or_default() += change.amount;
            *self.by_contact.entry((change.promotion, contact)).or_default() += change.amount;
        }
    }
}
