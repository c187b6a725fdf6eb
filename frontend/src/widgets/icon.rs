//! Line icons on a 16-unit grid.

use leptos::prelude::*;

#[derive(Clone, Copy)]
pub(crate) enum Icon {
    Bell,
    Close,
    Columns,
    Download,
    Plus,
    Search,
    User,
}

impl Icon {
    fn path(self) -> &'static str {
        match self {
            Self::Bell => "M3 12h10l-1.2-2V6.5a3.8 3.8 0 0 0-7.6 0V10zM6.8 14h2.4",
            Self::Close => "M4 4l8 8M12 4l-8 8",
            Self::Columns => "M2.5 3h11v10h-11zM6.2 3v10M9.8 3v10",
            Self::Download => "M8 2.5v8M4.8 7.5 8 10.7l3.2-3.2M3 13.5h10",
            Self::Plus => "M8 3v10M3 8h10",
            Self::Search => "M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9zM10.5 10.5 14 14",
            Self::User => "M8 2.5a2.7 2.7 0 1 0 0 5.4 2.7 2.7 0 0 0 0-5.4zM3 14c0-5 10-5 10 0",
        }
    }
}

/// Decoration only: its button needs an `aria-label`.
pub(crate) fn icon(icon: Icon) -> AnyView {
    view! { <svg class="icon" viewBox="0 0 16 16" aria-hidden="true"><path d=icon.path() /></svg> }
        .into_any()
}
