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
/// A refusal may have nothing to do with sessions, so it has every account log in again only this often.
const DOUBT_ALL_EVERY: Duration = Duration::from_secs(30);

#[derive(Clone)]
enum State {
    /// Not yet logged in over this connection.
    New,
    In,
    /// Perhaps no longer logged in. Its login is never forced, because its session may be alive and closing.
    Doubted,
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
        Self { account, credentials, state: Mutex::new(State::New), turn: Default::default() }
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
            State::New | State::Doubted => true,
            State::In | State::Out => false,
            State::Failed { error, at, pause } => {
                error.failure != Failure::Denied && at.elapsed() >= *pause
            }
        }
    }

    fn doubt(&self) {
        let mut state = self.state.lock();
        if matches!(*state, State::In) {
            *state = State::Doubted;
        }
    }

    /// A position needs a session, for its marks.
    pub fn want(&self) {
        let mut state = self.state.lock();
        if matches!(*state, State::Out) {
            *state = State::New;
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

    /// Takes a refusal that may mean that a session is gone. The trading system drops them all at once, overnight.
    pub(super) fn doubt(&self, refusal: &VenueError, of: Option<&Login>) {
        if !matches!(convert::code(refusal), Some(wire::OTHER | wire::BROKER_LINK_DOWN)) {
            return;
        }
        of.into_iter().for_each(Login::doubt);
        let mut last = self.doubted_all.lock();
        if last.is_none_or(|last| last.elapsed() >= DOUBT_ALL_EVERY) {
            *last = Some(Instant::now());
            self.logins.values().for_each(Login::doubt);
        }
    }

    pub(super) async fn ensure_login(&self, login: &Login) -> Result<()> {
        let _turn = login.turn.lock().await;
        let state = login.state.lock().clone();
        match state {
            State::In => Ok(()),
            State::Failed { error, .. } if !login.is_due() => Err(error),
            State::Out | State::Doubted => self.send_login(login, false).await,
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
                *login.state.lock() = State::In;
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
                *state = State::New;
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
