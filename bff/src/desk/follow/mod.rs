//! Copy trading.

#[derive(Default)]
pub struct State {}

pub async fn run(_desk: std::sync::Arc<super::Desk>) {}
