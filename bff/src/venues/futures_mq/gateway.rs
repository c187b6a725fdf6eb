//! Orders on their way out.

use async_trait::async_trait;
use rust_decimal::Decimal;
use shared::account::{Abilities, Account, AccountKind, Position};
use shared::api::Refusal;
use shared::instrument::{Instrument, Lot};
use shared::order::{Effect, Order, OrderRequest, Side};
use shared::text;
use shared::text::Text;
use tokio::sync::oneshot;

use super::config::{CloseDirection, PnlFormula};
use super::contracts::Contract;
use super::stomp::Frame;
use super::wire::{self, Request};
use super::{FuturesMq, convert};
use crate::venues::{Gateway, Mark, Outcome, Result, VenueError};

const ABILITIES: Abilities =
    Abilities { limit_price: false, cancel: false, effect: true, position_query: false };
/// Stands in where the trading system names no largest order.
const MAX_LOTS: u32 = 100_000;

#[async_trait]
impl Gateway for FuturesMq {
    fn accounts(&self) -> Vec<Account> {
        let account = |name: &String| Account {
            name: name.clone(),
            venue: self.link.name.clone(),
            kind: AccountKind::Futures,
            abilities: ABILITIES,
        };
        self.logins.keys().map(account).collect()
    }

    fn not_ready(&self, account: &str) -> Option<Text> {
        Some(self.logins.get(account)?.failure()?.full_text())
    }

    async fn vet(&self, request: &OrderRequest) -> std::result::Result<Instrument, Refusal> {
        let listed = self.listed(&request.instrument)?;
        let (id, said) =
            (listed.id.clone(), |error: VenueError| self.link.mask_text(&error.full_text()));
        let not_ready = |error| Refusal::new("account_not_ready", said(error));
        let login = self.login(&request.account).map_err(not_ready)?;
        self.ensure_login(login).await.map_err(not_ready)?;

        let details =
            || async { tokio::join!(self.contract(id.code()), self.fees(login, id.code())) };
        let (mut contract, mut fees) = details().await;
        // The trading system forgets its sessions overnight.
        if let Some(error) = fees.as_ref().err().filter(|e| convert::code(e) == Some(wire::OTHER)) {
            self.doubt(error, Some(login));
            self.ensure_login(login).await.map_err(not_ready)?;
            (contract, fees) = details().await;
        }
        let instrument = match contract {
            Ok(contract) => with_details(listed, contract, request.effect),
            // The product table stands in for a query that failed, but not for a plain no.
            Err(error)
                if listed.multiplier.is_some()
                    && convert::code(&error) != Some(wire::CTP_NO_SUCH_CONTRACT) =>
            {
                self.link.note_error(&error);
                listed
            }
            Err(error) => {
                let text = text!("no details of {id} are to be had", "无法取得 {id} 的合约信息");
                return Err(Refusal::new("unknown_instrument", text.because(&said(error))));
            }
        };
        if let Err(error) = fees {
            let text = text!("fills in {id} will show no fee", "{id} 的成交将不显示手续费");
            self.link.note_error(&VenueError { text: text.because(&error.text), ..error });
        }
        let lot = Lot { max: instrument.lot.max.or(Some(MAX_LOTS.into())), ..instrument.lot };
        Ok(Instrument { multiplier: self.point_value(&instrument), lot, ..instrument })
    }

    /// An open stays at sending until its reply, so silence makes it unknown. A close is working once it is queued.
    async fn send(&self, order: &Order) -> Outcome {
        let (confirm, confirmed) = oneshot::channel();
        let posted = async {
            self.ensure_login(self.login(&order.account)?).await?;
            let (line, frame) = (self.line()?, self.order_frame(order)?);
            line.unconfirmed.lock().insert(order.id, (order.effect, confirm));
            line.post(frame).inspect_err(|_| drop(line.unconfirmed.lock().remove(&order.id)))?;
            Ok::<_, VenueError>(line)
        };
        let line = match posted.await {
            Ok(line) => line,
            Err(error) => return Outcome::NotSent(error.full_text()),
        };
        match line.wait(confirmed, self.config.reply_timeout.0).await {
            Ok(()) => Outcome::Forwarded,
            Err(error) => Outcome::Unknown(
                text!(
                    "the broker gave no receipt, and the order may still trade",
                    "消息队列未确认收到，该委托仍可能成交"
                )
                .because(&error.text),
            ),
        }
    }

    async fn cancel(&self, _order: &Order) -> Outcome {
        Outcome::NotSent(text!("this venue has no cancel", "该通道不支持撤单"))
    }

    fn mark(&self, position: &Position) -> Option<Mark> {
        self.mark_of(position)
    }
}

impl FuturesMq {
    /// What one point of price earns on one lot.
    fn point_value(&self, instrument: &Instrument) -> Option<Decimal> {
        let size = instrument.multiplier?;
        match self.config.pnl_formula {
            PnlFormula::Points => Some(size),
            PnlFormula::Ticks => Some(size.checked_div(instrument.tick?.get())?.normalize()),
        }
    }

    fn order_frame(&self, order: &Order) -> Result<Frame> {
        let who = (&self.login(&order.account)?.credentials).into();
        let instrument_id = order.instrument.code();
        let id = i32::try_from(order.id.0).map_err(VenueError::garbled)?;
        let lots = i32::try_from(order.quantity.get()).map_err(VenueError::garbled)?;
        let direction = |side| u8::from(side == Side::Sell);
        let request = if order.effect == Some(Effect::Open) {
            Request::OrderOpen {
                who,
                instrument_id,
                order_direction: direction(order.side),
                volume_total_original: lots,
                order_timeout: self.config.open_timeout.0.as_millis(),
            }
        } else {
            let order_direction = direction(match self.config.close_direction {
                CloseDirection::Position => order.side.opposite(),
                CloseDirection::Order => order.side,
            });
            Request::OrderClose { who, instrument_id, order_direction, order_volume: lots }
        };
        Ok(self.frame(id, &request)?.with("persistent", true).with("receipt", id))
    }
}

fn with_details(listed: Instrument, contract: Contract, effect: Option<Effect>) -> Instrument {
    // What is left of a position may be fewer lots than an open needs.
    let min = contract.min_lots.filter(|_| effect == Some(Effect::Open));
    let unnamed = listed.multiplier.is_none() && !contract.name.is_empty();
    Instrument {
        name: if unnamed { Text::verbatim(&contract.name) } else { listed.name },
        tick: contract.tick.or(listed.tick),
        multiplier: Some(contract.size),
        lot: Lot { min: min.unwrap_or(1.into()), max: contract.max_lots, ..Lot::whole() },
        ..listed
    }
}
