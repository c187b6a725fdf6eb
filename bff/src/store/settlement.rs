//! The archive of settlement files.
