//! Settlement files.
