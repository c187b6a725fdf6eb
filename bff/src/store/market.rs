//! Bars and watchlists.
