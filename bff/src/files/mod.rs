//! Readers and writers of files.

pub mod dbf;
pub mod export;
pub mod pcf;
pub mod report;
pub mod sheet;
pub mod text;
pub mod ticks;
