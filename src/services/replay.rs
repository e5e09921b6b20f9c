//! Whether a request only repeated what had been done before.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

/// What has come of one request's writes. Every copy of its caller shares it.
#[derive(Clone, Default)]
pub struct Replay(Arc<Seen>);

#[derive(Default)]
struct Seen {
    a_repeat: AtomicBool,
    a_new_write: AtomicBool,
}

impl Replay {
    pub(crate) fn note_repeat(&self) {
        self.0.a_repeat.store(true, Relaxed);
    }

    pub(crate) fn note_new_write(&self) {
        self.0.a_new_write.store(true, Relaxed);
    }

    /// A request may hold several writes, and is a replay only if none of them was new.
    pub fn is_replay(&self) -> bool {
        self.0.a_repeat.load(Relaxed) && !self.0.a_new_write.load(Relaxed)
    }
}
