//! The modules and submodules that the device offers. Connections and the GSDML both come from here.

use encoder_core::{Edit, Values};

use crate::encoder::layout::{self, Layout};
use crate::encoder::parameters::MODULE;

pub(crate) const MAX_PORTS: usize = 2;
pub(crate) const PROFILE_API: u32 = 0x3D00;
pub(crate) const INTERFACE_SUBSLOT: u16 = 0x8000;
pub(crate) const FIRST_PORT_SUBSLOT: u16 = 0x8001;

/// Which port has this subslot, from 0.
pub(crate) fn port_index(subslot: u16) -> Option<usize> {
    subslot.checked_sub(FIRST_PORT_SUBSLOT).map(usize::from).filter(|&index| index < MAX_PORTS)
}

/// Where a submodule sits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub(crate) struct Address {
    pub(crate) api: u32,
    pub(crate) slot: u16,
    pub(crate) subslot: u16,
}

/// A value in the cyclic data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signal {
    Stw2,
    G1Stw,
    XistPreset,
    Zsw2,
    G1Zsw,
    Xist1,
    Xist2,
    Xist3,
    NistA,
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
    /// In bytes.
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
    pub(crate) ident: u32,
    pub(crate) name: &'static str,
    /// From the device to the controller.
    pub(crate) inputs: &'static [Signal],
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
    /// Whether a board with this many ports has it.
    pub(crate) fn exists_with(&self, ports: usize) -> bool {
        port_index(self.subslot).is_none_or(|index| index < ports)
    }

    /// It carries a measurement, which isochronous mode can tie to the cycle.
    pub(crate) fn can_be_latched(&self) -> bool {
        self.turns_bad_on_fault() || self.inputs.contains(&Signal::G1Zsw)
    }

    /// It carries a measurement and has no status word of its own to disown it with.
    pub(crate) fn turns_bad_on_fault(&self) -> bool {
        matches!(self.inputs, [Signal::Xist1 | Signal::Position | Signal::Speed, ..])
    }
}

#[derive(Debug)]
pub(crate) struct Module {
    pub(crate) api: u32,
    pub(crate) slot: u16,
    pub(crate) ident: u32,
    pub(crate) name: &'static str,
    /// Where several share a subslot, the first is there until a controller asks for another.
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
    Submodule { subslot: 2, ident: number, name, inputs, outputs, records: &[] }
}

use Signal::*;

pub(crate) static ACCESS_POINT: Module = Module {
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
    ACCESS_POINT.submodules.len() + PROFILE.submodules.len() + GEAR.submodules.len();

/// A submodule in its place.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Plugged {
    pub(crate) module: &'static Module,
    pub(crate) submodule: &'static Submodule,
}

impl Plugged {
    pub(crate) fn address(&self) -> Address {
        Address { api: self.module.api, slot: self.module.slot, subslot: self.submodule.subslot }
    }
}

/// The access point and `module`, in order of address. `wanted` picks among a subslot's submodules.
pub(crate) fn plug(module: &'static Module, ports: usize, wanted: impl Fn(&Plugged) -> bool) -> Vec<Plugged> {
    let choose = |module: &'static Module| {
        let wanted = &wanted;
        module.submodules.chunk_by(|a, b| a.subslot == b.subslot).map(move |choices| {
            let mut plugged = choices.iter().map(|submodule| Plugged { module, submodule });
            plugged.find(wanted).unwrap_or(Plugged { module, submodule: &choices[0] })
        })
    };
    choose(&ACCESS_POINT)
        .chain(choose(module))
        .filter(|plugged| plugged.submodule.exists_with(ports))
        .collect()
}

pub(crate) fn select_module(module: &Module) -> Edit {
    (&MODULE, (*module == GEAR).into())
}

pub(crate) fn selected_module(values: &Values) -> &'static Module {
    if values[&MODULE] == 0 { &PROFILE } else { &GEAR }
}
