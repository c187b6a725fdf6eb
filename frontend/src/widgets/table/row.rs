//! One row, whose cells each redraw by themselves.

use leptos::prelude::*;
use web_sys::{Element, MouseEvent};

use super::Cell;
use super::model::{Content, Model, Row};
use super::tidy::unsubscribe_later;
use crate::format;
use crate::i18n::t;

pub(super) fn row(model: Model, in_view: Memo<Vec<Row>>, first: Row) -> AnyView {
    let row = Memo::new(move |last: Option<&Row>| {
        unsubscribe_later();
        let current = in_view.read().iter().find(|row| row.key == first.key).cloned();
        current.unwrap_or_else(|| last.unwrap_or(&first).clone())
    });
    let class = move || {
        unsubscribe_later();
        let row = row.get();
        let own = model.spec().row_class.as_ref().map_or("", |class| class(&*row.data));
        if model.cursor.read().as_ref() == Some(&row.key) {
            format!("cursor {own}")
        } else {
            own.to_owned()
        }
    };
    let click = move |event: MouseEvent| {
        let on_control = event_target::<Element>(&event).closest("button, a, input, select");
        if let (Ok(None), Some(row)) = (on_control, row.try_get()) {
            model.pick(&row);
        }
    };
    let checkbox = |selection: RwSignal<Vec<String>>| {
        let ticked = move || {
            unsubscribe_later();
            selection.read().iter().any(|key| **key == *row.read().key)
        };
        view! {
            <div role="gridcell">
                <input
                    type="checkbox"
                    aria-label=t("Select", "选择")
                    prop:checked=ticked
                    on:change=move |_| model.toggle(&row.get().key)
                />
            </div>
        }
    };
    let cells = move || {
        unsubscribe_later();
        model.columns.get().into_iter().map(|place| cell(model, place, row)).collect_view()
    };
    view! {
        <div role="row" class=class on:click=click>
            {model.spec().selection.map(checkbox)}
            {cells}
        </div>
    }
    .into_any()
}

fn cell(model: Model, place: usize, row: Memo<Row>) -> AnyView {
    let spec = model.spec();
    if spec.columns[place].is_view() {
        let content = move || {
            unsubscribe_later();
            let Content::View(view) = &spec.columns[place].content else { return None };
            Some(view(&*row.get().data))
        };
        return view! { <div role="gridcell" class="controls">{content}</div> }.into_any();
    }
    let align = if spec.columns[place].is_number() { "num" } else { "" };
    // An animation restarts only when its name changes, so two take turns.
    let shown = Memo::new(move |last: Option<&(Cell, &'static str)>| {
        unsubscribe_later();
        let column = &spec.columns[place];
        let cell = column.cell(&row.get());
        let flash = match last {
            Some((old, flash))
                if !column.flash || old.number.is_none() || old.number == cell.number =>
            {
                flash
            }
            Some((_, "flash-a")) => "flash-b",
            Some(_) => "flash-a",
            None => "",
        };
        (cell, flash)
    });
    let text = move || shown.read().0.text.clone().unwrap_or_else(|| format::MISSING.to_owned());
    let class = move || {
        let (cell, flash) = &*shown.read();
        format!("{align} {flash} {}", if cell.text.is_some() { cell.tone } else { "muted" })
    };
    view! { <div role="gridcell" class=class>{text}</div> }.into_any()
}

/// Offers the whole text of a cell that is cut short.
pub(super) fn reveal(event: web_sys::PointerEvent) {
    let cell: web_sys::HtmlElement = event_target(&event);
    if cell.matches("[role=gridcell]:not(.controls)") == Ok(true) {
        let cut = cell.scroll_width() > cell.client_width();
        cell.set_title(&cell.text_content().filter(|_| cut).unwrap_or_default());
    }
}
