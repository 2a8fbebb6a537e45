//! Reads the figures out of a file that callgrind has written. Valgrind's manual describes the format, in
//! "Callgrind Format Specification".

/// What one thread has executed. The names in `text` are not compressed.
pub(crate) struct Profile {
    pub(crate) thread: String,
    pub(crate) text: String,
    pub(crate) instructions: u64,
    /// The calls of the C library's `clock_gettime`. A thread that spins makes many.
    pub(crate) clock_reads: u64,
}

impl Profile {
    /// Returns `None` if the file is not complete.
    pub(super) fn parse(thread: &str, text: String) -> Option<Self> {
        let first_number = |text: &str| text.split_whitespace().next()?.parse::<u64>().ok();
        let instructions = text.lines().find_map(|line| first_number(line.strip_prefix("totals:")?))?;
        let calls = text.lines().zip(text.lines().skip(1)).filter_map(|(callee, count)| {
            // The symbol may have underscores before it, and a version after it.
            let function = callee.strip_prefix("cfn=")?.trim_start_matches('_').split('@').next()?;
            first_number(count.strip_prefix("calls=")?).filter(|_| function == "clock_gettime")
        });
        let clock_reads = calls.sum();
        // A call that began before the window is counted 0 times. callgrind_annotate takes the cost of such a
        // call for the caller's own, and would show all of the thread's work in `clone`.
        let text = text.replace("\ncalls=0 ", "\ncalls=1 ");
        Some(Self { thread: thread.into(), instructions, clock_reads, text })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The manual's extended example, with the clock in place of `func2`. Its own costs are 20, 100 and 700.
    const EXAMPLE: &str = "events: Instructions\n\nfl=file1.c\nfn=main\n16 20\ncfn=func1\ncalls=1 50\n16 400\n\
        cfi=file2.c\ncfn=clock_gettime@@GLIBC_2.17\ncalls=3 20\n16 400\n\nfn=func1\n51 100\ncfi=file2.c\n\
        cfn=clock_gettime@@GLIBC_2.17\ncalls=2 20\n51 300\n\nfl=file2.c\nfn=clock_gettime@@GLIBC_2.17\n20 700\n";

    #[test]
    fn the_calls_of_the_clock_are_summed_over_its_callers() {
        let profile = Profile::parse("cyclic", format!("{EXAMPLE}\ntotals: 820\n")).unwrap();
        assert_eq!((profile.instructions, profile.clock_reads), (820, 5));
    }

    #[test]
    fn a_file_that_is_cut_short_has_no_figures() {
        assert!(Profile::parse("cyclic", EXAMPLE.into()).is_none());
    }
}
