//! Copy trading.

use crate::prelude::*;

#[component]
pub(crate) fn FollowPage() -> impl IntoView {
    view! { <div class="page">{empty(t("Copy trading", "跟单"))}</div> }
}
