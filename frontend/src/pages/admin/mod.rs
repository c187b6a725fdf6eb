//! Administration.

use crate::prelude::*;

#[component]
pub(crate) fn AdminPage() -> impl IntoView {
    view! { <div class="page">{empty(t("Administration", "管理"))}</div> }
}
