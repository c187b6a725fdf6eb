//! Horizontal and trend lines, saved for each user and instrument.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use shared::amount::Price;
use shared::instrument::InstrumentId;
use shared::time::Time;

use super::frame::Frame;
use super::marks;
use super::painter::{Painter, Point, Theme};
use crate::prelude::*;

const MAX_DRAWINGS: usize = 50;

type Anchor = (Time, Price);

/// A trend line, or with no `to` a horizontal one.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Drawing {
    from: Anchor,
    to: Option<Anchor>,
}

/// What the next click on the chart does.
#[derive(Clone, Copy, PartialEq)]
enum Tool {
    Horizontal,
    TrendStart,
    TrendEnd(Anchor),
}

#[derive(Clone, Copy)]
pub(super) struct Drawings {
    saved: Preference<Vec<Drawing>>,
    current: Memo<Vec<Drawing>>,
    tool: RwSignal<Option<Tool>>,
}

impl Drawings {
    pub(super) fn new(id: &InstrumentId) -> Self {
        let saved = Preference::new(&format!("drawings.{}.{}", id.exchange(), id.code()));
        Self { saved, current: Memo::new(move |_| saved.get()), tool: RwSignal::new(None) }
    }

    /// What to do next, while a tool is in hand.
    pub(super) fn hint(self) -> Option<&'static str> {
        Some(match self.tool.get()? {
            Tool::Horizontal => t("Click the price. Esc cancels.", "点击价位，按 Esc 取消。"),
            Tool::TrendStart => {
                t("Click where the line starts. Esc cancels.", "点击起点，按 Esc 取消。")
            }
            Tool::TrendEnd(_) => {
                t("Click where the line ends. Esc cancels.", "点击终点，按 Esc 取消。")
            }
        })
    }

    pub(super) fn put_down(self) {
        self.tool.set(None);
    }

    pub(super) fn click(self, at: Point, frame: &Frame) {
        let (Some(tool), Some(anchor)) = (self.tool.get(), anchor(at, frame)) else { return };
        let drawing = match tool {
            Tool::Horizontal => Drawing { from: anchor, to: None },
            Tool::TrendStart => return self.tool.set(Some(Tool::TrendEnd(anchor))),
            Tool::TrendEnd(from) => Drawing { from, to: Some(anchor) },
        };
        self.put_down();
        self.saved.update(|all| all.push(drawing));
    }

    /// `pointer` is read only while a trend line waits for its end, so that otherwise it causes no redraw.
    pub(super) fn draw(
        self,
        pointer: RwSignal<Option<Point>>,
        painter: &Painter,
        frame: &Frame,
        theme: &Theme,
    ) {
        let unfinished = match self.tool.get() {
            Some(Tool::TrendEnd(from)) => pointer
                .get()
                .and_then(|at| anchor(at, frame))
                .map(|to| Drawing { from, to: Some(to) }),
            _ => None,
        };
        for Drawing { from, to } in self.current.get().into_iter().chain(unfinished) {
            match to {
                None => {
                    _ = marks::level(
                        format::to_float(from.1.get()),
                        theme.lines[2],
                        painter,
                        frame,
                        theme,
                    )
                }
                Some(to) => {
                    let ends = point(from, frame).zip(point(to, frame));
                    if let Some(ends) =
                        ends.and_then(|(a, b)| cut(a, b, (frame.width, frame.scales[0].bottom)))
                    {
                        painter.path(&ends, theme.lines[2]);
                    }
                }
            }
        }
    }

    pub(super) fn menu(self) -> AnyView {
        let take = move |tool: Tool, label: &'static str| {
            let full = move || self.current.read().len() >= MAX_DRAWINGS;
            view! { <button type="button" disabled=full on:click=move |_| self.tool.set(Some(tool))>{label}</button> }
        };
        let remove = move |drawing: Drawing| {
            let from = format::number(drawing.from.1.get());
            let label = match drawing.to.map(|to| format::number(to.1.get())) {
                Some(to) => tf!("Remove the line {from} → {to}", "删除趋势线 {from} → {to}"),
                None => tf!("Remove the line at {from}", "删除水平线 {from}"),
            };
            let click = move |_| self.saved.update(|all| all.retain(|other| *other != drawing));
            view! { <button type="button" on:click=click>{label}</button> }
        };
        view! {
            <Menu label=t("Draw", "画线") face=icon(Icon::Pencil)>
                {take(Tool::Horizontal, t("Horizontal line", "水平线"))}
                {take(Tool::TrendStart, t("Trend line", "趋势线"))}
                {self.current.get().into_iter().map(remove).collect_view()}
            </Menu>
        }
        .into_any()
    }
}

fn anchor((x, y): Point, frame: &Frame) -> Option<Anchor> {
    let (scale, decimals) = (frame.scales[0], frame.scene.decimals);
    let units = (scale.value(y) * 10_f64.powi(decimals as i32)).round();
    let price = Price::new(Decimal::new(units as i64, decimals)).ok().filter(|_| scale.holds(y))?;
    Some((frame.scene.bars.times[frame.place(x)?], price))
}

/// `None` until the history reaches back to the anchor, since a guess would give the line a false slope.
fn point((time, price): Anchor, frame: &Frame) -> Option<Point> {
    Some((
        frame.x(frame.scene.bars.place_of(time)?),
        frame.scales[0].y(format::to_float(price.get())),
    ))
}

/// The part of a segment that lies between the origin and `corner`.
fn cut(a: Point, b: Point, corner: Point) -> Option<[Point; 2]> {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for (start, end, edge) in [(a.0, b.0, corner.0), (a.1, b.1, corner.1)] {
        let (near, far) = (-start / (end - start), (edge - start) / (end - start));
        (enter, leave) = (enter.max(near.min(far)), leave.min(near.max(far)));
    }
    (enter <= leave).then(|| [enter, leave].map(|t| (a.0 + t * (b.0 - a.0), a.1 + t * (b.1 - a.1))))
}
