//! The checks that guard every order, whatever its venue or source.

mod console;
mod counts;
mod form;
mod in_force;
mod pace;
mod rules;

use shared::account::AccountKind;
use shared::amount::Quantity;
use shared::instrument::Instrument;
use shared::order::{OrderId, OrderRequest};
use shared::overview::Figure;
use shared::quote::Quote;
use shared::risk::Limits;
use shared::text;
use shared::time::Time;

pub use self::console::{set_limits, set_state};
use self::counts::Tally;
pub(super) use self::counts::{count_cancel, count_order, count_self_trade};
pub(super) use self::in_force::InForce;
pub use self::pace::Pace;
use self::rules::Facts;
use super::{Desk, Error, Result, positions, profit};
use crate::store::{self, Db};

/// A request in its venue's spelling, with all that had to be fetched to judge it.
pub struct Ticket {
    pub request: OrderRequest,
    pub instrument: Instrument,
    pub multiplier: rust_decimal::Decimal,
    kind: AccountKind,
    quote: Quote,
    /// Fetched only where a loss limit is set.
    day_profit: Option<Figure>,
}

/// A ticket that may become an order.
pub struct Passed {
    pub needs_approval: bool,
    limits: Limits,
    tally: Tally,
}

/// Checks a request's form, and asks venues for what the limits will need.
pub async fn prepare(desk: &Desk, request: &OrderRequest) -> Result<Ticket> {
    let route = desk.route(&request.account)?;
    form::check(request, route.account.abilities)?;
    if let Some(why) = route.not_ready() {
        return Err(Error::conflict("account_not_ready", why));
    }
    let instrument = route.gateway.vet(request).await?;
    let id = &instrument.id;
    let unsized_contract = || {
        Error::invalid(
            "unknown_instrument",
            text!("the size of {id} is not known", "{id} 的合约乘数未知"),
        )
    };
    let multiplier = instrument.multiplier.ok_or_else(unsized_contract)?;

    let limits = match desk.rules.known() {
        Some(rules) => rules.limits(&request.account),
        None => store::risk::rules(&mut *desk.store.read().await?).await?.limits(&request.account),
    };
    let mut quote = desk.market.cached(id);
    if quote.stale && rules::needs_price(&limits, request) {
        quote = desk.market.quotes(std::slice::from_ref(id)).await.pop().unwrap_or(quote);
    }
    let mut day_profit = None;
    if limits.daily_loss.is_some() && route.account.kind != AccountKind::Fx {
        let held = positions::marked(desk, &[&request.account]).await?;
        let by_instrument = profit::of_day(desk, &request.account, &held).await?;
        day_profit = Some(Figure::total(by_instrument.into_iter().map(|(_, figure)| figure)));
    }
    let request = OrderRequest { instrument: id.clone(), ..request.clone() };
    Ok(Ticket { request, instrument, multiplier, kind: route.account.kind, quote, day_profit })
}

/// Judges a ticket against the books. Only inside the write transaction is the answer more than a preview.
///
/// `itself` is the waiting order that this ticket stands for, which must not count against it.
pub async fn check(
    desk: &Desk,
    db: &mut Db,
    ticket: &Ticket,
    itself: Option<OrderId>,
    now: Time,
) -> Result<Passed> {
    let OrderRequest { account, instrument, side, effect, .. } = &ticket.request;
    let rules = desk.rules.get(db).await?;
    let limits = rules.limits(account);
    let needs_position = rules::reduces(ticket) || limits.max_position.is_some();
    let own = needs_position.then_some(account.as_str());
    let mut open = Vec::new();
    // Where orders have no price, none rests in a book for this one to meet.
    if needs_position || desk.route(account)?.account.abilities.limit_price {
        open = store::orders::open_against(db, instrument, *side, own).await?;
        open.retain(|order| Some(order.id) != itself);
    }

    let (mut held, mut closable) = (Quantity::ZERO, Quantity::ZERO);
    if needs_position {
        let positions = positions::held(db, account, Some(instrument), &open)
            .await?
            .into_iter()
            .map(|held| held.position);
        for position in positions.filter(|position| position.side == side.position(*effect)) {
            (held, closable) = (position.quantity, position.closable);
        }
    }
    let tally = Tally::read(desk, db, &ticket.request, now).await?;
    let facts = Facts {
        ticket,
        state: rules.state(account),
        limits: &limits,
        tally: &tally,
        open: &open,
        held,
        closable,
    };
    let needs_approval = facts.judge()?;
    Ok(Passed { needs_approval, limits, tally })
}
