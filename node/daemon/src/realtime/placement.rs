//! Which thread runs on which CPU.

use encoder_rt::host::Cores;

use super::config::RealtimeConfig;

/// What a thread is for. Each runs one priority below the one before, so that no sensor can make a
/// frame late.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Cyclic,
    Sampler,
    Output,
}

impl Role {
    /// The thread's priority, given the cyclic thread's.
    pub(crate) fn priority(self, cyclic_priority: u8) -> u8 {
        cyclic_priority.saturating_sub(self as u8)
    }

    /// The configuration key that names the thread's CPU.
    pub(crate) fn cpu_key(self) -> &'static str {
        match self {
            Self::Cyclic => "realtime.cyclic_cpu",
            Self::Sampler => "realtime.sampler_cpu",
            Self::Output => "realtime.output_cpu",
        }
    }
}

/// Each real-time thread's CPU. A thread with `None` is not pinned.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Placement {
    pub(crate) cyclic: Option<usize>,
    pub(crate) sampler: Option<usize>,
    output: Option<usize>,
    /// The CPUs of the threads that are not real-time. If there is none, they stay where they are.
    pub(super) others: Vec<usize>,
}

impl Placement {
    pub(crate) fn choose(config: &RealtimeConfig, cores: &Cores) -> Self {
        Self::around([config.cyclic_cpu, config.sampler_cpu, config.output_cpu], cores)
    }

    /// Chooses a CPU for each thread that has none named.
    fn around([cyclic, sampler, output]: [Option<usize>; 3], cores: &Cores) -> Self {
        let cyclic = cyclic.or(cores.preferred());
        let sampler = sampler.or(cyclic);
        let free = |cpus: &[usize]| -> Vec<_> {
            cpus.iter().copied().filter(|&cpu| ![cyclic, sampler].contains(&Some(cpu))).collect()
        };
        let isolated = free(&cores.isolated);
        let ordinary = free(&cores.ordinary);
        // The outputs get another core if there is one. On the core of those two, a busy output would hold up the sensor's interrupt threads.
        let output = output.or(isolated.last().or(ordinary.last()).copied()).or(sampler);
        Self { cyclic, sampler, output, others: if ordinary.is_empty() { isolated } else { ordinary } }
    }

    pub(crate) fn cpu_of(&self, role: Role) -> Option<usize> {
        match role {
            Role::Cyclic => self.cyclic,
            Role::Sampler => self.sampler,
            Role::Output => self.output,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The cyclic thread's CPU, the sampler's and the outputs', and then the others.
    fn placed(named: [Option<usize>; 3], ordinary: &[usize], isolated: &[usize]) -> ([usize; 3], Vec<usize>) {
        let cores = Cores { isolated: isolated.into(), ordinary: ordinary.into(), reachable: Vec::new() };
        let Placement { cyclic, sampler, output, others } = Placement::around(named, &cores);
        ([cyclic, sampler, output].map(Option::unwrap), others)
    }

    #[test]
    fn an_isolated_cpu_is_preferred_to_the_last_and_gets_no_ordinary_thread() {
        assert_eq!(placed([None; 3], &[0, 1, 2, 3], &[]), ([3, 3, 2], vec![0, 1, 2]));
        assert_eq!(placed([None; 3], &[0, 2, 3], &[1]), ([1, 1, 3], vec![0, 2, 3]));
        assert_eq!(placed([None; 3], &[0, 1], &[2, 3]), ([3, 3, 2], vec![0, 1]));
        assert_eq!(placed([None; 3], &[], &[2, 3]), ([3, 3, 2], vec![2]));
        assert_eq!(placed([None; 3], &[0], &[]), ([0, 0, 0], vec![]));
    }

    #[test]
    fn what_is_named_outranks_isolation() {
        assert_eq!(placed([Some(1), None, None], &[0, 1, 2], &[3]), ([1, 1, 3], vec![0, 2]));
        assert_eq!(placed([None, Some(2), Some(0)], &[0, 1, 2], &[3]), ([3, 2, 0], vec![0, 1]));
    }
}
