//! One step's life: its orders, its retries and its end. No I/O.

use std::time::Duration;

use shared::amount::{Price, Quantity};
use shared::follow::{Step, StepCause, StepStatus};
use shared::order::{Effect, Order, OrderStatus, Side};
use shared::text;
use shared::text::Text;
use shared::time::Time;

use super::Slot;
use crate::store::follow::steps::{Goal, Plan, Work};

/// A close is given up after this many refusals. An open is never tried twice.
const MAX_CLOSE_FAILURES: u32 = 5;
/// It doubles with each failure.
const FIRST_RETRY: Duration = Duration::from_secs(1);

/// `lots × part ÷ whole`, to the nearest lot.
pub fn share(lots: Quantity, part: Quantity, whole: Quantity) -> Quantity {
    let exact = lots.get().saturating_mul(part.get()).checked_div(whole.get());
    exact.map_or(lots, |exact| Quantity::rounded(exact, 0))
}

impl Work {
    /// A step that opens nothing unless it is given `opens_until`.
    pub fn new(
        follow: Option<i64>,
        account: &str,
        (instrument, side): Slot,
        cause: StepCause,
        goal: Goal,
        now: Time,
    ) -> Self {
        let step = Step {
            id: String::new(),
            time: now,
            cause,
            signal: None,
            account: account.to_owned(),
            instrument,
            side,
            effect: None,
            quantity: None,
            filled: Quantity::ZERO,
            avg_price: None,
            status: StepStatus::Waiting,
            note: None,
            order_id: None,
            delay_ms: None,
            slippage: None,
        };
        Self { follow, step, plan: Plan { goal: Some(goal), ..Plan::default() }, order: None }
    }

    pub fn slot(&self) -> Slot {
        (self.step.instrument.clone(), self.step.side)
    }

    pub fn enter(&mut self, status: StepStatus, note: Text) {
        (self.step.status, self.step.note) = (status, Some(note));
    }

    /// The lots with this effect that it has yet to trade.
    pub fn outstanding(&self, effect: Effect) -> Quantity {
        let live = !self.step.status.is_final() && self.step.effect == Some(effect);
        let traded = self.step.filled + self.order.iter().map(|order| order.filled).sum();
        let lots = self.step.quantity.filter(|_| live).unwrap_or_default();
        (lots - traded).max(Quantity::ZERO)
    }

    /// The leader's price, where it is comparable.
    pub fn leaders_price(&self) -> Option<Price> {
        self.step.signal.as_ref().filter(|signal| signal.instrument == self.step.instrument)?.price
    }

    /// Takes a refusal, ours or the venue's.
    pub fn fail(&mut self, why: &Text, now: Time) {
        self.plan.failures += 1;
        let failures = self.plan.failures;
        if self.step.effect == Some(Effect::Open) {
            self.enter(StepStatus::Failed, why.clone());
        } else if failures >= MAX_CLOSE_FAILURES {
            let text = text!("given up after {failures} tries", "尝试 {failures} 次后放弃");
            self.enter(StepStatus::Failed, text.because(why));
        } else {
            self.plan.not_before = now.plus(FIRST_RETRY * (1 << (failures - 1)));
            self.enter(
                StepStatus::Waiting,
                text!("it will be tried again", "稍后重试").because(why),
            );
        }
    }

    /// Takes in what has become of its order. Returns a step that closes any lots that came too late.
    pub fn collect(&mut self, now: Time) -> Option<Self> {
        let order = self.order.as_ref()?;
        self.step.order_id = Some(order.id);
        if let (Some(signal), None) = (&self.step.signal, self.step.delay_ms) {
            self.step.delay_ms = order.created_at.since(signal.time).as_millis().try_into().ok();
        }
        let order = self.order.take_if(|order| order.status.is_final())?;
        self.count(&order);
        let why = order.reason_text();
        match order.effect {
            _ if order.status == OrderStatus::Filled => {
                let more = self.outstanding(Effect::Close).is_positive();
                self.step.status = if more { StepStatus::Waiting } else { StepStatus::Done };
            }
            Some(Effect::Open) if order.filled.is_positive() => {
                (self.step.status, self.step.note) = (StepStatus::Done, why);
            }
            _ => match why {
                Some(why) => self.fail(&why, now),
                None => {
                    self.enter(StepStatus::Failed, text!("a person cancelled it", "已被人工撤销"))
                }
            },
        }
        let surplus = share(order.filled, self.plan.unwanted, order.quantity);
        surplus.is_positive().then(|| {
            let (goal, cause) = (Goal::Hold(Quantity::ZERO), StepCause::LateFill);
            let mut late =
                Self::new(self.follow, &self.step.account, self.slot(), cause, goal, now);
            late.size(Effect::Close, surplus);
            late
        })
    }

    fn count(&mut self, order: &Order) {
        let (leaders, step) = (self.leaders_price(), &mut self.step);
        let parts = [(step.avg_price, step.filled), (order.avg_price, order.filled)];
        step.avg_price = Price::average(parts.iter().filter_map(|part| Some((part.0?, part.1))));
        step.filled += order.filled;
        step.slippage = step.avg_price.zip(leaders).map(|(ours, leaders)| {
            if order.side == Side::Buy { ours - leaders } else { leaders - ours }
        });
        self.plan.tries += 1;
    }

    pub fn size(&mut self, effect: Effect, lots: Quantity) {
        (self.plan.goal, self.step.effect, self.step.quantity) = (None, Some(effect), Some(lots));
    }

    /// An open that is on its way and will be answered soon, unlike one that is unknown or awaits approval.
    pub fn is_opening(&self) -> bool {
        self.outstanding(Effect::Open).is_positive()
            && self.order.as_ref().is_none_or(|order| order.status == OrderStatus::Sending)
    }
}
