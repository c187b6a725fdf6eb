//! The trading calendar and the product table: built in, and extended by an operator's files.

use serde::Deserialize;
use shared::calendar::Calendar;
use shared::product::Products;

/// The `[reference]` table of the settings.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {}

pub struct Reference {
    pub calendar: Calendar,
    pub products: Products,
}

impl Reference {
    pub fn load(_config: &Config) -> anyhow::Result<Self> {
        Ok(Self { calendar: Calendar::default(), products: Products::default() })
    }
}
