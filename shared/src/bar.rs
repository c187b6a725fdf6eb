//! Candles.

use serde::{Deserialize, Serialize};

use crate::amount::{Price, Quantity};
use crate::coded_enum;
use crate::time::Time;

coded_enum! {
    Period {
        Minute1 = ("1m", "1m", "1分"),
        Minute3 = ("3m", "3m", "3分"),
        Minute5 = ("5m", "5m", "5分"),
        Minute10 = ("10m", "10m", "10分"),
        Minute30 = ("30m", "30m", "30分"),
        Hour1 = ("1h", "1h", "1时"),
        Hour4 = ("4h", "4h", "4时"),
        Day = ("1d", "D", "日"),
        Week = ("1w", "W", "周"),
        Month = ("1mo", "M", "月"),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Bar {
    /// Its start; from a day up, midnight of its first trading day.
    pub time: Time,
    pub open: Price,
    pub high: Price,
    pub low: Price,
    pub close: Price,
    pub volume: Quantity,
    /// At its close, where the source gives it.
    pub open_interest: Option<Quantity>,
}
