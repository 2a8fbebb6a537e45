//! The page's password: its hash, and the state file that keeps that.

use std::num::NonZeroU32;
use std::task::Poll;

use encoder_core::{Refusal, Retained, Ticket};
use ring::pbkdf2::{self, PBKDF2_HMAC_SHA256};
use ring::rand::SystemRandom;
use serde::{Deserialize, Serialize};
use tokio::sync::watch;

use crate::platform::error::{Doing, Error, Result};
use crate::platform::event_loop::EventLoop;
use crate::platform::store::{RetainedFile, StateFolder, StoredForm};

/// The hash is PBKDF2, because the memory that Argon2 wants would all be locked.
const ROUNDS: NonZeroU32 = NonZeroU32::new(600_000).expect("it is not zero");
const MIN_LENGTH: usize = 8;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PasswordHash {
    rounds: NonZeroU32,
    salt: [u8; 16],
    pbkdf2_sha256: [u8; 32],
}

pub(crate) fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    ring::rand::SecureRandom::fill(&SystemRandom::new(), &mut bytes).doing("get random bytes").map(|()| bytes)
}

impl PasswordHash {
    /// Hashing takes a good part of a second, as does [`PasswordHash::is_of`].
    pub(crate) fn of(password: &str) -> Result<Self> {
        if password.chars().count() < MIN_LENGTH {
            return Err(Error::Invalid(format!("a password needs {MIN_LENGTH} characters or more")));
        }
        let mut hash = Self { rounds: ROUNDS, salt: random()?, pbkdf2_sha256: [0; 32] };
        pbkdf2::derive(
            PBKDF2_HMAC_SHA256,
            hash.rounds,
            &hash.salt,
            password.as_bytes(),
            &mut hash.pbkdf2_sha256,
        );
        Ok(hash)
    }

    pub(crate) fn is_of(&self, password: &str) -> bool {
        pbkdf2::verify(PBKDF2_HMAC_SHA256, self.rounds, &self.salt, password.as_bytes(), &self.pbkdf2_sha256)
            .is_ok()
    }
}

#[derive(Serialize, Deserialize)]
struct PasswordFile {
    password: Option<PasswordHash>,
}

impl StoredForm for PasswordFile {
    type Value = Option<PasswordHash>;
    const NAME: &str = "web";
    const ADVICE: &str = "the web page is read-only until its password is set again";

    fn of(password: &Option<PasswordHash>) -> Self {
        Self { password: password.clone() }
    }

    fn into_value(self) -> Option<PasswordHash> {
        self.password
    }
}

/// Keeps the password's hash in its state file, on the control thread.
pub(crate) struct PasswordStore {
    file: RetainedFile<PasswordFile>,
    stored: Retained<Option<PasswordHash>>,
    in_force: watch::Sender<Option<PasswordHash>>,
}

impl PasswordStore {
    /// With a damaged file there is no password. The previous copy is not used, because it has one that was replaced.
    pub(crate) fn open(folder: &StateFolder, io: &mut EventLoop) -> Result<Self> {
        let (file, stored) = RetainedFile::<PasswordFile>::open(folder, io)?;
        let stored = if stored.is_faulty() { Retained::new(None, true) } else { stored };
        Ok(Self { file, in_force: watch::Sender::new(stored.get().clone()), stored })
    }

    /// Lets the web server follow the password in force.
    pub(crate) fn subscribe(&self) -> watch::Receiver<Option<PasswordHash>> {
        self.in_force.subscribe()
    }

    pub(crate) fn request(
        &mut self,
        ticket: &mut Ticket,
        hash: Option<&PasswordHash>,
    ) -> Poll<Result<(), Refusal>> {
        self.stored.request(ticket, |stored| *stored = hash.cloned())
    }

    /// Puts a password in force once its write has ended.
    pub(crate) fn finish_write(&mut self, io: &EventLoop) {
        self.file.finish_write(io, &mut self.stored);
        if *self.in_force.borrow() != *self.stored.get() {
            self.in_force.send_replace(self.stored.get().clone());
        }
    }

    pub(crate) fn start_write(&mut self, io: &mut EventLoop) {
        self.file.start_write(io, &mut self.stored);
    }
}
