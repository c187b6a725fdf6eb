//! Follows and their signals.
