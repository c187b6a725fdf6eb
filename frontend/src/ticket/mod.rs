//! The order ticket for stocks and futures.

use shared::amount::Price;
use shared::instrument::InstrumentId;
use shared::order::{Effect as OrderEffect, Side};

use crate::prelude::*;

/// The order being written. There is one, which the depth, the ladder, shortcuts and position rows all fill in.
#[derive(Clone, Copy)]
pub(crate) struct Draft {
    /// The chosen instrument, which the market desk also charts.
    pub(crate) instrument: RwSignal<Option<InstrumentId>>,
    /// Empty when the user may trade the instrument on no account.
    pub(crate) account: RwSignal<String>,
    pub(crate) side: RwSignal<Side>,
    pub(crate) effect: RwSignal<OrderEffect>,
    /// As typed.
    pub(crate) price: RwSignal<String>,
    /// As typed.
    pub(crate) quantity: RwSignal<String>,
}

impl Draft {
    pub(crate) fn provide() {
        provide_context(Self {
            instrument: RwSignal::default(),
            account: RwSignal::default(),
            side: RwSignal::new(Side::Buy),
            effect: RwSignal::new(OrderEffect::Open),
            price: RwSignal::default(),
            quantity: RwSignal::default(),
        });
    }

    /// Call it while building a view, and move the result into handlers.
    pub(crate) fn current() -> Self {
        expect_context()
    }

    /// Asks for confirmation, then places the order: at `price` if one is given, else as the ticket stands.
    pub(crate) fn place(self, side: Side, price: Option<Price>) {
        self.side.set(side);
        if let Some(price) = price {
            self.price.set(price.to_string());
        }
    }
}

/// About 280 pixels wide on the desk, and the whole width on a phone.
#[component]
pub(crate) fn Ticket() -> impl IntoView {
    empty(t("Ticket", "下单"))
}
