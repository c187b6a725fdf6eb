//! Settlement.

use crate::prelude::*;

#[component]
pub(crate) fn SettlementPage() -> impl IntoView {
    view! { <div class="page">{empty(t("Settlement", "结算"))}</div> }
}
