//! Quotes. The gateway has them only for what was subscribed to, and only since then.

use std::sync::Arc;
use std::time::{Duration, Instant};

use async_trait::async_trait;
use serde_json::value::to_raw_value;
use shared::bar::{Bar, Period};
use shared::instrument::{Instrument, InstrumentId};
use shared::quote::Quote;
use tokio::time::sleep;

use super::link::Session;
use super::reply::{Row, parse};
use super::{Ofx, bars, convert, wire};
use crate::venues::{Detail, Link, QuoteSource, Result, VenueError};

const MAX_CODES_PER_REQUEST: usize = 200;
/// A subscription's first quote is waited for this many times, this long each.
const FIRST_QUOTE_TRIES: usize = 3;
const FIRST_QUOTE_PAUSE: Duration = Duration::from_millis(150);
/// A code that still has no quote is subscribed to again, in case the gateway's quote service has restarted.
const SUBSCRIBE_AGAIN_AFTER: Duration = Duration::from_secs(10);

#[async_trait]
impl QuoteSource for Ofx {
    fn link(&self) -> &Link {
        &self.link
    }

    fn listing(&self) -> Arc<[Instrument]> {
        self.securities.listing()
    }

    fn describe(&self, id: &InstrumentId) -> Option<Instrument> {
        self.securities.describe(id)
    }

    fn pace(&self) -> Duration {
        self.config.quote_interval.0
    }

    async fn quotes(&self, ids: &[InstrumentId], detail: Detail) -> Result<Vec<Quote>> {
        let session = self.session()?;
        let mut awaited = self.subscribe(&session, ids).await?;
        let mut quotes = latest(&session, ids, detail).await?;
        let lacks =
            |quotes: &[Quote], id: &InstrumentId| quotes.iter().all(|q| q.instrument != *id);
        for _ in 0..FIRST_QUOTE_TRIES {
            awaited.retain(|id| lacks(&quotes, id));
            if !awaited.is_empty() {
                sleep(FIRST_QUOTE_PAUSE).await;
                quotes.extend(latest(&session, &awaited, detail).await?);
            }
        }
        if quotes.len() < ids.len() {
            let mut subscribed = session.subscribed.lock();
            for id in ids.iter().filter(|id| lacks(&quotes, id)) {
                if subscribed.get(id).is_some_and(|at| at.elapsed() >= SUBSCRIBE_AGAIN_AFTER) {
                    subscribed.remove(id);
                }
            }
        }
        Ok(quotes.into_iter().map(|quote| self.securities.with_limits(quote)).collect())
    }

    async fn bars(&self, id: &InstrumentId, period: Period) -> Result<Vec<Bar>> {
        if period != Period::Minute1 {
            return Ok(Vec::new());
        }
        let session = self.session()?;
        self.subscribe(&session, std::slice::from_ref(id)).await?;
        let params = to_raw_value(&convert::security(id))?;
        let reply = session.ask_quotes(wire::DAY_OF_QUOTES, &params).await?;
        let (rows, id) = (reply.heard(wire::DAY_OF_QUOTES)?, id.clone());
        let build = move || Ok(bars::minutes(read(&rows, &[id])?));
        tokio::task::spawn_blocking(build).await.map_err(VenueError::garbled)?
    }
}

impl Ofx {
    /// Subscribes to all that was watched under an earlier login, and to all that is held.
    pub(super) async fn subscribe_again(&self, session: &Session) -> Result<()> {
        let held = self.books.held(self.account()).await?;
        let ids: Vec<_> = {
            let mut watched = self.watched.lock();
            watched.extend(held);
            watched.iter().cloned().collect()
        };
        self.subscribe(session, &ids).await.map(drop)
    }

    /// Returns those that are subscribed to for the first time since the server started.
    async fn subscribe(
        &self,
        session: &Session,
        ids: &[InstrumentId],
    ) -> Result<Vec<InstrumentId>> {
        let mut wanted: Vec<_> = {
            let mut subscribed = session.subscribed.lock();
            if session.quotes.was_cut() {
                subscribed.clear();
            }
            ids.iter().filter(|id| !subscribed.contains_key(id)).cloned().collect()
        };
        for batch in wanted.chunks(MAX_CODES_PER_REQUEST) {
            session.ask_quotes(wire::SUBSCRIBE, &named(batch)?).await?.accepted(wire::SUBSCRIBE)?;
            session.subscribed.lock().extend(batch.iter().map(|id| (id.clone(), Instant::now())));
        }
        let mut watched = self.watched.lock();
        wanted.retain(|id| watched.insert(id.clone()));
        Ok(wanted)
    }
}

fn named(ids: &[InstrumentId]) -> Result<Row> {
    Ok(to_raw_value(&ids.iter().map(convert::security).collect::<Vec<_>>())?)
}

async fn latest(session: &Session, ids: &[InstrumentId], detail: Detail) -> Result<Vec<Quote>> {
    let mut quotes = Vec::new();
    for batch in ids.chunks(MAX_CODES_PER_REQUEST) {
        let (command, params) = match (batch, detail) {
            ([id], Detail::Depth) => (wire::QUOTE, to_raw_value(&convert::security(id))?),
            _ => (wire::QUOTES, named(batch)?),
        };
        quotes.extend(read(&session.ask_quotes(command, &params).await?.heard(command)?, batch)?);
    }
    Ok(quotes)
}

/// The quotes of `asked` among the rows. An unreadable row costs only itself, unless there is no other.
fn read(rows: &[Row], asked: &[InstrumentId]) -> Result<Vec<Quote>> {
    let (mut quotes, mut failure) = (Vec::new(), None);
    for row in rows {
        match parse(row).and_then(|snapshot| convert::quote(&snapshot)) {
            Ok(quote) => quotes.extend(quote.filter(|quote| asked.contains(&quote.instrument))),
            Err(error) => failure = Some(error),
        }
    }
    failure.filter(|_| quotes.is_empty()).map_or(Ok(quotes), Err)
}
