//! Trading days.

use std::collections::BTreeSet;

use chrono::{Datelike, Days, NaiveDate, Timelike, Weekday};

use crate::time::Time;

#[derive(Clone, Debug, Default)]
pub struct Calendar {
    closed: BTreeSet<NaiveDate>,
}

impl Calendar {
    pub fn is_trading_day(&self, day: NaiveDate) -> bool {
        !matches!(day.weekday(), Weekday::Sat | Weekday::Sun) && !self.closed.contains(&day)
    }

    /// The trading day that a moment belongs to. From 20:00, and on closed days, that is the next one.
    pub fn trading_day(&self, time: Time) -> NaiveDate {
        let clock = time.china();
        let first = clock.date() + Days::new((clock.hour() >= 20).into());
        first.iter_days().find(|day| self.is_trading_day(*day)).unwrap_or(first)
    }
}
