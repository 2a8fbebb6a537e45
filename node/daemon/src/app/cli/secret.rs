//! Reads a new password.

use std::io::{BufRead, IsTerminal, Read, stdin};

use nix::sys::termios::{LocalFlags, SetArg, tcgetattr, tcsetattr};

use crate::platform::error::{Doing, Error, Result};

/// More than a terminal's line holds.
const MAX_BYTES: usize = 4096;

fn line() -> Result<String> {
    let most = MAX_BYTES + "\r\n".len();
    let mut line = Vec::new();
    stdin().lock().take(most as u64).read_until(b'\n', &mut line).doing("read the password")?;
    while line.pop_if(|byte| matches!(byte, b'\r' | b'\n')).is_some() {}
    if line.len() > MAX_BYTES {
        return Err(Error::Invalid(format!("a password has {MAX_BYTES} bytes at most")));
    }
    String::from_utf8(line).doing("read the password")
}

/// A terminal is asked twice, and shows nothing. Anything else gives one line.
pub(super) fn read() -> Result<String> {
    if !stdin().is_terminal() {
        return line();
    }
    let usual = tcgetattr(stdin()).doing("set the terminal up")?;
    let mut quiet = usual.clone();
    quiet.local_flags = usual.local_flags.difference(LocalFlags::ECHO).union(LocalFlags::ECHONL);
    tcsetattr(stdin(), SetArg::TCSAFLUSH, &quiet).doing("set the terminal up")?;
    let [first, second] = ["New password: ", "Again: "].map(|prompt| {
        eprint!("{prompt}");
        line()
    });
    tcsetattr(stdin(), SetArg::TCSANOW, &usual).doing("set the terminal back")?;
    if first == second { first } else { Err(Error::Invalid("the two passwords differ".into())) }
}
