//! The audit log.

use serde::Deserialize;
use shared::api::List;
use shared::staff::{AuditEntry, Role};
use shared::time::Time;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::extract::{Json, Paging, Query};
use super::{Access, Routes, Shared};
use crate::desk::Result;
use crate::store::Page;
use crate::store::audit::{self, Search};

pub fn routes(routes: Routes) -> Routes {
    routes.route(Access::Roles(&[Role::Risk, Role::Admin]), routes!(search))
}

#[derive(Deserialize, IntoParams)]
struct Wanted {
    /// Words that must all occur in the user, address, action or detail.
    q: Option<String>,
    from: Option<Time>,
    to: Option<Time>,
}

/// Search the audit log, newest first.
#[utoipa::path(get, path = "/api/v1/audit", params(Wanted, Paging), responses((status = OK, body = List<AuditEntry>)))]
async fn search(
    desk: Shared,
    Query(wanted): Query<Wanted>,
    page: Page,
) -> Result<Json<List<AuditEntry>>> {
    let search = Search { words: wanted.q, from: wanted.from, to: wanted.to };
    Ok(Json(audit::search(&mut *desk.store.read().await?, &search, page).await?))
}
