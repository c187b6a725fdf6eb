//! Risk.

use crate::prelude::*;

#[component]
pub(crate) fn RiskPage() -> impl IntoView {
    view! { <div class="page">{empty(t("Risk", "风控"))}</div> }
}
