//! Futures and copy trading.
