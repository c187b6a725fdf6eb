//! Chart indicators.
