//! `orderOpen` and `orderClose`: checked, traded against the book, and answered once.

use std::{sync::Arc, time::Duration};

use rust_decimal::Decimal;
use serde_json::{Value, json};

use super::{
    ledger::{Fill, MARGIN_RATE, Order},
    system::{Envelope, MAX_ORDER_LOTS, Refusal, System, refuse},
};
use crate::{
    Effect, Fault, Level, OrderStatus, Side, clock,
    market::{Instrument, sweep},
    numbers::{number, whole},
    trading::Silence,
};

const DEFAULT_TIMEOUT_MILLIS: u64 = 5_000;

/// An order that the broker has taken.
struct Deal {
    envelope: Envelope,
    /// A place in `Ledger::orders`.
    place: usize,
    order: Order,
    contract: Arc<Instrument>,
    /// As the request gave it.
    direction: u64,
    timeout: Duration,
}

impl System {
    pub(super) fn deal(self: &Arc<Self>, envelope: Envelope, request: &Value, effect: Effect) {
        let fault = self.faults.next();
        if fault == Some(Fault::Lose) {
            return;
        }
        let (silence, release) = (self.faults.silence(fault), self.faults.until_release());
        match self.take(&envelope, request, effect, fault) {
            Ok(deal) => drop(tokio::spawn(self.clone().work(deal, fault, silence, release))),
            Err(refusal) => self.outbox.push(envelope.reply(Err(refusal))),
        }
    }

    fn take(
        &self,
        envelope: &Envelope,
        request: &Value,
        effect: Effect,
        fault: Option<Fault>,
    ) -> Result<Deal, Refusal> {
        let (account, contract) = (self.account(request)?, self.contract(request)?);
        let lots = if effect == Effect::Open { "volumeTotalOriginal" } else { "orderVolume" };
        let (Some(direction @ 0..=1), Some(lots @ 1..=MAX_ORDER_LOTS)) =
            (request["orderDirection"].as_u64(), request[lots].as_u64())
        else {
            return refuse(15, "CTP:报单字段有误");
        };
        let (form, market_closed) = {
            let controls = self.controls.lock();
            (controls.form, controls.market_closed)
        };
        let named = if direction == 0 { Side::Buy } else { Side::Sell };
        let names_position = effect == Effect::Close && !form.close_by_order_side;
        let side = if names_position { named.opposite() } else { named };
        let mut order = Order {
            request_id: envelope.request_id,
            account,
            code: contract.code.clone(),
            side,
            effect,
            lots,
            filled: 0,
            status: OrderStatus::Working,
        };
        let size = Decimal::from(lots * u64::from(contract.product.multiplier));
        let margin = contract.quote().last * size * MARGIN_RATE;
        let place = self.ledger.change(|ledger| {
            let account = &mut ledger.accounts[account];
            let available = account.available();
            let position = account.position(&order.code, order.position_side());
            let checked = match effect {
                _ if market_closed => refuse(26, "CTP:当前状态禁止此项操作"),
                _ if fault == Some(Fault::Refuse) => refuse(28, "CTP:没有报单交易权限"),
                Effect::Open if margin > available => refuse(31, "CTP:资金不足"),
                Effect::Open => Ok(()),
                Effect::Close if position.closing + lots > position.lots => {
                    refuse(30, "CTP:平仓量超过持仓量")
                }
                Effect::Close => {
                    position.closing += lots;
                    Ok(())
                }
            };
            if checked.is_err() {
                order.status = OrderStatus::Rejected;
            }
            ledger.orders.push(order.clone());
            checked.map(|()| ledger.orders.len() - 1)
        })?;
        let timeout = request["orderTimeout"].as_u64().unwrap_or(DEFAULT_TIMEOUT_MILLIS);
        let timeout = Duration::from_millis(timeout);
        Ok(Deal { envelope: envelope.clone(), place, order, contract, direction, timeout })
    }

    async fn work(
        self: Arc<Self>,
        deal: Deal,
        fault: Option<Fault>,
        silence: Option<Silence>,
        release: Silence,
    ) {
        if let Some(silence) = silence {
            silence.pass().await;
        }
        let asked = deal.order.lots;
        let mut fills = match fault {
            Some(Fault::PartFill(part)) => self.trade(&deal, whole(part)),
            Some(Fault::Overfill(extra)) => self.trade(&deal, asked + whole(extra)),
            // Two fills, so that they have an order to reverse.
            Some(Fault::Reverse) => {
                let first = self.trade(&deal, 1);
                [self.trade(&deal, asked - 1), first].concat()
            }
            _ => self.trade(&deal, asked),
        };
        let left = asked.saturating_sub(fills.iter().map(|fill| fill.lots).sum());
        let mut release = Some(release);
        let mut status = OrderStatus::Filled;
        if left > 0 && deal.order.effect == Effect::Open {
            tokio::time::sleep(deal.timeout).await;
            status = OrderStatus::Cancelled;
        } else if let Some(release) = release.take_if(|_| left > 0) {
            release.pass().await;
            fills.extend(self.trade(&deal, left));
        }
        self.ledger.change(|ledger| ledger.orders[deal.place].status = status);

        let items: Value = fills.iter().map(|fill| self.item(&deal, fill)).collect();
        let fields = json!({ "instrumentId": deal.order.code, "tradeArrayItems": items });
        let reply = deal.envelope.reply(Ok(fields));
        match (fault, release) {
            (Some(Fault::Repeat), _) => self.outbox.push(reply.clone()),
            (Some(Fault::DropLine), _) => self.drop_lines.notify_one(),
            (Some(Fault::Garble), Some(release)) => {
                self.outbox.push(reply.chars().take(reply.len() / 2).collect());
                release.pass().await;
            }
            _ => {}
        }
        self.outbox.push(reply);
    }

    /// An open takes what the book has. A close takes the rest at the worst price.
    fn trade(&self, deal: &Deal, lots: u64) -> Vec<Fill> {
        let quote = deal.contract.quote();
        let mut levels = quote.against(deal.order.side).to_vec();
        if deal.order.effect == Effect::Close {
            levels.push(Level::new(levels.last().map_or(quote.last, |level| level.price), lots));
        }
        let book = |level| {
            let fee = self.fee(&deal.contract, deal.order.effect, level);
            self.ledger.change(|ledger| ledger.fill(deal.place, &deal.contract, level, fee))
        };
        sweep(&levels, lots).into_iter().map(book).collect()
    }

    fn item(&self, deal: &Deal, fill: &Fill) -> Value {
        let form = self.controls.lock().form;
        let id_key = if form.camel_case_trade_id { "tradeId" } else { "tradeID" };
        let id = match fill.id.parse::<u64>() {
            Ok(id) if form.numeric_trade_id => json!(id),
            _ => json!(fill.id),
        };
        let time = if form.six_digit_times { "%H%M%S" } else { "%H%M%S00" };
        json!({
            id_key: id,
            "direction": deal.direction,
            "price": number(fill.price),
            "volume": fill.lots,
            "tradeDate": clock::compact(fill.time.date()),
            "tradeTime": fill.time.format(time).to_string(),
        })
    }
}
