//! The log: one line for each message, with journald's priorities, and no flood.

use std::collections::HashMap;
use std::io::Write;
use std::sync::Mutex;

use encoder_core::{RateLimiter, SECOND_NS};
use log::{Level, Record};

use crate::platform::mutex::lock;

/// Each place in the code may log this many lines at once, and then one in each interval. So a client that
/// makes one line come without end can neither fill the disk nor drown the others.
const LINES: RateLimiter = RateLimiter::new(100, 10 * SECOND_NS);

/// How many more lines one place in the code may log.
struct Budget {
    lines: RateLimiter,
    left_out: u64,
}

impl Budget {
    const FRESH: Self = Self { lines: LINES, left_out: 0 };

    /// Returns how many lines have been left out since the last one that was logged, or `None` if this line must
    /// be left out too.
    fn spend(&mut self, now_ns: u64) -> Option<u64> {
        if self.lines.take(now_ns).is_err() {
            self.left_out += 1;
            return None;
        }
        Some(std::mem::take(&mut self.left_out))
    }
}

pub(crate) fn start() {
    let budgets = Mutex::new(HashMap::new());
    let is_journal = is_journal();
    let environment = env_logger::Env::new().filter_or("ENCODER_LOG", "warn,encoder_node=info");
    let mut builder = env_logger::Builder::from_env(environment);
    builder.format(move |out, record| {
        let mut budgets = lock(&budgets);
        let budget = budgets.entry((record.file_static(), record.line())).or_insert(Budget::FRESH);
        // Whoever asks for the debug log wants all of it.
        let left_out =
            if record.level() > Level::Info { Some(0) } else { budget.spend(encoder_rt::now_ns()) };
        left_out.map_or(Ok(()), |left_out| writeln!(out, "{}", line(record, is_journal, left_out)))
    });
    // A program that runs the node as a library may have a logger of its own.
    let _ = builder.try_init();
}

/// systemd names the stream that it has connected to the journal by its device and inode.
fn is_journal() -> bool {
    let stream =
        nix::sys::stat::fstat(std::io::stderr()).map(|stat| format!("{}:{}", stat.st_dev, stat.st_ino));
    stream.ok().is_some_and(|stream| std::env::var("JOURNAL_STREAM") == Ok(stream))
}

fn line(record: &Record<'_>, is_journal: bool, left_out: u64) -> String {
    let mut line = match record.level() {
        level if !is_journal => format!("[{level:<5}] "),
        Level::Error => "<3>".into(),
        Level::Warn => "<4>".into(),
        Level::Info => "<6>".into(),
        Level::Debug | Level::Trace => "<7>".into(),
    };
    // A name from the network must not begin a line of its own, or steer a terminal.
    for character in record.args().to_string().chars() {
        if character.is_control() { line.extend(character.escape_default()) } else { line.push(character) }
    }
    if left_out > 0 { format!("{line} (and {left_out} more like it)") } else { line }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn after_a_burst_one_line_in_each_interval_counts_the_others() {
        let mut budget = Budget::FRESH;
        let start_ns = 5 * SECOND_NS;
        let outcomes: Vec<_> = (0..103).map(|_| budget.spend(start_ns)).collect();
        assert_eq!(outcomes, [[Some(0); 100].as_slice(), &[None; 3]].concat());
        assert_eq!([0; 2].map(|_| budget.spend(start_ns + 10 * SECOND_NS)), [Some(3), None]);
        assert!((0..100).all(|_| budget.spend(start_ns + 2_000 * SECOND_NS).is_some()));
    }

    #[test]
    fn a_message_stays_one_line() {
        let mut builder = Record::builder();
        let record = builder.level(Level::Warn).args(format_args!("a\n<0>b\x1b")).build();
        assert_eq!(line(&record, true, 0), r"<4>a\n<0>b\u{1b}");
        assert_eq!(line(&record, false, 2), r"[WARN ] a\n<0>b\u{1b} (and 2 more like it)");
    }
}
