//! The OFX gateway to an XTP stock account.

use std::sync::Arc;

use super::{Context, Venue};

pub type Config = toml::Table;

pub fn open(_config: Config, context: Context) -> anyhow::Result<Arc<dyn Venue>> {
    Ok(Arc::new(Unbuilt(context)))
}

struct Unbuilt(Context);

#[async_trait::async_trait]
impl Venue for Unbuilt {
    async fn run(&self) -> super::Result<std::convert::Infallible> {
        Err(super::VenueError::new(
            super::Failure::Denied,
            shared::text::Text::verbatim("this adapter is not built"),
        ))
    }

    async fn check(&self) -> super::Result<()> {
        self.run().await.map(drop)
    }
}
