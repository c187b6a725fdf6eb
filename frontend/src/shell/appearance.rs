//! The theme and the colours of a rise and a fall, which are kept on each device.

use crate::prelude::*;

/// An attribute of the root element that the stylesheet reads, and its two values, the default first.
#[derive(Clone, Copy)]
pub(super) struct Switch(&'static str, [&'static str; 2]);

pub(super) const THEME: Switch = Switch("data-theme", ["dark", "light"]);
pub(super) const RISE: Switch = Switch("data-rise", ["red", "green"]);

impl Switch {
    pub(super) fn is_default(self) -> bool {
        let shown = document().document_element().and_then(|root| root.get_attribute(self.0));
        shown.as_deref() != Some(self.1[1])
    }

    pub(super) fn flip(self) {
        let value = self.1[usize::from(self.is_default())];
        dom::store(self.0, value);
        dom::set_root_attribute(self.0, value);
        dom::THEME_CHANGED.notify();
    }
}

pub(super) fn apply() {
    dom::set_root_attribute("lang", t("en", "zh-CN"));
    for Switch(name, [default, _]) in [THEME, RISE] {
        dom::set_root_attribute(name, dom::stored(name).as_deref().unwrap_or(default));
    }
}
