//! The halt, the alert bell and price alerts.

use shared::instrument::InstrumentId;

use crate::prelude::*;

/// In the header of every page.
#[component]
pub(crate) fn HaltButton() -> impl IntoView {}

/// In the header of every page.
#[component]
pub(crate) fn AlertBell() -> impl IntoView {
    icon(Icon::Bell)
}

/// Beside the chosen instrument's name on the market desk.
#[component]
pub(crate) fn PriceAlertButton(instrument: InstrumentId) -> impl IntoView {
    _ = instrument;
}

/// The user's waiting price alerts, which the chart also draws.
#[derive(Clone, Copy)]
pub(crate) struct PriceAlerts(pub(crate) Load<Vec<shared::alert::PriceAlert>>);

impl PriceAlerts {
    pub(crate) fn provide() {
        let waiting = load(|| api::list("price-alerts"));
        // One that fires stops waiting.
        Effect::watch(stream::alerts, move |_, _, _| waiting.reload(), false);
        provide_context(Self(waiting));
    }

    pub(crate) fn current() -> Self {
        expect_context()
    }
}
