//! The demo's settled day, with a break to find.

pub async fn furnish(
    _desk: &std::sync::Arc<crate::desk::Desk>,
    _sim: &sim::Sim,
) -> anyhow::Result<()> {
    Ok(())
}
