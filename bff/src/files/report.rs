//! Text reports.
