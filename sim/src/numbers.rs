//! Decimals on the wire.

use rust_decimal::{Decimal, RoundingStrategy};
use serde_json::Value;

/// A JSON number. Going through the text keeps up to 15 digits exactly as they are.
pub(crate) fn number(value: Decimal) -> Value {
    value.to_string().parse::<f64>().map_or(Value::Null, Value::from)
}

/// Reads a JSON number, and nothing else.
pub(crate) fn decimal(value: &Value) -> Option<Decimal> {
    value.as_number()?.to_string().parse().ok()
}

/// Rounds halves away from zero, and pads to exactly that many places.
pub(crate) fn fixed(value: Decimal, places: u32) -> Decimal {
    let mut value = value.round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero);
    value.rescale(places);
    if value.is_zero() {
        value.set_sign_positive(true);
    }
    value
}

/// The whole part, or zero for a negative number.
pub(crate) fn whole(value: Decimal) -> u64 {
    u64::try_from(value.trunc()).unwrap_or(0)
}
