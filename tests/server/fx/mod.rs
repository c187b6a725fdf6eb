//! Currency dealing.
