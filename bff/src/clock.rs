//! The one place that reads the wall clock. Decisions take the time as an argument.

use shared::time::Time;

pub fn now() -> Time {
    Time::from_millis(chrono::Utc::now().timestamp_millis())
}
