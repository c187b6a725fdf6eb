//! Copy trading and the futures ledger.
