//! One entry of the ModuleDiffBlock: a submodule that is not as the controller expects.

use core::fmt;

use crate::catalog::SubmoduleAddress;

/// The values of ModuleState.
mod module_state {
    pub(super) const NO_MODULE: u16 = 0;
    pub(super) const WRONG_MODULE: u16 = 1;
    pub(super) const PROPER_MODULE: u16 = 2;
}

/// The values of SubmoduleState: the FormatIndicator, with IdentInfo in bits 11 to 14.
mod submodule_state {
    const FORMAT_INDICATOR: u16 = 1 << 15;
    pub(super) const WRONG_SUBMODULE: u16 = FORMAT_INDICATOR | 2 << 11;
    pub(super) const NO_SUBMODULE: u16 = FORMAT_INDICATOR | 3 << 11;
}

/// What must agree between an expected submodule and the one that is plugged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SubmoduleShape {
    /// The SubmoduleIdentNumber.
    pub ident: u32,
    /// The SubmoduleDataLength of the input data.
    pub input_length: u16,
    /// The SubmoduleDataLength of the output data.
    pub output_length: u16,
}

/// A submodule that a Connect expects, and that the device does not have in that form.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ModuleDifference {
    /// Where the controller expects the submodule.
    pub address: SubmoduleAddress,
    /// The ModuleIdentNumber that the controller expects in the slot.
    pub expected_module: u32,
    /// The submodule that the controller expects.
    pub expected: SubmoduleShape,
    /// The ModuleIdentNumber of the module in the slot, if there is one.
    pub real_module: Option<u32>,
    /// The submodule in the subslot, if there is one.
    pub real: Option<SubmoduleShape>,
}

impl ModuleDifference {
    /// The ModuleState that the ModuleDiffBlock gives for the slot.
    pub fn module_state(&self) -> u16 {
        match self.real_module {
            None => module_state::NO_MODULE,
            Some(real) if real == self.expected_module => module_state::PROPER_MODULE,
            Some(_) => module_state::WRONG_MODULE,
        }
    }

    /// The SubmoduleState that the ModuleDiffBlock gives for the subslot.
    pub fn submodule_state(&self) -> u16 {
        if self.real.is_some() { submodule_state::WRONG_SUBMODULE } else { submodule_state::NO_SUBMODULE }
    }

    pub(super) fn code(&self) -> u16 {
        match self.module_state() {
            module_state::PROPER_MODULE => self.submodule_state(),
            state => state,
        }
    }
}

impl fmt::Display for SubmoduleShape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { ident, input_length, output_length } = self;
        write!(f, "submodule {ident:#X} with {input_length} input and {output_length} output bytes")
    }
}

impl fmt::Display for ModuleDifference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { address, expected_module, expected, .. } = self;
        match (self.real_module, self.real) {
            (None, _) => {
                write!(f, "it expects module {expected_module:#X} for {address}, and that slot is empty")
            }
            (Some(real), _) if real != *expected_module => {
                write!(f, "it expects module {expected_module:#X} for {address}, and that slot has {real:#X}")
            }
            (_, None) => write!(f, "it expects {expected} in {address}, which is empty"),
            (_, Some(real)) => write!(f, "it expects {expected} in {address}, which has {real}"),
        }
    }
}
