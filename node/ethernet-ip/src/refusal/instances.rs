//! The instances that a refusal offers in place of a wrong one.

use std::fmt;

/// A set of assembly instances or connection points, all of which have eight bits. It displays as a list.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Instances([u32; 8]);

impl Instances {
    pub(super) fn is_empty(self) -> bool {
        self == Self::default()
    }
}

impl FromIterator<u32> for Instances {
    fn from_iter<I: IntoIterator<Item = u32>>(instances: I) -> Self {
        let mut set = Self::default();
        for instance in instances {
            if let Some(word) = set.0.get_mut((instance / u32::BITS) as usize) {
                *word |= 1 << (instance % u32::BITS);
            }
        }
        set
    }
}

impl fmt::Display for Instances {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let has = |instance: &u32| self.0[(instance / u32::BITS) as usize] >> (instance % u32::BITS) & 1 != 0;
        let listed: Vec<_> = (0..=u8::MAX.into()).filter(has).map(|instance| instance.to_string()).collect();
        f.write_str(&listed.join(", "))
    }
}
