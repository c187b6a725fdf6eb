//! Minute bars from a day of snapshots, because the gateway has no bars.

use shared::amount::Quantity;
use shared::bar::Bar;
use shared::calendar::{Calendar, Schedule, bar_minute};
use shared::quote::Quote;
use shared::time::Time;

const MINUTE_MS: i64 = 60_000;

/// The start of the bar that a snapshot belongs to, and whether that is the day's first. A trade outside the usual
/// hours keeps its own minute.
fn bar_of(time: Time) -> (Time, bool) {
    // Holidays only take nights away, and stocks have none.
    let sessions = Calendar::default().sessions(&Schedule::stocks(), time.china().date());
    let own = Time::from_millis(time.millis() - time.millis() % MINUTE_MS);
    let start = bar_minute(&sessions, time).unwrap_or(own);
    (start, sessions.first().is_some_and(|first| first.start == start))
}

pub fn minutes(mut snapshots: Vec<Quote>) -> Vec<Bar> {
    snapshots.sort_by_key(|snapshot| (snapshot.time, snapshot.volume));
    let mut bars: Vec<Bar> = Vec::new();
    let mut before = None;
    for snapshot in snapshots {
        let Quote { time: Some(time), last: Some(last), volume: Some(total), .. } = snapshot else {
            continue;
        };
        let (day, (start, is_first)) = (time.china().date(), bar_of(time));
        let earlier = before.filter(|(of, _)| *of == day).map(|(_, earlier)| earlier);
        if total <= earlier.unwrap_or(Quantity::ZERO) {
            continue;
        }
        before = Some((day, total));
        // What traded before the subscription began belongs to no bar that we can name.
        let volume = total - earlier.unwrap_or(if is_first { Quantity::ZERO } else { total });
        match bars.last_mut().filter(|bar| bar.time == start) {
            Some(bar) => {
                (bar.high, bar.low, bar.close) = (bar.high.max(last), bar.low.min(last), last);
                bar.volume += volume;
            }
            None => {
                let open = snapshot.open.filter(|_| is_first && earlier.is_none()).unwrap_or(last);
                let (high, low, close) = (open.max(last), open.min(last), last);
                bars.push(Bar { time: start, open, high, low, close, volume, open_interest: None });
            }
        }
    }
    bars
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bars(snapshots: &[(&str, u32, u32)]) -> Vec<String> {
        let snapshot = |(clock, last, total): &(&str, u32, u32)| Quote {
            time: Some(format!("2026-12-18T{clock}+08:00").parse().unwrap()),
            last: Some((*last).into()),
            volume: Some((*total).into()),
            open: Some(10.into()),
            ..Quote::empty("SSE:600000".parse().unwrap())
        };
        let show = |Bar { time, open, high, low, close, volume, .. }| {
            format!("{} {open} {high} {low} {close} {volume}", Time::china(time).time())
        };
        minutes(snapshots.iter().map(snapshot).collect()).into_iter().map(show).collect()
    }

    #[test]
    fn the_auction_and_each_close_fall_inside_the_session() {
        let day = [
            ("09:20:00", 9, 0),
            ("09:25:03", 11, 100),
            ("09:30:03", 12, 150),
            ("11:30:00", 13, 160),
            ("11:45:00", 13, 160),
            ("15:00:03", 14, 200),
        ];
        let expected =
            ["09:30:00 10 12 10 12 150", "11:29:00 13 13 13 13 10", "14:59:00 14 14 14 14 40"];
        assert_eq!(bars(&day), expected);
    }

    #[test]
    fn a_late_subscription_does_not_put_the_morning_into_one_bar() {
        let late = [("10:22:59", 12, 9030), ("10:22:56", 11, 9000)];
        assert_eq!(bars(&late), ["10:22:00 11 12 11 12 30"]);
    }
}
