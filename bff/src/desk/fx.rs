//! Currency dealing. A deal is an ordinary order; what is left for here is the history of rates.

use std::sync::Arc;

use futures_util::future::join_all;
use shared::fx::FxRate;
use shared::instrument::InstrumentId;
use shared::text;
use shared::text::excerpt;
use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::RecvError;

use super::{Desk, Error, Result};
use crate::store::{self, Store};
use crate::venues::pingpong_fx::PingPong;

pub fn venue(desk: &Desk, name: &str) -> Result<Arc<PingPong>> {
    desk.venues.get(name).ok_or_else(|| {
        let shown = excerpt(name, 40);
        Error::not_found(text!(
            "there is no FX venue named {shown:?}",
            "没有名为 {shown:?} 的外汇通道"
        ))
    })
}

/// Stores each rate that a venue gives. Not an `async fn`: it listens from the call, so that it misses none.
pub fn run(desk: Arc<Desk>) -> impl Future<Output = ()> {
    let sources: Vec<_> = desk.venues.all::<PingPong>().iter().map(|fx| fx.rates()).collect();
    async move {
        join_all(sources.into_iter().map(|rates| keep_all(&desk.store, rates))).await;
    }
}

async fn keep_all(store: &Store, mut rates: Receiver<(InstrumentId, FxRate)>) {
    loop {
        match rates.recv().await {
            Ok((instrument, rate)) => {
                if let Err(error) = keep(store, &instrument, rate).await {
                    tracing::warn!(%error, %instrument, "cannot store a rate");
                }
            }
            Err(RecvError::Lagged(missed)) => tracing::warn!(missed, "rates were not stored"),
            Err(RecvError::Closed) => return,
        }
    }
}

async fn keep(store: &Store, instrument: &InstrumentId, rate: FxRate) -> store::Result<()> {
    let mut tx = store.write().await?;
    store::fx::add_rate(&mut tx, instrument, rate).await?;
    tx.commit().await
}
