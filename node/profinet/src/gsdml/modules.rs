//! The modules of slot 1, their submodules and their cyclic data.

use encoder_core::Geometry;

use super::xml::{Element, Texts, element};
use super::{GsdmlOffer, irt, records};
use crate::catalog::{self, FIRST_SUBSLOT, Module, Signal, Submodule};

pub(super) fn module_id(module: &Module) -> String {
    format!("module-{:x}", module.ident)
}

fn submodule_id(module: &Module, submodule: &Submodule) -> String {
    format!("{}-{}", module_id(module), submodule.ident)
}

pub(super) fn ident(number: u32) -> String {
    format!("{number:#010X}")
}

pub(super) fn info(name: &str, about: &str, texts: &mut Texts) -> Element {
    element("ModuleInfo").with([texts.element("Name", name), texts.element("InfoText", about)])
}

fn signal_name(signal: Signal) -> &'static str {
    match signal {
        Signal::Stw2 => "STW2_ENC",
        Signal::G1Stw => "G1_STW",
        Signal::XistPreset => "G1_XIST_PRESET_A",
        Signal::Zsw2 => "ZSW2_ENC",
        Signal::G1Zsw => "G1_ZSW",
        Signal::Xist1 => "G1_XIST1",
        Signal::Xist2 => "G1_XIST2",
        Signal::Xist3 => "G1_XIST3",
        Signal::NistA => "NIST_A",
        Signal::NistB => "NIST_B",
        Signal::Position => "position",
        Signal::Speed => "speed",
        Signal::PresetControl => "preset control",
        Signal::PresetValue => "preset value",
        Signal::PresetStatus => "preset status",
        Signal::DeviceControl => "device control",
        Signal::DeviceStatus => "device status",
    }
}

fn data(direction: &'static str, signals: &[Signal], texts: &mut Texts) -> Option<Element> {
    let item = |&signal: &Signal| {
        let is_signed = matches!(signal, Signal::NistA | Signal::NistB | Signal::Speed);
        let kind = if is_signed { "Integer" } else { "Unsigned" };
        texts.element("DataItem", signal_name(signal)).set("DataType", format!("{kind}{}", 8 * signal.size()))
    };
    element(direction)
        .set("Consistency", "All items consistency")
        .with(signals.iter().map(item))
        .unless_empty()
}

/// What a submodule carries, in a sentence for each kind.
fn about(submodule: &Submodule) -> String {
    let signals = |signals: &[Signal]| signals.iter().copied().map(signal_name).collect::<Vec<_>>();
    let records = submodule.records.iter().map(|layout| layout.name).collect();
    let parts = [
        ("Inputs", signals(submodule.inputs)),
        ("Outputs", signals(submodule.outputs)),
        ("Parameters", records),
    ];
    let present = parts.iter().filter(|(_, names)| !names.is_empty());
    present.map(|(kind, names)| format!("{kind}: {}.", names.join(", "))).collect::<Vec<_>>().join(" ")
}

pub(super) fn submodule(
    module: &Module,
    submodule: &Submodule,
    geometry: Geometry,
    offer: GsdmlOffer,
    texts: &mut Texts,
) -> Element {
    let io = element("IOData").with(data("Input", submodule.inputs, texts)).with(data(
        "Output",
        submodule.outputs,
        texts,
    ));
    let records = submodule.records.iter().map(|layout| records::record(layout, geometry, texts));
    element("SubmoduleItem")
        .set("ID", submodule_id(module, submodule))
        .set("SubmoduleIdentNumber", ident(submodule.ident))
        .set("API", module.api)
        .set("MayIssueProcessAlarm", false)
        .with([io])
        .with(element("RecordDataList").with(records).unless_empty())
        .with([info(submodule.name, &about(submodule), texts)])
        .with(offer.irt.filter(|_| submodule.can_be_latched()).map(irt::isochronous_mode))
}

pub(super) fn module(module: &Module, texts: &mut Texts) -> Element {
    let subslots = module.submodules.chunk_by(|a, b| a.subslot == b.subslot);
    let reference = |(place, submodule): (usize, &Submodule)| {
        let item = element("SubmoduleItemRef")
            .set("SubmoduleItemTarget", submodule_id(module, submodule))
            .set("AllowedInSubslots", submodule.subslot);
        match (submodule.subslot, place) {
            (FIRST_SUBSLOT, _) => item.set("FixedInSubslots", FIRST_SUBSLOT),
            (subslot, 0) => item.set("UsedInSubslots", subslot),
            _ => item,
        }
    };
    let about = if *module == catalog::GEAR {
        "Position over any ratio of revolutions, speed, preset and the secondary interfaces."
    } else {
        "Class 3 and 4 absolute encoder with one standard telegram."
    };
    let references = subslots.clone().flat_map(|choices| choices.iter().enumerate()).map(reference);
    element("ModuleItem")
        .set("ID", module_id(module))
        .set("ModuleIdentNumber", ident(module.ident))
        .set("PhysicalSubslots", format!("1..{}", subslots.count()))
        .with([info(module.name, about, texts), element("UseableSubmodules").with(references)])
}
