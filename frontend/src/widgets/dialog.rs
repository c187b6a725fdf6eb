//! Modal dialogs, on the browser's own element, which traps the keyboard and closes on Escape.

use std::cell::RefCell;
use std::sync::LazyLock;

use leptos::html;
use leptos::prelude::*;

use super::{Icon, icon_button};
use crate::dom;
use crate::i18n::t;

/// Its children are built afresh each time that it opens.
#[component]
pub(crate) fn Dialog(
    #[prop(into)] title: Signal<String>,
    open: RwSignal<bool>,
    /// `wide` makes room for a table.
    #[prop(optional)]
    class: &'static str,
    children: ChildrenFn,
) -> impl IntoView {
    let is_open = Memo::new(move |_| open.get());
    move || {
        is_open.get().then(|| {
            let node = NodeRef::<html::Dialog>::new();
            Effect::new(move |_| {
                if let Some(dialog) = node.get() {
                    _ = dialog.show_modal();
                    dom::focus(&dialog, "[data-focus], .dialog-body :is(input, select, textarea)");
                }
            });
            view! {
                <dialog
                    node_ref=node
                    class=class
                    aria-label=move || title.get()
                    on:close=move |_| _ = open.try_set(false)
                >
                    <header>
                        <h2>{move || title.get()}</h2>
                        {icon_button(Icon::Close, t("Close", "关闭"), move || open.set(false))}
                    </header>
                    <div class="dialog-body">{untrack(|| children())}</div>
                </dialog>
            }
        })
    }
}

/// A question to answer before something is done. Its words name what will be affected.
#[derive(Clone, Default)]
pub(crate) struct Confirm {
    pub(crate) title: String,
    /// Line breaks are kept.
    pub(crate) message: String,
    pub(crate) button: String,
    /// The button's class: `primary`, `danger`, `buy` or `sell`.
    pub(crate) class: &'static str,
}

static QUESTION: LazyLock<ArcRwSignal<Confirm>> = LazyLock::new(ArcRwSignal::default);
static ASKING: LazyLock<ArcRwSignal<bool>> = LazyLock::new(ArcRwSignal::default);

thread_local! {
    static ON_YES: RefCell<Option<Box<dyn FnOnce()>>> = RefCell::default();
}

impl Confirm {
    pub(crate) fn danger(title: &str, message: impl Into<String>, button: &str) -> Self {
        Self {
            title: title.into(),
            message: message.into(),
            button: button.into(),
            class: "danger",
        }
    }

    /// `on_yes` runs at most once, however often the button is clicked.
    pub(crate) fn ask(self, on_yes: impl FnOnce() + 'static) {
        self.show(Box::new(on_yes));
    }

    fn show(self, on_yes: Box<dyn FnOnce()>) {
        ON_YES.set(Some(on_yes));
        QUESTION.set(self);
        ASKING.set(true);
    }
}

#[component]
pub(crate) fn Confirmations() -> impl IntoView {
    let open = RwSignal::from(ASKING.clone());
    let agree = move |_| {
        open.set(false);
        if let Some(on_yes) = ON_YES.take() {
            on_yes();
        }
    };
    // The Enter that opened the question must not also answer it.
    let ignore_held = |event: web_sys::KeyboardEvent| {
        if event.repeat() {
            event.prevent_default();
        }
    };
    view! {
        <Dialog title=Signal::derive(|| QUESTION.get().title) open>
            <p class="question">{|| QUESTION.get().message}</p>
            <div class="actions">
                <button type="button" on:click=move |_| open.set(false)>{t("Back", "返回")}</button>
                <button type="button" data-focus class=|| QUESTION.get().class on:click=agree on:keydown=ignore_held>
                    {|| QUESTION.get().button}
                </button>
            </div>
        </Dialog>
    }
}
