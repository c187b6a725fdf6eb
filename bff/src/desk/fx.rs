//! Currency dealing.

pub async fn run(_desk: std::sync::Arc<super::Desk>) {}
