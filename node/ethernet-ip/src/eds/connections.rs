//! The Connection entries of the EDS: each input as exclusive owner, input only and listen only.

use super::params::RPI;
use super::writer::{EdsWriter, path, quoted};
use crate::codes::class;
use crate::map::{Assembly, AssemblyContent, LiveValue, Member};
use crate::path::logical_segment::{CLASS, CONNECTION_POINT, INSTANCE};
use crate::{AdapterSetup, ConnectionKind};

/// The field Trigger and Transport: class 1, with the cyclic, change of state or application trigger.
const TRANSPORTS: u32 = 0x0007_0002;
// The application types in the field Trigger and Transport.
const LISTEN_ONLY: u32 = 1 << 24;
const INPUT_ONLY: u32 = 1 << 25;
const EXCLUSIVE_OWNER: u32 = 1 << 26;
/// The field Connection Parameters: fixed sizes; point to point O->T, and that or multicast T->O; low to
/// scheduled priority.
const CONNECTION_PARAMETERS: u32 = 0x7764_0005;
// The O->T real-time transfer formats in the field Connection Parameters.
const HEARTBEAT: u32 = 3 << 8;
const RUN_IDLE_HEADER: u32 = 4 << 8;

/// One connection that the EDS offers.
struct ConnectionEntry {
    kind: ConnectionKind,
    output: u32,
    input: &'static Assembly,
    /// The input's members, for people.
    contents: String,
    /// The configuration assembly whose data comes with the Forward_Open.
    configuration: Option<&'static Assembly>,
}

pub(super) fn write(writer: &mut EdsWriter, setup: &AdapterSetup) {
    writer.entry("PITNS", "Yes");
    writer.entry("PITNS_usec", "Yes");
    for (index, entry) in entries(setup).iter().enumerate() {
        writer.long_entry(&format!("Connection{}", index + 1), entry.rows(setup));
    }
}

fn configurations(setup: &AdapterSetup) -> impl Iterator<Item = &'static Assembly> + use<> {
    setup.assemblies().filter(|assembly| matches!(assembly.content, AssemblyContent::Configuration(_)))
}

fn entries(setup: &AdapterSetup) -> Vec<ConnectionEntry> {
    let heartbeats = &setup.heartbeats;
    let with_data = configurations(setup).find(|assembly| assembly.content.size() > 0);
    let mut entries = Vec::new();
    for kind in [ConnectionKind::ExclusiveOwner, ConnectionKind::InputOnly, ConnectionKind::ListenOnly] {
        for input in setup.assemblies() {
            let AssemblyContent::Input(members @ [_, ..]) = input.content else { continue };
            let output = match kind {
                ConnectionKind::ExclusiveOwner => owner_point(setup, members),
                ConnectionKind::InputOnly => heartbeats.input_only.first().map(|&point| point.into()),
                ConnectionKind::ListenOnly => heartbeats.listen_only.first().map(|&point| point.into()),
            };
            let Some(output) = output else { continue };
            let contents = members.iter().map(|(live, _)| live.name()).collect::<Vec<_>>().join(", ");
            entries.push(ConnectionEntry {
                kind,
                output,
                input,
                contents: contents.clone(),
                configuration: None,
            });
            if with_data.is_some() && kind != ConnectionKind::ListenOnly {
                entries.push(ConnectionEntry { kind, output, input, contents, configuration: with_data });
            }
        }
    }
    entries
}

/// The O->T connection point of an exclusive owner. An input with the preset status goes with the preset
/// output of its width, and any other input with a point that has no data.
fn owner_point(setup: &AdapterSetup, members: &[Member]) -> Option<u32> {
    setup.map.owner_points.iter().copied().find(|&point| match (setup.assembly(point), members) {
        (Some(AssemblyContent::PresetOutput(kind)), [(_, position), (LiveValue::PresetStatus, _)]) => {
            kind.size() == position.size()
        }
        (Some(AssemblyContent::PresetOutput(_)), _) | (_, [_, (LiveValue::PresetStatus, _)]) => false,
        _ => true,
    })
}

impl ConnectionEntry {
    fn rows(&self, setup: &AdapterSetup) -> [String; 6] {
        let (application, kind) = match self.kind {
            ConnectionKind::ListenOnly => (LISTEN_ONLY, "Listen Only"),
            ConnectionKind::InputOnly => (INPUT_ONLY, "Input Only"),
            ConnectionKind::ExclusiveOwner => (EXCLUSIVE_OWNER, "Exclusive Owner"),
        };
        let format = if self.kind == ConnectionKind::ExclusiveOwner { RUN_IDLE_HEADER } else { HEARTBEAT };
        let size_and_format = |instance: u32| match setup.assembly(instance).map_or(0, AssemblyContent::size)
        {
            0 => "0,".into(),
            size => format!("{size}, Assem{instance}"),
        };
        let (data, suffix) = match self.configuration {
            Some(assembly) => (size_and_format(assembly.instance), " + Config"),
            None => (",".into(), ""),
        };
        // The path names a configuration instance even without data: the emptiest there is, or else the
        // input.
        let emptiest = configurations(setup).min_by_key(|assembly| assembly.content.size());
        let configuration = self.configuration.or(emptiest).unwrap_or(self.input).instance;
        let input = self.input.instance;
        [
            format!("{:#010X}, {:#010X}", TRANSPORTS | application, CONNECTION_PARAMETERS | format),
            format!("Param{RPI}, {}", size_and_format(self.output)),
            format!("Param{RPI}, {}", size_and_format(input)),
            format!(",, {data}"),
            format!("{}, \"\"", quoted(&format!("{kind} {input}: {}{suffix}", self.contents))),
            path(&[
                (CLASS, class::ASSEMBLY),
                (INSTANCE, configuration),
                (CONNECTION_POINT, self.output),
                (CONNECTION_POINT, input),
            ]),
        ]
    }
}
