//! Any table as CSV or XLSX.

use super::Routes;

pub fn routes(routes: Routes) -> Routes {
    routes
}
