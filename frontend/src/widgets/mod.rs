//! The parts that pages are made of. Each is generic only at its edge, to keep the download small.

mod dialog;
mod field;
mod icon;
mod menu;
mod picker;
mod plot;
mod status;
mod table;
mod tabs;
mod task;

pub(crate) use dialog::{Confirm, Confirmations, Dialog};
pub(crate) use field::{CheckField, FileButton, SelectField, TextArea, TextField};
pub(crate) use icon::{Icon, icon, icon_button};
pub(crate) use menu::Menu;
pub(crate) use picker::{InstrumentPicker, Suggestion};
pub(crate) use plot::{BarChart, LineChart, Series};
pub(crate) use status::{badge, empty, fact, panel};
pub(crate) use table::{Cell, Sort, Table};
pub(crate) use tabs::{SubNav, Tabs};
pub(crate) use task::{Form, Task, spawn};
