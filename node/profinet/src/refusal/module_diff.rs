//! One entry of the ModuleDiffBlock: a submodule that is not as the controller expects.

use core::fmt;

use crate::catalog::{DEVICE_ACCESS_POINT, ENCODER_MODULES, Module, SubmoduleAddress, size};
use crate::pnio_status::FROM_GSDML;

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

    /// Whether the slot's module itself differs, so that all its submodules have the same cause.
    pub(crate) fn is_of_module(&self) -> bool {
        self.module_state() != module_state::PROPER_MODULE
    }

    /// The modules that can be plugged into the slot.
    fn offered_modules(&self) -> impl Iterator<Item = &'static Module> {
        ENCODER_MODULES
            .into_iter()
            .chain([&DEVICE_ACCESS_POINT])
            .filter(|module| module.slot == self.address.slot)
    }

    pub(super) fn remedy(&self) -> String {
        let SubmoduleAddress { slot, subslot, .. } = self.address;
        match self.is_of_module() {
            true if self.offered_modules().next().is_none() => {
                format!("Leave slot {slot} empty in the project.")
            }
            false if self.real.is_none() && slot != DEVICE_ACCESS_POINT.slot => {
                format!("Leave subslot {subslot} of slot {slot} empty in the project.")
            }
            _ => format!("{FROM_GSDML} Then plug slot {slot} anew."),
        }
    }

    pub(super) fn code(&self) -> u16 {
        match self.module_state() {
            module_state::PROPER_MODULE => self.submodule_state(),
            state => state,
        }
    }
}

impl fmt::Display for ModuleDifference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { address, expected_module, expected, .. } = *self;
        let SubmoduleAddress { api, slot, subslot } = address;
        let same_number = self.offered_modules().find(|module| module.ident == expected_module);
        if self.is_of_module() {
            write!(f, "expects module {expected_module:#X} in slot {slot}")?;
            return match same_number.filter(|module| module.api != api) {
                Some(module) => {
                    write!(f, " with API {api:#X}, and the node has it with API {:#X}", module.api)
                }
                None => write_offer(f, self.offered_modules().map(|module| (module.ident, module.name))),
            };
        }
        write!(f, "expects submodule {:#X} in {address}", expected.ident)?;
        let submodules = same_number.into_iter().flat_map(|module| module.submodules);
        let offered = submodules.filter(|submodule| submodule.subslot == subslot && self.real.is_some());
        let offered: Vec<_> = offered.collect();
        match offered.iter().find(|submodule| submodule.ident == expected.ident) {
            Some(own) => write!(
                f,
                " with {} input and {} output bytes, and the node's has {} and {}",
                expected.input_length,
                expected.output_length,
                size(own.inputs),
                size(own.outputs)
            ),
            None => write_offer(f, offered.iter().map(|submodule| (submodule.ident, submodule.name))),
        }
    }
}

/// Ends a sentence about a slot or a subslot with the number and the name of each thing that fits there.
fn write_offer(
    f: &mut fmt::Formatter<'_>,
    offered: impl Iterator<Item = (u32, &'static str)>,
) -> fmt::Result {
    let offered: Vec<_> = offered.map(|(ident, name)| format!("{ident:#X} ({name})")).collect();
    if offered.is_empty() {
        f.write_str(", where the node has none")
    } else {
        write!(f, ", where the node has {}", offered.join(" or "))
    }
}
