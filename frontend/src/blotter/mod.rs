//! Positions, working orders, fills and funds.

use crate::prelude::*;

/// Fills a flex column. A click on a row sets `Draft::instrument`.
#[component]
pub(crate) fn Blotter() -> impl IntoView {
    empty(t("Positions", "持仓"))
}
