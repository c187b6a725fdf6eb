//! Readers and writers of files.

pub mod bundle;
mod dbf;
pub mod export;
pub mod pcf;
mod report;
pub mod sheet;
pub mod table;
pub mod text;
pub mod ticks;
