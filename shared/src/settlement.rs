//! Settlement files and their reconciliation.
