//! The demo's futures positions, its leader and its running follow.

pub async fn furnish(
    _desk: &std::sync::Arc<crate::desk::Desk>,
    _sim: &sim::Sim,
) -> anyhow::Result<()> {
    Ok(())
}
