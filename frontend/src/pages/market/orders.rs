//! The working orders that the ladder shows, and cancelling them.

use shared::account::AccountStatus;
use shared::order::{CancelRequest, CancelResult, Order};

use crate::prelude::*;
use crate::ticket::Draft;

/// The ticket's account, if the user may trade on it. Tracked.
pub(super) fn account(draft: Draft) -> Option<AccountStatus> {
    session::accounts()
        .into_iter()
        .find(|account| account.may_trade && account.name == *draft.account.read())
}

/// Open orders for the ticket's instrument and account. Tracked.
pub(super) fn working(draft: Draft) -> Vec<Order> {
    let (instrument, account) = (draft.instrument.get(), draft.account.get());
    let mut orders = stream::open_orders();
    orders
        .retain(|order| Some(&order.instrument) == instrument.as_ref() && order.account == account);
    orders
}

pub(super) fn cancel(orders: &[Order]) {
    if orders.is_empty() {
        return toast(t("There is no order to cancel.", "没有可撤的委托。"));
    }
    let request = CancelRequest {
        ids: Some(orders.iter().map(|order| order.id).collect()),
        ..CancelRequest::default()
    };
    spawn(api::post("orders/cancel", &request), |_: shared::api::List<CancelResult>| ());
}
