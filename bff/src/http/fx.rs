//! Currency dealing and its callbacks.

use super::Routes;

pub fn routes(routes: Routes) -> Routes {
    routes
}

pub fn callback_listeners(
    _desk: &std::sync::Arc<crate::desk::Desk>,
) -> Vec<(std::net::SocketAddr, axum::Router)> {
    Vec::new()
}
