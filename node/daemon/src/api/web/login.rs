//! Who may change things.
//!
//! A login gives a token, which the page sends in a header. There is no cookie, so a browser adds nothing to
//! the requests that another site makes.

use std::net::Ipv4Addr;
use std::sync::{Mutex, MutexGuard};

use encoder_core::{RateLimiter, SECOND_NS};
use encoder_rt::now_ns;
use hyper::header::{AUTHORIZATION, HOST};
use hyper::http::uri::Authority;
use hyper::{HeaderMap, StatusCode};
use ring::digest::{SHA256, digest};
use tokio::sync::watch;

use super::http::Refusal;
use crate::api::password::{PasswordHash, random};
use crate::platform::error::Doing;
use crate::platform::mutex::lock;

/// The limit on wrong passwords is for all clients together, since an address costs nothing on a plant's network.
const GUESSES: RateLimiter = RateLimiter::new(5, 10 * SECOND_NS);
const MAX_SESSIONS: usize = 16;
/// How long a session lasts from the login or the last change.
const SESSION_NS: u64 = 30 * 60 * SECOND_NS;

struct Session {
    /// The token's digest, so that the time of a comparison says nothing of the token.
    key: Vec<u8>,
    /// The session ends with the password that opened it.
    password: PasswordHash,
    until_ns: u64,
}

struct LoginState {
    guesses: RateLimiter,
    sessions: Vec<Session>,
}

pub(super) struct Logins {
    password: watch::Receiver<Option<PasswordHash>>,
    state: Mutex<LoginState>,
}

fn key_of(token: &[u8]) -> Vec<u8> {
    digest(&SHA256, token).as_ref().to_vec()
}

fn key_in(headers: &HeaderMap) -> Option<Vec<u8>> {
    headers.get(AUTHORIZATION)?.as_bytes().strip_prefix(b"Bearer ").map(key_of)
}

/// Refuses a host name that could be a public one. A site on the internet can point its own name at this node, and its scripts then count as the page's.
pub(super) fn require_local_name(headers: &HeaderMap) -> Result<(), Refusal> {
    let is_local = |host: &str| {
        host.starts_with('[')
            || host.parse::<Ipv4Addr>().is_ok()
            || !host.contains('.')
            || host.ends_with(".local")
    };
    let named = headers.get(HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    let advice = "without TLS, open the page by its IP address to log in";
    named
        .filter(|named| is_local(named.host()))
        .map(drop)
        .ok_or_else(|| Refusal::new(StatusCode::FORBIDDEN, advice))
}

impl Logins {
    pub(super) fn new(password: watch::Receiver<Option<PasswordHash>>) -> Self {
        Self { password, state: Mutex::new(LoginState { guesses: GUESSES, sessions: Vec::new() }) }
    }

    fn password(&self) -> Result<PasswordHash, Refusal> {
        let advice = "the page is read-only until a password is set with `encoder-node password`";
        self.password.borrow().clone().ok_or_else(|| Refusal::new(StatusCode::FORBIDDEN, advice))
    }

    /// Locks the state, and drops the sessions that have ended.
    fn state(&self) -> MutexGuard<'_, LoginState> {
        let password = self.password().ok();
        let mut state = lock(&self.state);
        state
            .sessions
            .retain(|session| session.until_ns > now_ns() && password.as_ref() == Some(&session.password));
        state
    }

    /// Returns the token.
    pub(super) async fn log_in(&self, guess: String) -> Result<String, Refusal> {
        let password = self.password()?;
        // Before the check, so that guesses which come together count too.
        self.state().guesses.take(now_ns()).map_err(|wait_ns| {
            let advice = format!("too many wrong passwords; try again in {} s", wait_ns.div_ceil(SECOND_NS));
            Refusal::new(StatusCode::TOO_MANY_REQUESTS, advice)
        })?;
        let check = tokio::task::spawn_blocking(move || password.is_of(&guess).then_some(password));
        let Some(password) = check.await.doing("check the password")? else {
            log::warn!("web: a wrong password was tried");
            return Err(Refusal::new(StatusCode::UNAUTHORIZED, "that is not the password"));
        };
        let token: String = random::<32>()?.iter().map(|byte| format!("{byte:02x}")).collect();
        let mut state = self.state();
        state.guesses.give_back();
        if state.sessions.len() == MAX_SESSIONS {
            state.sessions.remove(0);
        }
        state.sessions.push(Session {
            key: key_of(token.as_bytes()),
            password,
            until_ns: now_ns() + SESSION_NS,
        });
        Ok(token)
    }

    pub(super) fn log_out(&self, headers: &HeaderMap) {
        let key = key_in(headers);
        self.state().sessions.retain(|session| key.as_ref() != Some(&session.key));
    }

    /// `read-only`, `logged-out` or `logged-in`.
    pub(super) fn standing(&self, headers: &HeaderMap) -> &'static str {
        let key = key_in(headers);
        match self.state().sessions.iter().any(|session| key.as_ref() == Some(&session.key)) {
            true => "logged-in",
            false if self.password().is_ok() => "logged-out",
            false => "read-only",
        }
    }

    /// Every request that changes something must pass this. It also prolongs the session.
    pub(super) fn admit(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        self.password()?;
        let key = key_in(headers);
        let mut state = self.state();
        let session = state.sessions.iter_mut().find(|session| key.as_ref() == Some(&session.key));
        session.ok_or_else(|| Refusal::new(StatusCode::UNAUTHORIZED, "log in first"))?.until_ns =
            now_ns() + SESSION_NS;
        Ok(())
    }
}
