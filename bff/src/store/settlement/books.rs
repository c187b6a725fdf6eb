//! Our side of a reconciliation.

use chrono::NaiveDate;
use rust_decimal::Decimal;
use shared::account::PositionSide;
use shared::amount::Quantity;
use shared::instrument::InstrumentId;
use shared::order::{Effect, Fill, Side};

use crate::store::{Db, Result, Row, fills, sql};

/// A change in a position that is not one of the day's fills.
#[derive(Debug)]
pub struct Carried {
    pub account: String,
    pub instrument: InstrumentId,
    pub side: PositionSide,
    pub lots: Decimal,
    pub multiplier: Decimal,
}

/// A day's futures fills on one exchange, oldest first, each with its order's multiplier.
pub async fn fills(db: &mut Db, exchange: &str, day: NaiveDate) -> Result<Vec<(Fill, Decimal)>> {
    sql("SELECT fills.*, orders.multiplier FROM fills JOIN orders ON orders.id = fills.order_id
         WHERE fills.trading_day = $1 AND fills.instrument LIKE $2 ORDER BY fills.id")
    .bind(day)
    .bind(format!("{exchange}:%"))
    .all(db, |row| Ok((fills::read(row)?, row.get("multiplier")?)))
    .await
}

/// What the fills of earlier days add up to.
pub async fn carried(db: &mut Db, exchange: &str, day: NaiveDate) -> Result<Vec<Carried>> {
    let read = |row: &Row| {
        let (side, effect): (Side, Option<Effect>) = (row.get("side")?, row.get("effect")?);
        let lots =
            row.get::<Quantity>("quantity")?.get().saturating_mul(row.get::<i64>("times")?.into());
        Ok(Carried {
            account: row.get("account")?,
            instrument: row.get("instrument")?,
            side: side.position(effect),
            lots: if effect == Some(Effect::Close) { -lots } else { lots },
            multiplier: row.get("multiplier")?,
        })
    };
    // Quantities are text, so equal ones are counted here and multiplied above.
    sql("SELECT f.account, f.instrument, f.side, f.effect, f.quantity, o.multiplier, COUNT(*) AS times
         FROM fills f JOIN orders o ON o.id = f.order_id WHERE f.trading_day < $1 AND f.instrument LIKE $2
         GROUP BY f.account, f.instrument, f.side, f.effect, f.quantity, o.multiplier")
    .bind(day)
    .bind(format!("{exchange}:%"))
    .all(db, read)
    .await
}
