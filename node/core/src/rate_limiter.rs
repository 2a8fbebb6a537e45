//! A limit on how often something may happen.

/// A token bucket. It allows a burst of so many at once, and then one in each interval.
#[derive(Debug, Clone, Copy)]
pub struct RateLimiter {
    burst: u64,
    interval_ns: u64,
    spent_until_ns: u64,
}

impl RateLimiter {
    /// All of the burst is there at first.
    pub const fn new(burst: u64, interval_ns: u64) -> Self {
        Self { burst, interval_ns, spent_until_ns: 0 }
    }

    /// Takes a token. An error says how long it is until there is one.
    pub fn take(&mut self, now_ns: u64) -> Result<(), u64> {
        match self.spent_until_ns.saturating_sub(now_ns + (self.burst - 1) * self.interval_ns) {
            0 => self.spent_until_ns = self.spent_until_ns.max(now_ns) + self.interval_ns,
            wait_ns => return Err(wait_ns),
        }
        Ok(())
    }

    /// Spends the burst, and leaves none until `time_ns`.
    pub fn withhold_until(&mut self, time_ns: u64) {
        self.spent_until_ns = time_ns + (self.burst - 1) * self.interval_ns;
    }

    /// Returns the token that was taken last.
    pub fn give_back(&mut self) {
        self.spent_until_ns = self.spent_until_ns.saturating_sub(self.interval_ns);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_is_followed_by_one_in_each_interval() {
        let mut limiter = RateLimiter::new(3, 10);
        assert_eq!([0; 4].map(|_| limiter.take(5)), [Ok(()), Ok(()), Ok(()), Err(10)]);
        assert_eq!([14, 15, 15].map(|now_ns| limiter.take(now_ns)), [Err(1), Ok(()), Err(10)]);
        limiter.give_back();
        assert_eq!(limiter.take(15), Ok(()));
        assert_eq!([0; 4].map(|_| limiter.take(1_000).is_ok()), [true, true, true, false]);
        limiter.withhold_until(2_000);
        assert_eq!([1_995, 2_000, 2_000].map(|now_ns| limiter.take(now_ns)), [Err(5), Ok(()), Err(10)]);
    }
}
