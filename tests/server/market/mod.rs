//! Quotes, bars and the live stream.
