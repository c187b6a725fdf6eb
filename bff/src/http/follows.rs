//! Copy trading and the futures ledger.

use super::Routes;

pub fn routes(routes: Routes) -> Routes {
    routes
}
