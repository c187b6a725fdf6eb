//! Markets.

use crate::prelude::*;

#[component]
pub(crate) fn MarketPage() -> impl IntoView {
    view! { <div class="page">{empty(t("Markets", "行情"))}</div> }
}
