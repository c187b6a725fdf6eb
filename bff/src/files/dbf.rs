//! dBase tables.
