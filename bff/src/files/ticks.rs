//! CTP tick recordings.
