//! What the engineer of a controller can do about a change that the channel has refused.

use alloc::format;
use alloc::string::String;

use crate::Refusal;

/// The remedy for a `refusal` of something that is entered in `place`, such as "the master's SDO download".
pub fn remedy_of_change(refusal: Refusal, place: &str) -> String {
    match refusal {
        Refusal::Value { .. }
        | Refusal::Conflict(_)
        | Refusal::CrossedLimits
        | Refusal::PresetRange(_)
        | Refusal::NoSuchMagnet => format!("Correct {place}."),
        Refusal::Mismatch => "Configure the controller from this node's own device description.".into(),
        Refusal::StoredZeroPoint => "Preset the position anew.".into(),
        Refusal::NoPosition(_) => "Mend the sensor's fault, and then repeat the request.".into(),
        Refusal::Late => "If that recurs, look for a stalled node with `encoder-node doctor`.".into(),
        Refusal::WriteProtected => {
            "To keep the protection, let the controller ask only for what is stored.".into()
        }
        Refusal::NotStored => {
            "Free or mend the disk of the node's state folder, and then repeat the request.".into()
        }
    }
}
