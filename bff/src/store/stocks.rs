//! ETF lists.
