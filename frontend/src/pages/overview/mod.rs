//! Overview.

use crate::prelude::*;

#[component]
pub(crate) fn OverviewPage() -> impl IntoView {
    view! { <div class="page">{empty(t("Overview", "总览"))}</div> }
}
