//! What a follow's rule makes of its leaders' trades and positions. No I/O.

use std::collections::BTreeMap;
use std::time::Duration;

use rust_decimal::Decimal;
use shared::account::PositionSide;
use shared::amount::Quantity;
use shared::follow::{DEFAULT_MAX_AGE_SECONDS, FollowMode, FollowRule, Signal};
use shared::instrument::InstrumentId;
use shared::product::split_code;

use super::Slot;
use crate::store::follow::Lead;
use crate::store::follow::steps::Goal;

pub fn max_age(rule: &FollowRule) -> Duration {
    Duration::from_secs(rule.max_age_seconds.unwrap_or(DEFAULT_MAX_AGE_SECONDS).into())
}

pub fn is_net(rule: &FollowRule) -> bool {
    rule.mode == Some(FollowMode::Net)
}

pub fn other(side: PositionSide) -> PositionSide {
    if side == PositionSide::Long { PositionSide::Short } else { PositionSide::Long }
}

pub fn admits(rule: &FollowRule, id: &InstrumentId) -> bool {
    let product = split_code(id.code()).0;
    let names = [id.exchange(), product, id.code(), id.as_str()];
    let listed = |list: &[String]| {
        list.iter().any(|entry| names.iter().any(|name| name.eq_ignore_ascii_case(entry)))
    };
    (rule.only.is_empty() || listed(&rule.only)) && !listed(&rule.except)
}

/// The follower's position that answers to one of a leader's.
pub fn slot(rule: &FollowRule, instrument: &InstrumentId, side: PositionSide) -> Slot {
    let mapped = rule.map.iter().find(|mapping| mapping.from == *instrument);
    let instrument = mapped.map_or(instrument, |mapping| &mapping.to).clone();
    (instrument, if rule.reverse { other(side) } else { side })
}

/// The follower's lots for so many of the leader's.
pub fn scale(rule: &FollowRule, lots: Quantity) -> Quantity {
    match rule.lots {
        Some(fixed) if lots.is_positive() => fixed,
        _ => {
            let exact = lots.get().saturating_mul(rule.ratio.unwrap_or(Decimal::ONE));
            Quantity::rounded(exact.floor(), 0)
        }
    }
}

/// The leaders' lots behind each of the follower's positions; netted, where that is the mode.
pub fn behind(rule: &FollowRule, leads: &[Lead]) -> BTreeMap<Slot, Quantity> {
    let mut gross = BTreeMap::<Slot, Quantity>::new();
    for lead in leads.iter().filter(|lead| admits(rule, &lead.instrument)) {
        *gross.entry(slot(rule, &lead.instrument, lead.side)).or_default() += lead.held;
    }
    let net = |((instrument, side), lots): (&Slot, &Quantity)| {
        let against = gross.get(&(instrument.clone(), other(*side))).filter(|_| is_net(rule));
        ((instrument.clone(), *side), *lots - against.copied().unwrap_or_default())
    };
    gross.iter().map(net).filter(|(_, lots)| lots.is_positive()).collect()
}

/// What a follower that has `held` should have, where its leaders have `lots`.
pub fn target(rule: &FollowRule, lots: Quantity, held: Quantity) -> Quantity {
    let scaled = scale(rule, lots);
    // A fixed size for each trade adds up, in a way that the leader's position does not show.
    let adds_up = rule.lots.is_some() && !is_net(rule) && lots.is_positive();
    let target = if adds_up { scaled.max(held) } else { scaled };
    rule.max_position.map_or(target, |cap| target.min(cap))
}

/// The entry for one of a leader's positions, made if there is none.
pub fn lead_of<'a>(
    leads: &'a mut Vec<Lead>,
    leader: &str,
    (instrument, side): Slot,
) -> &'a mut Lead {
    let is_it =
        |lead: &Lead| lead.leader == leader && lead.instrument == instrument && lead.side == side;
    let place = leads.iter().position(is_it).unwrap_or(leads.len());
    if place == leads.len() {
        let (held, followed) = Default::default();
        leads.push(Lead { leader: leader.to_owned(), instrument, side, held, followed });
    }
    &mut leads[place]
}

/// Counts a signal into `leads`, and returns what copying it trade for trade would mean.
pub fn count(rule: &FollowRule, leads: &mut Vec<Lead>, signal: &Signal, may_open: bool) -> Goal {
    let (side, lots) = (signal.side.position(Some(signal.effect)), signal.quantity);
    let ours = slot(rule, &signal.instrument, side);
    let alike = leads.iter().filter(|lead| slot(rule, &lead.instrument, lead.side) == ours);
    let followed: Quantity = alike.map(|lead| lead.followed).sum();

    let lead = lead_of(leads, &signal.leader, (signal.instrument.clone(), side));
    let goal = if signal.side == side.opened_by() {
        lead.held += lots;
        if may_open {
            lead.followed += lots;
        }
        Goal::Open(scale(rule, lots))
    } else {
        let closed = lots.min(lead.followed);
        lead.held = (lead.held - lots).max(Quantity::ZERO);
        lead.followed = lead.followed - closed;
        if closed == followed {
            Goal::Hold(Quantity::ZERO)
        } else {
            Goal::CloseShare { closed, of: followed }
        }
    };
    leads.retain(|lead| lead.held.is_positive());
    goal
}

#[cfg(test)]
mod tests {
    use rust_decimal::dec;

    use super::*;

    #[test]
    fn a_filter_names_an_exchange_a_product_or_a_contract_in_any_case() {
        let words = |list: &[&str]| list.iter().map(|word| (*word).to_owned()).collect();
        let (only, except) = (words(&["dce", "RB", "SHFE:cu2703"]), words(&["m2705"]));
        let rule = FollowRule { only, except, ..FollowRule::default() };
        let all = ["DCE:m2709", "DCE:m2705", "SHFE:rb2705", "SHFE:cu2703", "SHFE:cu2704"];
        let admitted = all.map(|id| admits(&rule, &id.parse().unwrap()));
        assert_eq!(admitted, [true, false, true, true, false]);
    }

    #[test]
    fn a_ratio_rounds_down_exactly() {
        let by = |ratio, lots: u32| {
            scale(&FollowRule { ratio: Some(ratio), ..FollowRule::default() }, lots.into())
        };
        assert_eq!(
            [by(dec!(0.5), 3), by(dec!(0.29), 100), by(dec!(0.1), 9)],
            [1, 29, 0].map(Into::into)
        );
    }
}
