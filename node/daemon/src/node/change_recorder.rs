//! Turns the notes of a channel's changes into events and lines of the log.

use encoder_core::{
    ChangeNote, Channel, Geometry, Occasion, Preset, Requester, ValueChange, ZeroPointChange,
};
use log::Level;

use super::events::{Event, EventKind, Events};
use super::words;
use crate::buses::Bus;

const PRESET_IS_DUE: &str = "The channel is not referenced until the next preset";

/// Records each change that has taken effect since the last call.
pub(super) fn record_changes(bus: Bus, channel: &mut Channel, events: &mut Events) {
    while let Some(note) = channel.next_note() {
        let by = match &note.by {
            Requester::Bus => format!("the {} controller", bus.kind().title),
            Requester::Peer(peer) => peer.to_string(),
            Requester::Local(name) => name.clone(),
        };
        let mut record = |kind, level, text: String| {
            log::log!(level, "{}: {text}", bus.name().section());
            events.record(Event { by: Some(by.clone()), ..Event::new(kind, Some(bus), text) });
        };
        if let Some(deed) = parameters_text(&note) {
            record(EventKind::Parameters, Level::Info, format!("{by} has {deed}"));
        }
        if let Some(change) = note.zero_point {
            let is_rod = matches!(channel.hardware().geometry, Geometry::Linear { .. });
            let level = if change == ZeroPointChange::Preset { Level::Info } else { Level::Warn };
            record(EventKind::Preset, level, zero_point_text(change, note.occasion, &by, is_rod));
        }
    }
}

/// What has been done to the parameters, if anything. It follows "has".
fn parameters_text(note: &ChangeNote) -> Option<String> {
    let list = |changes: &[ValueChange]| {
        let one = |&ValueChange { parameter, old, new }| {
            format!(
                "{} from {} to {}",
                parameter.name,
                words::value(parameter, old),
                words::value(parameter, new)
            )
        };
        changes.iter().map(one).collect::<Vec<_>>().join(", ")
    };
    let ChangeNote { in_force, stored, .. } = note;
    let is_new = |change: &&ValueChange| !in_force.iter().any(|other| other.parameter == change.parameter);
    let only_stored: Vec<_> = stored.iter().filter(is_new).copied().collect();
    let verb = match note.occasion {
        Occasion::Import => "imported parameters, which has changed",
        Occasion::Restore => "returned to the stored parameters, which has changed",
        Occasion::FactoryReset => "made a factory reset, which has changed",
        Occasion::Write | Occasion::Preset { .. } => "changed",
    };
    match (in_force.is_empty(), only_stored.is_empty()) {
        (true, true) => None,
        (true, false) => Some(format!("stored {}", list(&only_stored))),
        (false, true) => Some(format!("{verb} {}", list(in_force))),
        (false, false) => Some(format!("{verb} {}, and has stored {}", list(in_force), list(&only_stored))),
    }
}

fn zero_point_text(change: ZeroPointChange, occasion: Occasion, by: &str, is_rod: bool) -> String {
    match (change, occasion) {
        (_, Occasion::Preset { magnet, preset, old_position }) => {
            let whose =
                if is_rod { format!("the position of magnet {}", magnet + 1) } else { "the position".into() };
            match preset {
                Preset::Absolute(new) => format!("{by} has preset {whose} from {old_position} to {new}"),
                Preset::Relative(steps) => format!("{by} has shifted {whose} from {old_position} by {steps}"),
                Preset::Clear => {
                    format!(
                        "{by} has cleared the zero point, when {whose} was {old_position}. {PRESET_IS_DUE}"
                    )
                }
            }
        }
        (ZeroPointChange::Restored, _) => {
            format!("the stored zero point is in force again, because {by} has brought its scaling back")
        }
        (ZeroPointChange::ClearedInStore, _) => {
            format!("the zero point will be lost at the next start, because {by} has stored other parameters")
        }
        (_, Occasion::FactoryReset) => {
            format!("the zero point is cleared, because {by} has made a factory reset. {PRESET_IS_DUE}")
        }
        _ => format!(
            "the zero point is cleared, because {by} has changed the scaling or the direction. {PRESET_IS_DUE}"
        ),
    }
}
