//! Plays one contract's recorded ticks, two a second, from the middle on, and holds the last.

use chrono::{NaiveDate, NaiveDateTime, TimeDelta, Timelike};
use rust_decimal::Decimal;

use super::{
    Level, Quote,
    bars::{Bar, Period, roll_up},
};

const TICK_MILLIS: i64 = 500;
/// Hours and minutes at which a period of trading ends.
const CLOSES: [(u32, u32); 7] = [(1, 0), (2, 30), (10, 15), (11, 30), (15, 0), (15, 15), (23, 0)];
const AUCTIONS: [(u32, u32); 3] = [(8, 59), (9, 29), (20, 59)];

#[derive(Clone, Debug)]
pub struct ReplayTick {
    /// May be empty, as in many recordings, if the product is a known one.
    pub exchange: String,
    pub code: String,
    pub trading_day: NaiveDate,
    /// China wall-clock time.
    pub time: NaiveDateTime,
    pub last: Decimal,
    /// The trading day's running total.
    pub volume: u64,
    pub open_interest: u64,
    pub prev_settle: Option<Decimal>,
    pub open: Option<Decimal>,
    pub high: Option<Decimal>,
    pub low: Option<Decimal>,
    /// Up to five levels, best first.
    pub bids: Vec<Level>,
    pub asks: Vec<Level>,
}

pub(super) struct Replay {
    /// Never empty.
    ticks: Vec<ReplayTick>,
    started: NaiveDateTime,
}

impl Replay {
    pub(super) fn new(mut ticks: Vec<ReplayTick>, started: NaiveDateTime) -> Self {
        ticks.sort_by_key(|tick| (tick.trading_day, tick.volume, tick.time));
        Self { ticks, started }
    }

    fn position(&self, now: NaiveDateTime) -> usize {
        let played = ((now - self.started).num_milliseconds() / TICK_MILLIS).max(0) as usize;
        (self.ticks.len() / 2 + played).min(self.ticks.len() - 1)
    }

    fn before(&self, index: usize) -> Option<&ReplayTick> {
        let tick = &self.ticks[index.checked_sub(1)?];
        (tick.trading_day == self.ticks[index].trading_day).then_some(tick)
    }

    fn traded(&self, index: usize) -> u64 {
        self.ticks[index].volume - self.before(index).map_or(0, |tick| tick.volume)
    }

    pub(super) fn quote(&self, now: NaiveDateTime) -> Quote {
        let index = self.position(now);
        let tick = &self.ticks[index];
        Quote {
            trading_day: tick.trading_day,
            last: tick.last,
            last_size: self.traded(index),
            previous: tick.prev_settle.or(tick.open).unwrap_or(tick.last),
            open: tick.open.unwrap_or(tick.last),
            high: tick.high.unwrap_or(tick.last),
            low: tick.low.unwrap_or(tick.last),
            average: None,
            volume: tick.volume,
            open_interest: tick.open_interest,
            bids: tick.bids.clone(),
            asks: tick.asks.clone(),
        }
    }

    pub(super) fn bars(&self, period: Period, count: usize, now: NaiveDateTime) -> Vec<Bar> {
        let trades = (0..=self.position(now)).rev().filter(|&index| self.traded(index) > 0);
        roll_up(trades.map(|index| self.piece(index, period)), count)
    }

    fn piece(&self, index: usize, period: Period) -> Bar {
        let tick = &self.ticks[index];
        let before = self.before(index).filter(|tick| tick.volume > 0);
        let open = if before.is_none() { tick.open.unwrap_or(tick.last) } else { tick.last };
        // A new high or low of the day traded since the last tick, even if no tick shows it.
        let new = |extreme: fn(&ReplayTick) -> Option<Decimal>| {
            extreme(tick).filter(|&now| before.and_then(extreme) != Some(now)).unwrap_or(open)
        };
        let minute = (tick.time.hour(), tick.time.minute());
        let shift = i64::from(AUCTIONS.contains(&minute))
            - i64::from(CLOSES.contains(&minute) && tick.time.second() == 0);
        Bar {
            time: period.start(tick.trading_day, tick.time + TimeDelta::minutes(shift)),
            open,
            high: new(|tick| tick.high).max(open).max(tick.last),
            low: new(|tick| tick.low).min(open).min(tick.last),
            close: tick.last,
            volume: self.traded(index),
        }
    }
}
