//! The modules and submodules that the device offers. Connections and the GSDML both come from here.

use encoder_core::{Edit, Values};

use crate::encoder::layout::{self, Layout};
use crate::encoder::parameters::{MODULE, is_gear_module};

pub(crate) const MAX_PORTS: usize = 2;
/// The API (application process identifier) of the encoder profile.
pub(crate) const PROFILE_API: u32 = 0x3D00;
/// The subslot that every module fills. In an encoder module, its submodule takes the scaling.
pub(crate) const FIRST_SUBSLOT: u16 = 1;
/// The subslot of the profile module's standard telegram.
const TELEGRAM_SUBSLOT: u16 = 2;
pub(crate) const INTERFACE_SUBSLOT: u16 = 0x8000;
pub(crate) const FIRST_PORT_SUBSLOT: u16 = 0x8001;

/// Which port has this subslot, from 0.
pub(crate) fn port_index(subslot: u16) -> Option<usize> {
    subslot.checked_sub(FIRST_PORT_SUBSLOT).map(usize::from).filter(|&index| index < MAX_PORTS)
}

/// Where a submodule sits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct SubmoduleAddress {
    /// The application process identifier: 0, or 0x3D00 for the encoder profile.
    pub api: u32,
    /// The SlotNumber.
    pub slot: u16,
    /// The SubslotNumber.
    pub subslot: u16,
}

impl core::fmt::Display for SubmoduleAddress {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "slot {}, subslot ", self.slot)?;
        // Tools show the subslots of the interface and the ports in hexadecimal.
        if self.subslot < INTERFACE_SUBSLOT {
            write!(f, "{}", self.subslot)?
        } else {
            write!(f, "{:#X}", self.subslot)?
        }
        if self.api == 0 { Ok(()) } else { write!(f, " in API {:#X}", self.api) }
    }
}

/// A value in the cyclic data: one of the profile's standard signals, or one of the gear module's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signal {
    /// STW2_ENC, the encoder control word.
    Stw2,
    /// G1_STW, the sensor control word.
    G1Stw,
    /// G1_XIST_PRESET_A, a preset value with its trigger bit.
    XistPreset,
    /// ZSW2_ENC, the encoder status word.
    Zsw2,
    /// G1_ZSW, the sensor status word.
    G1Zsw,
    /// G1_XIST1, the position as a count that wraps only at 32 bits.
    Xist1,
    /// G1_XIST2, the absolute position or an error code.
    Xist2,
    /// G1_XIST3, the absolute position in 64 bits.
    Xist3,
    /// NIST_A, the speed in 16 bits.
    NistA,
    /// NIST_B, the speed in 32 bits.
    NistB,
    Position,
    Speed,
    PresetControl,
    PresetValue,
    PresetStatus,
    DeviceControl,
    DeviceStatus,
}

impl Signal {
    /// The signal's length in bytes.
    pub(crate) fn size(self) -> usize {
        match self {
            Self::PresetControl | Self::PresetStatus | Self::DeviceControl | Self::DeviceStatus => 1,
            Self::Stw2 | Self::G1Stw | Self::Zsw2 | Self::G1Zsw | Self::NistA => 2,
            Self::Xist3 => 8,
            _ => 4,
        }
    }
}

pub(crate) fn size(signals: &[Signal]) -> usize {
    signals.iter().map(|signal| signal.size()).sum()
}

#[derive(Debug)]
pub(crate) struct Submodule {
    pub(crate) subslot: u16,
    /// The SubmoduleIdentNumber.
    pub(crate) ident: u32,
    pub(crate) name: &'static str,
    /// The signals from the device to the controller.
    pub(crate) inputs: &'static [Signal],
    /// The signals from the controller to the device.
    pub(crate) outputs: &'static [Signal],
    /// The parameter records that a controller writes at start-up.
    pub(crate) records: &'static [&'static Layout],
}

impl PartialEq for Submodule {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Submodule {
    /// Whether a board with this many ports has the submodule.
    pub(crate) fn exists_with(&self, ports: usize) -> bool {
        port_index(self.subslot).is_none_or(|index| index < ports)
    }

    /// Whether the submodule carries a measurement, which isochronous mode can tie to the cycle.
    pub(crate) fn can_be_latched(&self) -> bool {
        self.has_bad_iops_on_fault() || self.inputs.contains(&Signal::G1Zsw)
    }

    /// Whether the submodule carries a measurement and no status word, so that only a bad IOPS can show a
    /// fault.
    pub(crate) fn has_bad_iops_on_fault(&self) -> bool {
        matches!(self.inputs, [Signal::Xist1 | Signal::Position | Signal::Speed, ..])
    }
}

#[derive(Debug)]
pub(crate) struct Module {
    pub(crate) api: u32,
    pub(crate) slot: u16,
    /// The ModuleIdentNumber.
    pub(crate) ident: u32,
    pub(crate) name: &'static str,
    /// The module's submodules. Where several share a subslot, the first is there until a controller asks for
    /// another.
    pub(crate) submodules: &'static [Submodule],
}

impl PartialEq for Module {
    fn eq(&self, other: &Self) -> bool {
        self.ident == other.ident
    }
}

const fn plain(
    subslot: u16,
    ident: u32,
    name: &'static str,
    records: &'static [&'static Layout],
) -> Submodule {
    Submodule { subslot, ident, name, inputs: &[], outputs: &[], records }
}

const fn telegram(
    number: u32,
    name: &'static str,
    inputs: &'static [Signal],
    outputs: &'static [Signal],
) -> Submodule {
    Submodule { subslot: TELEGRAM_SUBSLOT, ident: number, name, inputs, outputs, records: &[] }
}

use Signal::*;

/// The device access point (DAP) in slot 0, with the interface and the ports.
pub(crate) static DEVICE_ACCESS_POINT: Module = Module {
    api: 0,
    slot: 0,
    ident: 0x1,
    name: "Access point",
    submodules: &[
        plain(1, 0x1, "Device", &[]),
        plain(INTERFACE_SUBSLOT, 0x8000, "Interface", &[]),
        plain(FIRST_PORT_SUBSLOT, 0x8001, "Port 1", &[]),
        plain(FIRST_PORT_SUBSLOT + 1, 0x8002, "Port 2", &[]),
    ],
};

/// The module of the encoder profile: the parameter access point, and one standard telegram.
pub(crate) static PROFILE: Module = Module {
    api: PROFILE_API,
    slot: 1,
    ident: 0x100,
    name: "Encoder profile 4.2",
    submodules: &[
        plain(1, 0xFFFF, "Parameter access", &[&layout::PROFILE]),
        telegram(81, "Standard telegram 81", &[Zsw2, G1Zsw, Xist1, Xist2], &[Stw2, G1Stw]),
        telegram(82, "Standard telegram 82", &[Zsw2, G1Zsw, Xist1, Xist2, NistA], &[Stw2, G1Stw]),
        telegram(83, "Standard telegram 83", &[Zsw2, G1Zsw, Xist1, Xist2, NistB], &[Stw2, G1Stw]),
        telegram(84, "Standard telegram 84", &[Zsw2, G1Zsw, Xist3, Xist2, NistB], &[Stw2, G1Stw]),
        telegram(86, "Standard telegram 86", &[Xist1, NistB], &[XistPreset]),
        telegram(87, "Standard telegram 87", &[Xist1], &[XistPreset]),
    ],
};

/// The manufacturer-specific module, which scales by a ratio of revolutions.
pub(crate) static GEAR: Module = Module {
    api: 0,
    slot: 1,
    ident: 0x200,
    name: "Gear module",
    submodules: &[
        Submodule { inputs: &[Position], ..plain(1, 1, "Position", &[&layout::POSITION]) },
        Submodule { inputs: &[Speed], ..plain(2, 2, "Speed", &[&layout::SPEED]) },
        Submodule {
            inputs: &[PresetStatus],
            outputs: &[PresetControl, PresetValue],
            ..plain(3, 3, "Preset", &[])
        },
        plain(
            4,
            4,
            "Secondary interfaces",
            &[&layout::SSI, &layout::LIMIT_SWITCHES, &layout::PRESET_INPUTS, &layout::INCREMENTAL],
        ),
        Submodule {
            inputs: &[DeviceStatus],
            outputs: &[DeviceControl],
            ..plain(5, 5, "Status and control", &[])
        },
    ],
};

/// The modules that fit slot 1.
pub(crate) static ENCODER_MODULES: [&Module; 2] = [&PROFILE, &GEAR];

/// No choice of module and ports plugs more submodules than this.
pub(crate) const MAX_PLUGGED: usize =
    DEVICE_ACCESS_POINT.submodules.len() + PROFILE.submodules.len() + GEAR.submodules.len();

/// A submodule that is plugged, with the module that holds it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PluggedSubmodule {
    pub(crate) module: &'static Module,
    pub(crate) submodule: &'static Submodule,
}

impl PluggedSubmodule {
    pub(crate) fn address(&self) -> SubmoduleAddress {
        SubmoduleAddress { api: self.module.api, slot: self.module.slot, subslot: self.submodule.subslot }
    }
}

/// The access point and `module`, in order of address. `wanted` picks among a subslot's submodules.
pub(crate) fn plug(
    module: &'static Module,
    ports: usize,
    wanted: impl Fn(&PluggedSubmodule) -> bool,
) -> Vec<PluggedSubmodule> {
    let choose = |module: &'static Module| {
        let wanted = &wanted;
        module.submodules.chunk_by(|a, b| a.subslot == b.subslot).map(move |choices| {
            let mut plugged = choices.iter().map(|submodule| PluggedSubmodule { module, submodule });
            plugged.find(wanted).unwrap_or(PluggedSubmodule { module, submodule: &choices[0] })
        })
    };
    choose(&DEVICE_ACCESS_POINT)
        .chain(choose(module))
        .filter(|plugged| plugged.submodule.exists_with(ports))
        .collect()
}

/// The names of those of `submodules` that are in slot 1.
pub(crate) fn encoder_submodule_names(submodules: &[PluggedSubmodule]) -> Vec<&'static str> {
    let in_slot_1 = submodules.iter().filter(|plugged| *plugged.module != DEVICE_ACCESS_POINT);
    in_slot_1.map(|plugged| plugged.submodule.name).collect()
}

/// The edit that makes the channel run on this module's parameters.
pub(crate) fn select_module(module: &Module) -> Edit {
    (&MODULE, (*module == GEAR).into())
}

pub(crate) fn selected_module(values: &Values) -> &'static Module {
    if is_gear_module(values) { &GEAR } else { &PROFILE }
}
