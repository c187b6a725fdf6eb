//! Stock trading.
