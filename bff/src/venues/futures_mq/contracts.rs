//! Contract and fee details: asked for once, then stored.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rust_decimal::Decimal;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use shared::amount::{Money, Price, Quantity};
use shared::order::Effect;

use super::FuturesMq;
use super::config::FeeFormula;
use super::logins::Login;
use super::wire::{Commission, Details, Request};
use crate::venues::{Failure, Result, Scalar, VenueError};

/// A question that went unanswered is not asked again sooner, so that it does not hold up every order.
const ASK_AGAIN_AFTER: Duration = Duration::from_secs(30);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Contract {
    pub name: String,
    pub size: Decimal,
    pub tick: Option<Price>,
    pub min_lots: Option<Quantity>,
    pub max_lots: Option<Quantity>,
}

impl TryFrom<Details> for Contract {
    type Error = VenueError;

    fn try_from(details: Details) -> Result<Self> {
        let positive = |field: &Scalar| -> Result<Option<Quantity>> {
            Ok(field.quantity()?.filter(|quantity| quantity.is_positive()))
        };
        let size = positive(&details.volume_multiple)?;
        Ok(Self {
            name: details.instrument_name.text().to_owned(),
            size: size.ok_or_else(|| VenueError::garbled("no volumeMultiple"))?.get(),
            tick: details.price_tick.price()?.filter(|tick| tick.is_positive()),
            min_lots: positive(&details.min_market_order_volume)?,
            max_lots: positive(&details.max_market_order_volume)?,
        })
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Rate {
    by_money: Decimal,
    by_volume: Decimal,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Fees {
    open: Rate,
    close: Rate,
}

impl TryFrom<Commission> for Fees {
    type Error = VenueError;

    fn try_from(rates: Commission) -> Result<Self> {
        let rate = |money: &Scalar, volume: &Scalar| match (money.decimal()?, volume.decimal()?) {
            (None, None) => Err(VenueError::garbled("no fee rates")),
            (money, volume) => Ok(Rate {
                by_money: money.unwrap_or_default(),
                by_volume: volume.unwrap_or_default(),
            }),
        };
        Ok(Self {
            open: rate(&rates.open_ratio_by_money, &rates.open_ratio_by_volume)?,
            close: rate(&rates.close_ratio_by_money, &rates.close_ratio_by_volume)?,
        })
    }
}

impl Fees {
    pub fn of(
        &self,
        effect: Option<Effect>,
        (price, lots): (Price, Quantity),
        formula: FeeFormula,
        size: Decimal,
    ) -> Money {
        let rate = if effect == Some(Effect::Close) { self.close } else { self.open };
        let size = if formula == FeeFormula::Notional { size } else { Decimal::ONE };
        let by_money = price.get().saturating_mul(size).saturating_mul(rate.by_money);
        Money::cents(rate.by_volume.saturating_add(by_money).saturating_mul(lots.get()))
    }
}

enum Known<T> {
    Fact(T),
    Unanswered(VenueError, Instant),
}

/// Those who want one fact take turns, so that a hundred orders ask for it once.
type Slot<T> = Arc<tokio::sync::Mutex<Option<Known<T>>>>;

pub struct Facts<T>(Mutex<HashMap<String, Slot<T>>>);

impl<T> Default for Facts<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

fn contract_fact(code: &str) -> String {
    format!("contract {code}")
}

fn fees_fact(login: &Login, code: &str) -> String {
    let credentials = &login.credentials;
    format!("fees {} {} {code}", credentials.broker_id, credentials.user_id)
}

impl FuturesMq {
    pub(super) async fn contract(&self, code: &str) -> Result<Contract> {
        let request = Request::InstrumentQuery { instrument_id: code };
        self.learn::<Details, _>(&self.contracts, contract_fact(code), request).await
    }

    pub(super) async fn fees(&self, login: &Login, code: &str) -> Result<Fees> {
        let who = (&login.credentials).into();
        let request = Request::InstrumentCommissionQuery { who, instrument_id: code };
        self.learn::<Commission, _>(&self.fees, fees_fact(login, code), request).await
    }

    /// What is stored, without asking: a reply is booked whether or not the trading system is there.
    pub(super) async fn terms(
        &self,
        login: &Login,
        code: &str,
    ) -> Result<(Option<Contract>, Option<Fees>)> {
        Ok((self.stored(&contract_fact(code)).await?, self.stored(&fees_fact(login, code)).await?))
    }

    /// The most lots that one order may have, if that is stored.
    pub async fn largest_order(&self, code: &str) -> Result<Option<Quantity>> {
        Ok(self
            .stored::<Contract>(&contract_fact(code))
            .await?
            .and_then(|contract| contract.max_lots))
    }

    /// Asks for an account's fees in one contract again, after the futures broker has changed them.
    pub async fn refresh_fees(&self, account: &str, code: &str) -> Result<()> {
        let login = self.login(account)?;
        self.ensure_login(login).await?;
        let (who, name) = ((&login.credentials).into(), fees_fact(login, code));
        let request = Request::InstrumentCommissionQuery { who, instrument_id: code };
        self.fetch::<Commission, Fees>(&name, request).await?;
        self.fees.0.lock().remove(&name);
        Ok(())
    }

    async fn learn<W, T>(&self, facts: &Facts<T>, name: String, request: Request<'_>) -> Result<T>
    where
        W: DeserializeOwned,
        T: TryFrom<W, Error = VenueError> + Clone + Serialize + DeserializeOwned,
    {
        let slot = facts.0.lock().entry(name.clone()).or_default().clone();
        let mut known = slot.lock().await;
        match &*known {
            Some(Known::Fact(fact)) => return Ok(fact.clone()),
            Some(Known::Unanswered(error, at)) if at.elapsed() < ASK_AGAIN_AFTER => {
                return Err(error.clone());
            }
            _ => {}
        }
        let learnt = match self.stored(&name).await? {
            Some(fact) => Ok(fact),
            None => self.fetch::<W, T>(&name, request).await,
        };
        match &learnt {
            Ok(fact) => *known = Some(Known::Fact(fact.clone())),
            Err(error) if error.failure == Failure::Timeout => {
                *known = Some(Known::Unanswered(error.clone(), Instant::now()));
            }
            // Mistyped codes must not pile up.
            Err(_) => drop(facts.0.lock().remove(&name)),
        }
        learnt
    }

    async fn fetch<W, T>(&self, name: &str, request: Request<'_>) -> Result<T>
    where
        W: DeserializeOwned,
        T: TryFrom<W, Error = VenueError> + Serialize,
    {
        let fact = T::try_from(self.ask::<W>(request).await?)?;
        let json = serde_json::to_string(&fact)?;
        self.books.remember(&self.link.name, name, &json).await?;
        Ok(fact)
    }

    async fn stored<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let json = self.books.recall(&self.link.name, name).await?;
        Ok(json.and_then(|json| serde_json::from_str(&json).ok()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_contract_with_its_fees_survives_fuzzing() {
        let sample = br#"{"volumeMultiple":10,"priceTick":0.2,"openRatioByMoney":0.12,"closeRatioByVolume":1.2}"#;
        crate::fuzz::mutations(&[sample], |bytes| {
            let contract = serde_json::from_slice::<Details>(bytes).map(Contract::try_from);
            let fees = serde_json::from_slice::<Commission>(bytes).map(Fees::try_from);
            if let (Ok(Ok(contract)), Ok(Ok(fees))) = (contract, fees) {
                fees.of(None, (4942.into(), 500.into()), FeeFormula::Notional, contract.size);
            }
        });
    }
}
