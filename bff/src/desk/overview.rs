//! Funds, exposure and the day's profit across all venues, in CNY.

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;
use shared::account::{AccountKind, Funds};
use shared::amount::Money;
use shared::instrument::InstrumentId;
use shared::overview::{AccountLine, Figure, Overview, ProductLine};
use shared::quote::Quote;
use shared::text;
use shared::text::Text;

use super::{Caller, Desk, Result, accounts, positions, profit};

const HOME: &str = "CNY";

/// What one unit of each currency sells for in CNY, and whether that rate is stale.
struct Rates(BTreeMap<String, (Decimal, bool)>);

impl Rates {
    async fn fetch(desk: &Desk, currencies: BTreeSet<&str>) -> Self {
        let foreign = currencies.into_iter().filter(|currency| *currency != HOME);
        let pairs = foreign.filter_map(|currency| {
            Some((currency, InstrumentId::new("FX", &format!("{currency}{HOME}")).ok()?))
        });
        let (currencies, ids): (Vec<_>, Vec<_>) = pairs.unzip();
        let rate = |(currency, quote): (&str, Quote)| {
            Some((currency.to_owned(), (quote.sell?.get(), quote.stale)))
        };
        let quoted = currencies.into_iter().zip(desk.market.quotes(&ids).await).filter_map(rate);
        Self(quoted.chain([(HOME.to_owned(), (Decimal::ONE, false))]).collect())
    }

    fn convert(&self, figure: Figure, currency: &str) -> Figure {
        match (figure.value, self.0.get(currency)) {
            (Some(value), Some((rate, stale))) => Figure::known(
                Money::cents(value.get().saturating_mul(*rate)),
                figure.stale || *stale,
            ),
            (Some(value), None) if !value.is_zero() => {
                Figure::unavailable(text!("{currency} has no rate", "{currency} 没有汇率"))
            }
            _ => figure,
        }
    }
}

/// One instrument's part in one account's figures, in its own currency.
struct Part<'a> {
    account: &'a str,
    product: Text,
    currency: String,
    exposure: Figure,
    day_profit: Figure,
}

async fn parts<'a>(desk: &Desk, accounts: &[&'a str]) -> Result<Vec<Part<'a>>> {
    let held = positions::marked(desk, accounts).await?;
    let mut parts = Vec::new();
    for &account in accounts {
        if desk.route(account)?.account.kind == AccountKind::Fx {
            continue;
        }
        for (id, day_profit) in profit::of_day(desk, account, &held).await? {
            let of_it = held
                .iter()
                .filter(|position| position.account == account && position.instrument == id);
            let exposure = Figure::total(of_it.map(|position| match position.mark {
                Some(mark) => Figure::known(
                    mark.value(position.quantity, position.multiplier),
                    position.stale,
                ),
                None => Figure::unavailable(text!("{id} has no price", "{id} 没有行情")),
            }));
            let (product, currency) = match desk.market.instrument(&id) {
                Some(instrument) => (instrument.product_name, instrument.currency),
                None => (Text::verbatim(id.as_str()), HOME.to_owned()),
            };
            parts.push(Part { account, product, currency, exposure, day_profit });
        }
    }
    Ok(parts)
}

fn account_line(
    account: &str,
    kind: AccountKind,
    funds: &[Funds],
    parts: &[Part],
    rates: &Rates,
) -> AccountLine {
    let own_funds: Vec<_> = funds.iter().filter(|funds| funds.account == account).collect();
    let in_home =
        |funds: &&Funds| rates.convert(Figure::known(funds.balance, funds.stale), &funds.currency);
    let own = || parts.iter().filter(|part| part.account == account);
    let mut line = AccountLine {
        account: account.to_owned(),
        kind,
        funds: Figure::total(own_funds.iter().map(in_home)),
        exposure: Figure::total(own().map(|part| part.exposure.clone())),
        day_profit: Figure::total(own().map(|part| part.day_profit.clone())),
    };
    if own_funds.is_empty() {
        line.funds = Figure::unavailable(match kind {
            AccountKind::Futures => {
                text!("the futures venue does not report funds", "期货通道不提供资金查询")
            }
            _ => text!("{account} has not reported yet", "{account} 尚未返回数据"),
        });
    }
    match kind {
        // Money held in other currencies is what an FX account risks. Spot deals close no position.
        AccountKind::Fx if !own_funds.is_empty() => {
            line.exposure =
                Figure::total(own_funds.iter().filter(|funds| funds.currency != HOME).map(in_home));
        }
        AccountKind::Stocks | AccountKind::Fx if own_funds.is_empty() => {
            (line.exposure, line.day_profit) = (line.funds.clone(), line.funds.clone());
        }
        _ => {}
    }
    line
}

pub async fn overview(desk: &Desk, caller: &Caller) -> Result<Overview> {
    let names = caller.accounts(desk, None)?;
    let funds = accounts::funds(desk, &names).await?;
    let mut parts = parts(desk, &names).await?;
    let in_use =
        funds.iter().filter(|funds| !funds.balance.is_zero()).map(|funds| funds.currency.as_str());
    let rates =
        Rates::fetch(desk, in_use.chain(parts.iter().map(|part| part.currency.as_str())).collect())
            .await;

    let mut products: Vec<ProductLine> = Vec::new();
    for part in &mut parts {
        part.exposure = rates.convert(part.exposure.clone(), &part.currency);
        part.day_profit = rates.convert(part.day_profit.clone(), &part.currency);
        match products.iter_mut().find(|line| line.product == part.product) {
            Some(line) => {
                line.exposure.add(&part.exposure);
                line.day_profit.add(&part.day_profit);
            }
            None => {
                let Part { product, exposure, day_profit, .. } = &*part;
                products.push(ProductLine {
                    product: product.clone(),
                    exposure: exposure.clone(),
                    day_profit: day_profit.clone(),
                });
            }
        }
    }
    let line = |name: &&str| {
        Ok(account_line(name, desk.route(name)?.account.kind, &funds, &parts, &rates))
    };
    let accounts = names.iter().map(line).collect::<Result<Vec<_>>>()?;
    let fx: Vec<_> = accounts.iter().filter(|line| line.kind == AccountKind::Fx).collect();
    if !fx.is_empty() {
        products.push(ProductLine {
            product: text!("Foreign currency", "外币"),
            exposure: Figure::total(fx.iter().map(|line| line.exposure.clone())),
            day_profit: Figure::total(fx.iter().map(|line| line.day_profit.clone())),
        });
    }
    Ok(Overview {
        funds: Figure::total(accounts.iter().map(|line| line.funds.clone())),
        exposure: Figure::total(accounts.iter().map(|line| line.exposure.clone())),
        day_profit: Figure::total(accounts.iter().map(|line| line.day_profit.clone())),
        accounts,
        products,
    })
}
