//! Quotes, bars, instruments and watchlists.

use super::Routes;

pub fn routes(routes: Routes) -> Routes {
    routes
}
