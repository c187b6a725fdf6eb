//! Turns the steps of one position into orders, in their turn. No I/O.

use shared::amount::Quantity;
use shared::follow::StepStatus;
use shared::order::Effect;
use shared::text;
use shared::text::Text;
use shared::time::Time;

use super::work::share;
use crate::store::follow::steps::{Goal, Work};

/// How things stand for one position.
#[derive(Default)]
pub struct Facts {
    pub now: Time,
    /// By the follow, or for a stop, by the account.
    pub held: Quantity,
    /// What the account's open orders leave of its position.
    pub closable: Quantity,
    pub largest_order: Option<Quantity>,
    pub cap: Option<Quantity>,
    /// Why nothing may be opened.
    pub no_opens: Option<Text>,
    pub not_ready: Option<Text>,
    pub halted: bool,
}

pub fn outstanding(works: &[Work], effect: Effect) -> Quantity {
    works.iter().map(|work| work.outstanding(effect)).sum()
}

/// Moves one position's unfinished steps on. Returns the orders to place, as places in `works` and lots.
pub fn advance(works: &mut Vec<Work>, mut facts: Facts) -> Vec<(usize, Quantity)> {
    let late: Vec<_> = works.iter_mut().filter_map(|work| work.collect(facts.now)).collect();
    works.extend(late);
    let mut orders = Vec::new();
    for place in 0..works.len() {
        if let (Some(goal), false) = (works[place].plan.goal, works[place].step.status.is_final()) {
            // A share is a share of what the opens before it really brought.
            let in_the_way = |work: &Work| {
                (work.plan.goal.is_some() && !work.step.status.is_final())
                    || (work.is_opening() && !matches!(goal, Goal::Open(_)))
            };
            if works[..place].iter().any(in_the_way) {
                continue;
            }
            size(works, place, goal, &facts);
        }
        let spoken_for = outstanding(&works[..place], Effect::Close);
        let work = &mut works[place];
        let lots = match work.step.effect {
            _ if work.step.status.is_final() || work.order.is_some() => None,
            Some(Effect::Open) => open(work, &facts),
            _ => close(work, spoken_for, &mut facts),
        };
        if let Some(lots) = lots {
            work.step.status = StepStatus::Working;
            orders.push((place, lots));
        }
    }
    orders
}

fn size(works: &mut [Work], place: usize, goal: Goal, facts: &Facts) {
    let free = (facts.held - outstanding(works, Effect::Close)).max(Quantity::ZERO);
    let wanted =
        |work: &Work| (work.outstanding(Effect::Open) - work.plan.unwanted).max(Quantity::ZERO);
    let expected = free + works.iter().map(wanted).sum();
    let (effect, lots) = match goal {
        Goal::Open(lots) => (Effect::Open, lots),
        Goal::Hold(lots) if lots > expected => (Effect::Open, lots - expected),
        Goal::Hold(lots) => {
            let mut beyond = (expected - lots - free).max(Quantity::ZERO);
            for work in works.iter_mut() {
                let dropped = beyond.min(wanted(work));
                (work.plan.unwanted, beyond) = (work.plan.unwanted + dropped, beyond - dropped);
            }
            (Effect::Close, free.min(expected - lots))
        }
        Goal::CloseShare { closed, of } => {
            for work in works.iter_mut() {
                let dropped = share(wanted(work), closed, of);
                work.plan.unwanted += dropped;
            }
            (Effect::Close, share(free, closed, of))
        }
    };
    let room = facts.cap.filter(|_| effect == Effect::Open).map(|cap| (cap, cap - expected));
    let work = &mut works[place];
    match room {
        Some((cap, room)) if lots > room && lots.is_positive() => {
            let text = text!("the position is capped at {cap} lots", "持仓上限为 {cap} 手");
            work.size(effect, room.max(Quantity::ZERO));
            work.enter(
                if room.is_positive() { StepStatus::Waiting } else { StepStatus::Skipped },
                text,
            );
        }
        _ if lots.is_positive() => work.size(effect, lots),
        _ => {
            let why = match goal {
                Goal::Open(_) => text!("the ratio makes less than one lot", "按比例不足 1 手"),
                _ if free.is_zero() => nothing_held(),
                Goal::Hold(lots) => text!("{lots} lots are held already", "已持有 {lots} 手"),
                Goal::CloseShare { .. } => {
                    text!("its share is less than half a lot", "按比例应平不足半手")
                }
            };
            work.enter(StepStatus::Skipped, why);
        }
    }
}

fn nothing_held() -> Text {
    text!("nothing is held that is not being closed", "没有可平的持仓")
}

fn open(work: &mut Work, facts: &Facts) -> Option<Quantity> {
    let too_old = || {
        let text = text!("it is too old to open on", "信号已过期，不再开仓");
        (facts.now > work.plan.opens_until)
            .then(|| facts.not_ready.iter().fold(text, Text::because))
    };
    if let Some(why) = facts.no_opens.clone().or_else(too_old) {
        work.enter(StepStatus::Skipped, why);
        return None;
    }
    work.step.quantity.filter(|_| facts.not_ready.is_none())
}

/// A close is never dropped for its age. It waits, without using up its tries, for as long as it cannot go out.
fn close(work: &mut Work, spoken_for: Quantity, facts: &mut Facts) -> Option<Quantity> {
    let left = work.outstanding(Effect::Close).min(facts.held - spoken_for);
    let lots = facts.largest_order.into_iter().fold(left.min(facts.closable), Quantity::min);
    if !left.is_positive() {
        let traded = work.step.filled.is_positive();
        work.enter(if traded { StepStatus::Done } else { StepStatus::Skipped }, nothing_held());
    } else if let Some(why) = &facts.not_ready {
        work.enter(StepStatus::Waiting, why.clone());
    } else if facts.halted {
        work.enter(StepStatus::Waiting, text!("trading is halted", "交易已停止"));
    } else if !lots.is_positive() {
        work.enter(
            StepStatus::Waiting,
            text!("another close holds the lots", "持仓被其他平仓委托占用"),
        );
    } else if facts.now >= work.plan.not_before {
        facts.closable = facts.closable - lots;
        work.step.note = None;
        return Some(lots);
    }
    None
}

#[cfg(test)]
mod tests {
    use chrono::NaiveDate;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use shared::account::PositionSide;
    use shared::follow::StepCause;
    use shared::order::{Order, OrderId, OrderRequest, OrderStatus, Side};

    use super::*;

    /// One follow's position, against a venue that answers when it is told to.
    #[derive(Default)]
    struct Model {
        works: Vec<Work>,
        held: Quantity,
        now: Time,
        orders: u32,
    }

    impl Model {
        fn signal(&mut self, goal: Goal) {
            let slot = ("SHFE:rb2705".parse().unwrap(), PositionSide::Long);
            let mut work = Work::new(Some(1), "fut.main", slot, StepCause::Signal, goal, self.now);
            work.plan.opens_until = Time::MAX;
            self.works.push(work);
            self.pass();
        }

        fn pass(&mut self) {
            self.now = self.now.plus(std::time::Duration::from_secs(60));
            let (now, held) = (self.now, self.held);
            let (cap, largest_order) = (Some(12.into()), Some(5.into()));
            let facts = Facts { now, held, closable: held, cap, largest_order, ..Facts::default() };
            for (place, lots) in advance(&mut self.works, facts) {
                let work = &mut self.works[place];
                let request = OrderRequest::market("", work.slot().0, Side::Buy, lots);
                let order = Order::new(OrderId(1), &request, 1.into(), "", NaiveDate::MIN, now);
                work.order = Some(Order { effect: work.step.effect, ..order });
                self.orders += 1;
            }
            self.works.retain(|work| !work.step.status.is_final());
        }

        /// Answers the oldest order: an open with at most `lots`, a close in full unless that is none.
        fn answer(&mut self, lots: u32) {
            if let Some(order) = self.works.iter_mut().find_map(|work| work.order.as_mut()) {
                let opens = order.effect == Some(Effect::Open);
                let most = if opens || lots == 0 { lots.into() } else { order.quantity };
                order.filled = order.quantity.min(most);
                let whole = order.filled == order.quantity;
                order.status = if whole { OrderStatus::Filled } else { OrderStatus::Cancelled };
                (order.reason, order.reason_zh) = (Some("no".into()), Some("否".into()));
                self.held += if opens { order.filled } else { -order.filled };
            }
            self.pass();
        }

        fn fall_silent(&mut self) {
            for order in self.works.iter_mut().filter_map(|work| work.order.as_mut()) {
                order.status = OrderStatus::Unknown;
            }
            self.pass();
        }
    }

    fn half() -> Goal {
        Goal::CloseShare { closed: 5.into(), of: 10.into() }
    }

    #[test]
    fn a_share_is_of_what_the_open_really_brought_however_late() {
        for unknown in [false, true] {
            let mut model = Model::default();
            model.signal(Goal::Open(10.into()));
            model.signal(half());
            if unknown {
                model.fall_silent();
            }
            model.answer(4);
            model.answer(1);
            assert_eq!((model.held, model.works.len()), (2.into(), 0));
        }
    }

    #[test]
    fn a_refused_close_is_tried_five_times_and_a_silent_one_once() {
        let mut model = Model { held: 4.into(), ..Model::default() };
        model.signal(half());
        (0..20).for_each(|_| model.fall_silent());
        assert_eq!(model.orders, 1);
        (0..20).for_each(|_| model.answer(0));
        assert_eq!((model.orders, model.works.len()), (5, 0));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_history_stays_above_nothing_and_can_be_closed_flat(
            history in prop::collection::vec((0..6_u8, 1..9_u32), 0..25),
        ) {
            let mut model = Model::default();
            for (event, lots) in history {
                match event {
                    0 => model.signal(Goal::Open(lots.into())),
                    1 => model.signal(Goal::CloseShare { closed: lots.into(), of: 9.into() }),
                    2 => model.signal(Goal::Hold((lots - 1).into())),
                    3 => model.fall_silent(),
                    _ => model.answer(lots),
                }
                prop_assert!(model.held >= Quantity::ZERO);
            }
            model.signal(Goal::Hold(Quantity::ZERO));
            (0..100).for_each(|_| model.answer(3));
            prop_assert_eq!((model.held, model.works.len()), (Quantity::ZERO, 0));
        }
    }
}
