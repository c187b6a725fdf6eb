//! Trading.

use crate::prelude::*;

#[component]
pub(crate) fn StocksPage() -> impl IntoView {
    view! { <div class="page">{empty(t("Trading", "交易"))}</div> }
}
