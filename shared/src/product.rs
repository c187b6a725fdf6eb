//! Futures products: names, sizes, ticks and trading hours.

#[derive(Clone, Debug, Default)]
pub struct Products {}
