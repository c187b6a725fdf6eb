//! The rates that we have seen.
