//! Each account's orders and cancels of the last few seconds, which are too brief to store.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use chrono::NaiveDate;
use parking_lot::Mutex;
use shared::amount::{Price, Quantity};
use shared::instrument::InstrumentId;
use shared::order::{Effect, OrderRequest, Side};
use shared::risk::AccountPace;
use shared::time::Time;

const RATE_WINDOW: Duration = Duration::from_secs(1);
const REPEAT_WINDOW: Duration = Duration::from_secs(10);

type Likeness = (InstrumentId, Side, Option<Effect>, Quantity, Option<Price>);

fn likeness(request: &OrderRequest) -> Likeness {
    (request.instrument.clone(), request.side, request.effect, request.quantity, request.price)
}

#[derive(Default)]
struct Recent {
    /// Orders, and with `None` cancels; oldest first.
    actions: VecDeque<(Time, Option<Likeness>)>,
    /// The trading day of the two peaks.
    day: NaiveDate,
    peak_per_second: u32,
    peak_repeated: u32,
}

impl Recent {
    fn within(&self, window: Duration, now: Time) -> impl Iterator<Item = Option<&Likeness>> {
        let newest = self.actions.iter().rev();
        newest.take_while(move |(time, _)| now.since(*time) < window).map(|(_, like)| like.as_ref())
    }

    fn per_second(&self, now: Time) -> u32 {
        self.within(RATE_WINDOW, now).count() as u32
    }

    fn repeats_of(&self, like: &Likeness, now: Time) -> u32 {
        self.within(REPEAT_WINDOW, now).filter(|other| *other == Some(like)).count() as u32
    }

    fn most_repeated(&self, now: Time) -> u32 {
        let mut counts = HashMap::<_, u32>::new();
        for like in self.within(REPEAT_WINDOW, now).flatten() {
            *counts.entry(like).or_default() += 1;
        }
        counts.into_values().max().unwrap_or(0)
    }

    fn note(&mut self, like: Option<Likeness>, day: NaiveDate, now: Time) {
        while self.actions.pop_front_if(|(time, _)| now.since(*time) >= REPEAT_WINDOW).is_some() {}
        if self.day != day {
            (self.day, self.peak_per_second, self.peak_repeated) = (day, 0, 0);
        }
        let repeated = like.as_ref().map_or(0, |like| self.repeats_of(like, now) + 1);
        self.actions.push_back((now, like));
        self.peak_per_second = self.peak_per_second.max(self.per_second(now));
        self.peak_repeated = self.peak_repeated.max(repeated);
    }
}

/// By account. It is written only inside the write transaction, so a check and its count cannot be split.
#[derive(Default)]
pub struct Pace(Mutex<HashMap<String, Recent>>);

impl Pace {
    pub(super) fn note_order(&self, request: &OrderRequest, day: NaiveDate, now: Time) {
        let mut accounts = self.0.lock();
        accounts.entry(request.account.clone()).or_default().note(
            Some(likeness(request)),
            day,
            now,
        );
    }

    pub(super) fn note_cancel(&self, account: &str, day: NaiveDate, now: Time) {
        self.0.lock().entry(account.to_owned()).or_default().note(None, day, now);
    }

    /// The account's orders and cancels in the last second, and its recent orders like this one.
    pub(super) fn before(&self, request: &OrderRequest, now: Time) -> (u32, u32) {
        let accounts = self.0.lock();
        let Some(recent) = accounts.get(&request.account) else { return (0, 0) };
        (recent.per_second(now), recent.repeats_of(&likeness(request), now))
    }

    pub fn of(&self, account: &str, day: NaiveDate, now: Time) -> AccountPace {
        let (accounts, quiet) = (self.0.lock(), Recent::default());
        let recent = accounts.get(account).unwrap_or(&quiet);
        let peaks = if recent.day == day { recent } else { &quiet };
        AccountPace {
            account: account.to_owned(),
            per_second: recent.per_second(now),
            peak_per_second: peaks.peak_per_second,
            repeated: recent.most_repeated(now),
            peak_repeated: peaks.peak_repeated,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_fall_as_their_windows_pass_and_peaks_last_the_day() {
        let (pace, day) = (Pace::default(), NaiveDate::MIN);
        let at = Time::from_millis;
        let buy = |lots: &str| {
            OrderRequest::market(
                "a",
                "SHFE:cu2612".parse().unwrap(),
                Side::Buy,
                lots.parse().unwrap(),
            )
        };
        for (millis, lots) in [(0, "1"), (400, "1"), (800, "2")] {
            pace.note_order(&buy(lots), day, at(millis));
        }
        pace.note_cancel("a", day, at(900));
        let figures = |day, millis| {
            let pace = pace.of("a", day, at(millis));
            [pace.per_second, pace.peak_per_second, pace.repeated, pace.peak_repeated]
        };
        assert_eq!(figures(day, 999), [4, 4, 2, 2]);
        assert_eq!(figures(day, 1400), [2, 4, 2, 2]);
        assert_eq!(figures(day, 10_000), [0, 4, 1, 2]);
        assert_eq!(figures(NaiveDate::MAX, 20_000), [0; 4]);
        assert_eq!(pace.before(&buy("2"), at(1400)), (2, 1));
    }
}
