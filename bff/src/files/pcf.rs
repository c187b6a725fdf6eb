//! ETF creation and redemption lists.
