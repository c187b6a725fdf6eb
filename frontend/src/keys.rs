//! Keyboard shortcuts. A view binds its own, and the palette and the help list whatever is bound.

use std::cell::RefCell;
use std::rc::Rc;

use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{Element, KeyboardEvent};

use crate::dom;

#[derive(Clone)]
pub(crate) struct Command {
    pub(crate) keys: &'static [&'static str],
    pub(crate) label: String,
    pub(crate) run: Rc<dyn Fn()>,
}

impl Command {
    pub(crate) fn new(label: &str, run: impl Fn() + 'static) -> Self {
        Self { keys: &[], label: label.to_owned(), run: Rc::new(run) }
    }
}

thread_local! {
    static BOUND: RefCell<Vec<(usize, Command)>> = RefCell::default();
}

/// Lasts as long as the calling view. A key is a capital letter or another character, perhaps after `Ctrl+`.
pub(crate) fn bind(keys: &'static [&'static str], label: &str, run: impl Fn() + 'static) {
    add(Command { keys, ..Command::new(label, run) });
}

fn add(command: Command) {
    let id = BOUND.with_borrow(|bound| bound.last().map_or(0, |(id, _)| id + 1));
    BOUND.with_borrow_mut(|bound| bound.push((id, command)));
    on_cleanup(move || BOUND.with_borrow_mut(|bound| bound.retain(|(other, _)| *other != id)));
}

pub(crate) fn commands() -> Vec<Command> {
    BOUND.with_borrow(|bound| bound.iter().map(|(_, command)| command.clone()).collect())
}

pub(crate) fn listen() {
    dom::on_window("keydown", |event| {
        let Some(pressed) = event.dyn_ref().and_then(shortcut) else { return };
        if let Some(command) = commands().iter().find(|command| command.keys.contains(&&*pressed)) {
            event.prevent_default();
            (command.run)();
        }
    });
}

/// `None` for a key that belongs to a field or a dialog, or that is being held down.
fn shortcut(event: &KeyboardEvent) -> Option<String> {
    let in_dialog = matches!(document().query_selector("dialog[open]"), Ok(Some(_)));
    if in_dialog || event.repeat() || event.alt_key() || event.is_composing() {
        return None;
    }
    let key = event.key().to_ascii_uppercase();
    if event.ctrl_key() || event.meta_key() {
        return Some(format!("Ctrl+{key}"));
    }
    let target = event.target()?.dyn_into::<Element>().ok()?;
    let Some(field) = target.closest("input:not([type=checkbox]), select, textarea").ok()? else {
        return Some(key);
    };
    if key == "ESCAPE" {
        // Hands the keyboard back to the shortcuts.
        _ = field.unchecked_into::<web_sys::HtmlElement>().blur();
    }
    None
}
