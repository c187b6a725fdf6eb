//! The futures ledger: lots close first-in, first-out, in the order in which they traded.

use shared::account::PositionSide;
use shared::alert::AlertKind;
use shared::amount::{Money, Price, Quantity};
use shared::instrument::InstrumentId;
use shared::order::{Effect, Order};
use shared::text;

use crate::store::alerts::{self, NewAlert};
use crate::store::lots::{self, OpenLot};
use crate::store::{Result, Tx};
use crate::venues::Trade;

/// Books one fill of a futures order, and returns the profit that it closed.
pub async fn book(tx: &mut Tx, order: &Order, trade: &Trade) -> Result<Option<Money>> {
    let Order { id, account, instrument, .. } = order;
    let side = order.side.position(order.effect);
    if order.effect == Some(Effect::Open) {
        let Trade { price, quantity, time: opened_at, .. } = *trade;
        let lot = OpenLot {
            instrument: instrument.clone(),
            side,
            quantity,
            price,
            multiplier: order.multiplier,
            opened_at,
        };
        return lots::insert(tx, account, &lot).await.map(|()| None);
    }
    let (profit, missing) =
        close(tx, account, instrument, side, trade.quantity, trade.price).await?;
    if missing.is_positive() {
        let text = text!(
            "order {id} closed {missing} more lots of {instrument} than the ledger of {account} held",
            "委托 {id} 平仓 {instrument} 的手数比 {account} 的账面持仓多 {missing} 手",
        );
        alerts::raise(tx, NewAlert::new(AlertKind::Difference, id, text).in_account(account))
            .await?;
    }
    Ok(Some(profit))
}

/// Takes lots out of the ledger. Returns their profit at `price`, and how many lots it did not hold.
async fn close(
    tx: &mut Tx,
    account: &str,
    instrument: &InstrumentId,
    side: PositionSide,
    mut quantity: Quantity,
    price: Price,
) -> Result<(Money, Quantity)> {
    let mut profit = Money::ZERO;
    for (id, lot) in lots::held(tx, account, Some(instrument)).await? {
        let taken = quantity.min(lot.quantity);
        if lot.side == side && taken.is_positive() {
            profit += side.profit(lot.price, price, taken, lot.multiplier);
            lots::leave(tx, id, lot.quantity - taken).await?;
            quantity = quantity - taken;
        }
    }
    Ok((profit, quantity))
}
