//! What a venue saw lately, for tests to look at.

use std::collections::VecDeque;

use parking_lot::Mutex;

const MAX_ENTRIES: usize = 10_000;

pub(crate) struct Log<T>(Mutex<VecDeque<T>>);

impl<T> Default for Log<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> Log<T> {
    pub(crate) fn push(&self, entry: T) {
        let mut entries = self.0.lock();
        if entries.len() == MAX_ENTRIES {
            entries.pop_front();
        }
        entries.push_back(entry);
    }

    /// Oldest first.
    pub(crate) fn entries(&self) -> Vec<T> {
        self.0.lock().iter().cloned().collect()
    }
}
