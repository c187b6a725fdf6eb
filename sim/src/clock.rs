//! China time, and trading days that run from 20:00 to 20:00 and know no holidays.

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Utc};

const CHINA_OFFSET: TimeDelta = TimeDelta::hours(8);
const DAY_ENDS_AT: TimeDelta = TimeDelta::hours(20);

pub(crate) fn now() -> NaiveDateTime {
    Utc::now().naive_utc() + CHINA_OFFSET
}

pub(crate) fn unix_millis(time: NaiveDateTime) -> i64 {
    (time - CHINA_OFFSET).and_utc().timestamp_millis()
}

/// The current trading day: from 20:00 on, and at weekends, the next weekday.
pub fn trading_day() -> NaiveDate {
    trading_day_at(now())
}

pub(crate) fn trading_day_at(time: NaiveDateTime) -> NaiveDate {
    let date = (time - DAY_ENDS_AT).date() + TimeDelta::days(1);
    date.iter_days().find(|day| is_weekday(*day)).unwrap_or(date)
}

pub fn previous_weekday(day: NaiveDate) -> NaiveDate {
    std::iter::successors(day.pred_opt(), NaiveDate::pred_opt)
        .find(|day| is_weekday(*day))
        .unwrap_or(day)
}

pub(crate) fn is_weekday(day: NaiveDate) -> bool {
    day.weekday().num_days_from_monday() < 5
}

pub(crate) fn midnight(day: NaiveDate) -> NaiveDateTime {
    day.and_time(NaiveTime::MIN)
}

pub(crate) fn day_start(day: NaiveDate) -> NaiveDateTime {
    day_end(previous_weekday(day))
}

pub(crate) fn day_end(day: NaiveDate) -> NaiveDateTime {
    midnight(day) + DAY_ENDS_AT
}

/// `YYYYMMDD`, as every venue writes a day.
pub(crate) fn compact(day: NaiveDate) -> String {
    format!("{:04}{:02}{:02}", day.year(), day.month(), day.day())
}
