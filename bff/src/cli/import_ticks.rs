//! `pankou import-ticks`.

#[derive(clap::Args)]
pub struct Args {}

pub async fn run(_args: Args) -> anyhow::Result<()> {
    anyhow::bail!("this command is not built")
}

/// The ticks of a recording, for the demo's simulator to play.
pub fn replay(
    _path: &std::path::Path,
    _reference: &crate::reference::Reference,
) -> anyhow::Result<Vec<sim::ReplayTick>> {
    anyhow::bail!("replay is not built")
}
