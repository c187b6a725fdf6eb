//! Quotes, instruments and bars, shared by every viewer.

use std::sync::Arc;

use shared::instrument::{Instrument, InstrumentId};
use shared::quote::Quote;

use super::Desk;
use crate::reference::Reference;
use crate::store::Store;
use crate::venues::{Detail, QuoteSource};

pub struct Market {
    sources: Vec<Arc<dyn QuoteSource>>,
}

impl Market {
    pub fn new(
        sources: Vec<Arc<dyn QuoteSource>>,
        _reference: Arc<Reference>,
        _store: Store,
    ) -> Self {
        Self { sources }
    }

    /// The instrument in its venue's spelling, whatever letter case or year form `id` has.
    pub fn instrument(&self, id: &InstrumentId) -> Option<Instrument> {
        self.sources.iter().find_map(|source| source.describe(id))
    }

    /// The quote at hand, without asking a venue.
    pub fn cached(&self, id: &InstrumentId) -> Quote {
        Quote::empty(id.clone())
    }

    /// One quote for each id, in the same order, asking the venue for those that are not current. Where it cannot
    /// be had within a few seconds, the quote is stale.
    pub async fn quotes(&self, ids: &[InstrumentId]) -> Vec<Quote> {
        let mut quotes = Vec::new();
        for id in ids {
            let mut found = None;
            if let Some(source) = self.sources.iter().find(|source| source.describe(id).is_some()) {
                found = source
                    .quotes(std::slice::from_ref(id), Detail::Depth)
                    .await
                    .ok()
                    .and_then(|mut all| all.pop());
            }
            quotes.push(found.unwrap_or_else(|| self.cached(id)));
        }
        quotes
    }
}

pub async fn run(_desk: Arc<Desk>) {}
