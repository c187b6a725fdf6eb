//! Each account's session with the trading system.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use futures_util::future::join_all;
use parking_lot::Mutex;
use serde::de::IgnoredAny;
use shared::alert::AlertKind;
use shared::text;
use shared::text::Text;
use shared::venue::VenueState;

use super::config::Credentials;
use super::wire::{self, Request};
use super::{FuturesMq, convert};
use crate::venues::{Failure, Result, VenueError};

const PRODUCT_INFO: &str = "Pankou";
const LOOK_EVERY: Duration = Duration::from_millis(250);
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// A refused query may have nothing to do with the login, so it causes a new one only this often.
const DOUBT_EVERY: Duration = Duration::from_secs(10);

#[derive(Clone)]
enum State {
    /// Not yet logged in, or perhaps no longer.
    Unsure,
    In(Instant),
    /// Logged out because nobody needed it.
    Out,
    Failed {
        error: VenueError,
        at: Instant,
        pause: Duration,
    },
}

pub struct Login {
    pub account: String,
    pub credentials: Credentials,
    state: Mutex<State>,
    /// Held from a login's or logout's request to its reply.
    turn: tokio::sync::Mutex<()>,
}

impl Login {
    pub fn new(account: String, credentials: Credentials) -> Self {
        Self { account, credentials, state: Mutex::new(State::Unsure), turn: Default::default() }
    }

    pub fn failure(&self) -> Option<VenueError> {
        match &*self.state.lock() {
            State::Failed { error, .. } => Some(error.clone()),
            _ => None,
        }
    }

    fn is_denied(&self) -> bool {
        self.failure().is_some_and(|error| error.failure == Failure::Denied)
    }

    fn is_due(&self) -> bool {
        match &*self.state.lock() {
            State::Unsure => true,
            State::In(_) | State::Out => false,
            State::Failed { error, at, pause } => {
                error.failure != Failure::Denied && at.elapsed() >= *pause
            }
        }
    }

    /// Has it log in again if an order's refusal may mean that its session is gone.
    pub fn doubt(&self, refusal: &VenueError) {
        self.doubt_after(refusal, Duration::ZERO);
    }

    pub fn doubt_after_query(&self, refusal: &VenueError) {
        self.doubt_after(refusal, DOUBT_EVERY);
    }

    fn doubt_after(&self, refusal: &VenueError, trusted_for: Duration) {
        let mut state = self.state.lock();
        if matches!(convert::code(refusal), Some(wire::OTHER | wire::BROKER_LINK_DOWN))
            && matches!(*state, State::In(since) if since.elapsed() >= trusted_for)
        {
            *state = State::Unsure;
        }
    }

    /// A position needs a session, for its marks.
    pub fn want(&self) {
        let mut state = self.state.lock();
        if matches!(*state, State::Out) {
            *state = State::Unsure;
        }
    }
}

impl FuturesMq {
    /// Logs an account in now, whatever became of its last try. `forced` replaces a session that it has.
    pub async fn log_in(&self, account: &str, forced: bool) -> Result<()> {
        let login = self.login(account)?;
        let _turn = login.turn.lock().await;
        self.send_login(login, forced).await
    }

    /// Logs an account out unless it has a position or an open order. Its next order logs it in again.
    pub async fn release(&self, account: &str) -> Result<()> {
        let login = self.login(account)?;
        let _turn = login.turn.lock().await;
        // Orders first: one that fills in between then shows as a position.
        if login.is_denied()
            || !self.books.open_orders(account).await?.is_empty()
            || !self.books.held(account).await?.is_empty()
        {
            return Ok(());
        }
        *login.state.lock() = State::Out;
        self.ask::<IgnoredAny>(Request::UserLogout((&login.credentials).into())).await.map(drop)
    }

    pub(super) async fn ensure_login(&self, login: &Login) -> Result<()> {
        let _turn = login.turn.lock().await;
        let state = login.state.lock().clone();
        match state {
            State::In(_) => Ok(()),
            State::Failed { error, .. } if !login.is_due() => Err(error),
            State::Out => self.send_login(login, false).await,
            _ => self.send_login(login, self.config.forced_reset).await,
        }
    }

    async fn send_login(&self, login: &Login, forced: bool) -> Result<()> {
        let request = Request::UserLogin {
            who: (&login.credentials).into(),
            password: login.credentials.password.expose(),
            user_product_info: PRODUCT_INFO,
            forcedreset: forced.into(),
        };
        let error = match self.ask::<IgnoredAny>(request).await {
            Err(error) if convert::code(&error) != Some(wire::ALREADY_LOGGED_IN) => error,
            _ => {
                *login.state.lock() = State::In(Instant::now());
                return Ok(());
            }
        };
        let error = login_failure(&login.account, error);
        self.link.note_error(&error);
        let pause = match *login.state.lock() {
            State::Failed { pause, .. } => (pause * 2).min(LONGEST_PAUSE),
            _ => FIRST_PAUSE,
        };
        *login.state.lock() = State::Failed { error: error.clone(), at: Instant::now(), pause };
        if error.failure == Failure::Denied {
            let (account, text) = (&login.account, self.link.mask_text(&error.full_text()));
            self.books.alarm(AlertKind::VenueDown, account, Some(account), text).await?;
        }
        Err(error)
    }

    /// Logs the accounts in and keeps them so. The venue is ready while any of them can trade.
    pub(super) async fn keep_logins(&self) -> Result<Infallible> {
        // With every account denied, only a person can have started this connection.
        let all_denied = || self.logins.values().all(Login::is_denied);
        let afresh = all_denied();
        for login in self.logins.values().filter(|login| afresh || !login.is_denied()) {
            let mut state = login.state.lock();
            if !matches!(*state, State::Out) {
                *state = State::Unsure;
            }
        }
        loop {
            let due = self.logins.values().filter(|login| login.is_due());
            join_all(due.map(|login| self.ensure_login(login))).await;
            let failures: Option<Vec<_>> = self.logins.values().map(Login::failure).collect();
            match failures.and_then(|mut failures| failures.pop()) {
                Some(error) if all_denied() => return Err(error),
                // The connection stays, because replies to earlier orders may still come.
                Some(_) => self.link.enter(VenueState::Down),
                None => self.link.enter(VenueState::Ready),
            }
            tokio::time::sleep(LOOK_EVERY).await;
        }
    }
}

/// A refusal of the credentials is not tried again unasked, because CTP locks an account after a few.
fn login_failure(account: &str, error: VenueError) -> VenueError {
    let denied = convert::code(&error).is_some_and(|code| {
        code == wire::FIELD_TOO_LONG || (code > 0 && !wire::CTP_ASLEEP.contains(&code))
    });
    let (failure, text): (_, Text) = if denied {
        let text = text!(
            "{account} is not allowed to log in; check its `broker_id`, `user_id` and `password`",
            "{account} 登录被拒，请检查其 broker_id、user_id 和 password",
        );
        (Failure::Denied, text)
    } else {
        let text = text!("{account} cannot log in", "{account} 无法登录").because(&error.text);
        (error.failure, text)
    };
    VenueError { failure, text, ..error }
}
