//! Profile.

use crate::prelude::*;

#[component]
pub(crate) fn ProfilePage() -> impl IntoView {
    view! { <div class="page">{empty(t("Profile", "个人设置"))}</div> }
}
