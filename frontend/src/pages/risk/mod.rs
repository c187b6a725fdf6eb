//! The risk console: trading states, orders that await approval, running counts and limits.

mod approvals;
mod counts;
mod limits;
mod pace;
mod states;

use shared::risk::{LimitRule, Limits};

use crate::prelude::*;

/// The desk's limits first, then each account's own.
#[derive(Clone, Copy)]
struct Rules(Load<Vec<LimitRule>>);

impl Rules {
    /// Tracked.
    fn own(self, account: Option<&str>) -> Option<Limits> {
        self.0.get()?.iter().find(|rule| rule.account.as_deref() == account)?.limits.clone()
    }

    /// Those that apply to the account. Tracked.
    fn of(self, account: &str) -> Option<Limits> {
        self.own(Some(account)).or_else(|| self.own(None))
    }
}

#[component]
pub(crate) fn RiskPage() -> impl IntoView {
    let (view, rules) = (nav::segment(1), Rules(load(|| api::list("limits")).on(Topic::Risk)));
    let content = move || match view.get().as_str() {
        "limits" => untrack(|| limits::editor(rules)),
        _ => untrack(|| {
            let counts = load(|| api::list("counts")).on(Topic::Risk);
            view! {
                {states::table(rules, counts)}
                {approvals::table()}
                <div class="columns">{pace::table(rules)}{counts::table(rules, counts)}</div>
            }
            .into_any()
        }),
    };
    view! {
        <div class="page">
            <SubNav views=vec![("", t("Monitor", "监控")), ("limits", t("Limits", "限额"))] />
            {content}
        </div>
    }
}
