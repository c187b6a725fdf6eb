//! The areas of the navigation, and who is offered each.

use shared::staff::Role;

use crate::prelude::*;

/// The rest go under "More".
const PHONE_TABS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Area {
    pub(super) path: &'static str,
    pub(super) label: &'static str,
}

/// Tracked.
pub(super) fn offered() -> Vec<Area> {
    let any = |roles: &[Role]| roles.iter().any(|role| session::has(*role));
    let all = [
        ("market", t("Markets", "行情"), true),
        ("trade", t("Trade", "交易"), true),
        ("follow", t("Copy", "跟单"), true),
        ("fx", t("FX", "外汇"), true),
        ("settlement", t("Settlement", "结算"), any(&[Role::Backoffice, Role::Risk])),
        ("overview", t("Overview", "总览"), true),
        ("risk", t("Risk", "风控"), any(&[Role::Risk, Role::Trader])),
        ("admin", t("Admin", "管理"), any(&[Role::Admin, Role::Risk])),
    ];
    all.into_iter().filter(|area| area.2).map(|(path, label, _)| Area { path, label }).collect()
}

pub(super) fn links(areas: &[Area]) -> AnyView {
    let current = nav::segment(0);
    let link = |&Area { path, label }: &Area| {
        let here = move || (*current.read() == path).then_some("page");
        view! { <a href=format!("/{path}") aria-current=here>{label}</a> }
    };
    areas.iter().map(link).collect_view().into_any()
}

pub(super) fn bottom_tabs() -> impl IntoView {
    || {
        dom::is_phone().then(|| {
            let more = t("More", "更多");
            view! {
                <nav class="bottom-tabs" aria-label=t("Areas", "导航")>
                    {links(&offered()[..PHONE_TABS])}
                    <Menu label=more face=more.into_any()>{links(&offered()[PHONE_TABS..])}</Menu>
                </nav>
            }
        })
    }
}
