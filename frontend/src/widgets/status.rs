//! Loading, empty, stale and failed states, and other small shared pieces.

use std::sync::Arc;

use leptos::prelude::*;

use crate::i18n::t;
use crate::link::{Load, LoadState};

impl<T: Send + Sync + 'static> Load<T> {
    /// Shows the value, with what to say while there is none and when it could not be refreshed.
    /// `content` runs again for each new value, so keep fields and tables outside it.
    pub(crate) fn show(self, content: impl Fn(Arc<T>) -> AnyView + Send + 'static) -> AnyView {
        fn framed(state: LoadState, content: Box<dyn Fn() -> Option<AnyView> + Send>) -> AnyView {
            (load_status(state), content).into_any()
        }
        framed(self.state, Box::new(move || self.get().map(&content)))
    }
}

/// Nothing while the value is current.
pub(super) fn load_status(state: LoadState) -> AnyView {
    let status = move || {
        match (state.failure(), state.is_loaded()) {
        (None, true) => ().into_any(),
        (None, false) => view! { <p class="empty loading">{t("Loading…", "加载中…")}</p> }.into_any(),
        (Some(failure), loaded) => view! {
            <p class=if loaded { "notice warn" } else { "notice bad" } role="alert">
                <span>{loaded.then(|| t("This may be out of date. ", "以下内容可能已过时。"))}{failure.message}</span>
                <button type="button" on:click=move |_| state.reload()>{t("Try again", "重试")}</button>
            </p>
        }
        .into_any(),
    }
    };
    status.into_any()
}

/// Says why there is nothing here, and what to do about it.
pub(crate) fn empty(message: &str) -> AnyView {
    view! { <p class="empty">{message.to_owned()}</p> }.into_any()
}

/// A state in a word. `tone` is `ok`, `warn`, `bad`, `info` or empty.
pub(crate) fn badge(tone: &str, text: &str) -> AnyView {
    view! { <span class=format!("badge {tone}")>{text.to_owned()}</span> }.into_any()
}

/// A label and its value, inside `<dl class="facts">` or `<dl class="figures">`.
pub(crate) fn fact(label: &str, value: impl IntoView + 'static) -> AnyView {
    fn erased(label: String, value: AnyView) -> AnyView {
        view! { <div><dt>{label}</dt><dd>{value}</dd></div> }.into_any()
    }
    erased(label.to_owned(), value.into_any())
}

/// A titled box.
pub(crate) fn panel(title: &str, content: impl IntoView + 'static) -> AnyView {
    fn erased(title: String, content: AnyView) -> AnyView {
        view! { <section class="panel"><header><h2>{title}</h2></header>{content}</section> }
            .into_any()
    }
    erased(title.to_owned(), content.into_any())
}
