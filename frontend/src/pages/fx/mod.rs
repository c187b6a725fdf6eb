//! FX dealing.

use crate::prelude::*;

#[component]
pub(crate) fn FxPage() -> impl IntoView {
    view! { <div class="page">{empty(t("FX dealing", "外汇"))}</div> }
}
