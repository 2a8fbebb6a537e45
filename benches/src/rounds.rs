//! The rounds, in which the senders take turns, and the progress bar.

use indicatif::{ProgressBar, ProgressStyle};

use crate::error::Result;

/// The index of the floor's row in a series.
pub(crate) const FLOOR_ROW: usize = 0;
/// The index of the row of the node without a variant.
pub(crate) const NODE_ROW: usize = 1;

/// One sender's measurements, one for each round.
pub(crate) struct Row<R> {
    pub(crate) sender: String,
    /// The index of the row that this one is compared with.
    pub(crate) against: Option<usize>,
    pub(crate) rounds: Vec<Result<R>>,
}

impl<R> Row<R> {
    pub(crate) fn new(sender: impl ToString, against: Option<usize>) -> Self {
        Self { sender: sender.to_string(), against, rounds: Vec::new() }
    }

    /// The measurements of the rounds that did not fail.
    pub(crate) fn good(&self) -> impl Iterator<Item = &R> {
        self.rounds.iter().flatten()
    }
}

/// The senders that are compared with each other: on one bus and transport, at one cycle.
pub(crate) struct Series<R> {
    /// The transport's name. It is empty for a device outside, whose transport is not known.
    pub(crate) transport: String,
    pub(crate) cycle_ns: u64,
    pub(crate) rows: Vec<Row<R>>,
}

/// Measures every row of every series once in each round. `measure` gets the index of a series and that of
/// one of its rows. A measurement that fails does not end the others.
pub(crate) fn take<R>(
    title: &str,
    all: &mut [Series<R>],
    rounds: u32,
    measure: impl Fn(usize, usize) -> Result<R>,
) {
    let progress_bar = progress_bar(
        title,
        u64::from(rounds) * all.iter().map(|series| series.rows.len() as u64).sum::<u64>(),
    );
    for round in 0..rounds as usize {
        if progress_bar.is_hidden() {
            eprintln!("{title}: round {} of {rounds}", round + 1);
        }
        for (series_index, series) in all.iter_mut().enumerate() {
            // No sender always goes first, or a trend in the machine's load would favour one.
            for row in
                (0..series.rows.len()).map(|turn| (turn + round) % series.rows.len()).collect::<Vec<_>>()
            {
                series.rows[row].rounds.push(measure(series_index, row));
                progress_bar.inc(1);
            }
        }
    }
    progress_bar.finish_and_clear();
}

/// A progress bar that is drawn only between measurements, and only on a terminal.
pub(crate) fn progress_bar(title: &str, steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len}, {eta} left");
    let progress_bar =
        ProgressBar::new(steps).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    progress_bar.set_message(title.to_owned());
    progress_bar
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_sender_goes_first_in_turn_and_a_failure_is_kept() {
        let rows = ["a", "b", "c"].map(|name| Row::new(name, None)).into();
        let mut all = [Series { transport: String::new(), cycle_ns: 1, rows }];
        let turn = std::cell::Cell::new(0);
        take("", &mut all, 2, |_, _| {
            Some(turn.replace(turn.get() + 1)).filter(|&n| n != 4).ok_or("no".into())
        });
        let turns = all[0].rows.iter().map(|row| row.rounds.clone()).collect::<Vec<_>>();
        assert_eq!(turns, [[Ok(0), Ok(5)], [Ok(1), Ok(3)], [Ok(2), Err("no".into())]]);
    }
}
