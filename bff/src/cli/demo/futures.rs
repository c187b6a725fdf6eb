//! The demo's futures positions, its leader and its running follow.

use std::sync::Arc;
use std::time::Duration;

use rust_decimal::dec;
use shared::account::PositionSide;
use shared::follow::FollowRule;
use shared::instrument::InstrumentId;
use shared::order::{Effect, OrderRequest, Side};
use shared::venue::VenueState;
use tokio::time::sleep;

use crate::desk::orders::{self, Placement};
use crate::desk::{self, Caller, Desk, follow, positions};
use crate::store::{self, Page};

const LEADER: &str = "fut.leader";
/// None is SHFE's or INE's, whose settlement files each trade would reissue.
const PRODUCTS: [(&str, &str); 3] = [("DCE", "m"), ("CZCE", "MA"), ("DCE", "i")];
/// The first trades come quickly, so that a new demo has a history to show.
const BRISK_TRADES: usize = 9;
const BRISK_PAUSE: Duration = Duration::from_millis(700);
const CALM_PAUSE: Duration = Duration::from_secs(25);

pub async fn furnish(desk: &Arc<Desk>, sim: &sim::Sim) -> anyhow::Result<()> {
    let front = |(exchange, product)| InstrumentId::new(exchange, &sim.market.front(product));
    let traded = PRODUCTS.into_iter().map(front).collect::<Result<Vec<_>, _>>()?;
    let hogs = front(("DCE", "lh"))?;
    let (own, mut status) = (desk.clone(), desk.route(LEADER)?.link.watch());
    desk.spawn(async move {
        let _ = status.wait_for(|status| status.state == VenueState::Ready).await.map(drop);
        let is_new = begin(&own, hogs).await.unwrap_or_else(|error| {
            tracing::warn!(%error, "the demo's follow did not start");
            false
        });
        for (turn, contract) in traded.iter().cycle().enumerate() {
            sleep(if is_new && turn < BRISK_TRADES { BRISK_PAUSE } else { CALM_PAUSE }).await;
            if let Err(error) = lead(&own, contract).await {
                tracing::debug!(%error, "the demo's leader sits this turn out");
            }
        }
    });
    Ok(())
}

/// Returns whether the demo is new. One that is restarted keeps what its user has made of it.
async fn begin(desk: &Arc<Desk>, contract: InstrumentId) -> desk::Result<bool> {
    let first = Page { limit: 1, cursor: None };
    if !store::follow::list(&mut *desk.store.read().await?, None, first).await?.items.is_empty() {
        return Ok(false);
    }
    let rule = FollowRule {
        leader: LEADER.into(),
        account: "fut.follower".into(),
        ratio: Some(dec!(0.5)),
        max_position: Some(10.into()),
        ..FollowRule::default()
    };
    // A follow opens on a real user's rights.
    let mut starter = Caller::server("demo");
    starter.user.username = "demo".into();
    follow::start(desk, &starter, rule).await?;
    trade(desk, OrderRequest::market("fut.main", contract, Side::Buy, 1.into()), Effect::Open)
        .await?;
    Ok(true)
}

/// Closes what the leader holds of a contract, or else opens some.
async fn lead(desk: &Arc<Desk>, contract: &InstrumentId) -> desk::Result<()> {
    let held = positions::marked(desk, &[LEADER]).await?;
    let (side, lots, effect) = match held.iter().find(|held| held.instrument == *contract) {
        Some(held) => (held.side.closed_by(), held.closable, Effect::Close),
        None => {
            let side = if rand::random() { PositionSide::Long } else { PositionSide::Short };
            (side.opened_by(), (2 * rand::random_range(1..=3_u32)).into(), Effect::Open)
        }
    };
    trade(desk, OrderRequest::market(LEADER, contract.clone(), side, lots), effect).await
}

async fn trade(desk: &Arc<Desk>, request: OrderRequest, effect: Effect) -> desk::Result<()> {
    let request = OrderRequest { effect: Some(effect), ..request };
    let placement =
        Placement { request, key: rand::random::<u128>().to_string(), source: "api".into() };
    orders::place(desk, &Caller::server("demo"), placement).await.map(drop)
}
