//! How an encoder takes its parameters, and what it answers when it will not.

use encoder_core::{Change, Edit, Parameter, Refusal, Values};

use super::DataType;
use crate::status::GeneralStatus;

/// The Position Sensor's Reset, Apply_Attributes, Restore and Save.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SensorServices {
    /// Whether Reset is a power cycle, as the Identity object's is. Otherwise either type of Reset only
    /// stores the defaults.
    pub(crate) reset_restarts: bool,
    /// The change that the Save service makes.
    pub(crate) save: Change<'static>,
}

/// A mode in which each write is put in force and stored, and Apply_Attributes, Restore and Save are refused.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ImmediateMode {
    /// The parameter that switches the mode on by not being zero. A write to it is always stored.
    pub(crate) switch: &'static Parameter,
    /// The edit that must go along with a given edit, where neither of the two values could be written first.
    pub(crate) companion: fn(Edit, &Values) -> Option<Edit>,
}

/// The layout and the rules of a configuration assembly.
#[derive(Debug)]
pub(crate) struct ConfigurationAssembly {
    /// The fields, one after the other. What is left of `size` is reserved.
    pub(crate) fields: &'static [ConfigurationField],
    pub(crate) size: usize,
    /// Whether a zero for this parameter leaves it as it is, given all the values.
    pub(crate) is_left_blank: fn(&Parameter, &[Edit]) -> bool,
    /// Whether an explicit message can write the assembly too.
    pub(crate) is_settable: bool,
    pub(crate) guard: ChangeGuard,
}

impl ConfigurationAssembly {
    /// Each field with its place in the data.
    pub(crate) fn offsets(&self) -> impl Iterator<Item = (usize, &'static ConfigurationField)> {
        self.fields
            .iter()
            .scan(0, |next, field| Some((std::mem::replace(next, *next + field.data_type.size()), field)))
    }
}

#[derive(Debug)]
pub(crate) struct ConfigurationField {
    pub(crate) parameter: &'static Parameter,
    pub(crate) data_type: DataType,
}

/// Which open connections keep configuration data from changing a parameter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ChangeGuard {
    /// An exclusive owner does, and so does a connection that brought configuration data of its own. A
    /// Forward_Open then gets an ownership conflict.
    Controllers,
    /// Any I/O connection does. A Forward_Open then gets an object state conflict.
    AnyConnection,
}

/// A row of an encoder's error tables.
#[derive(Debug)]
pub(crate) struct VendorError {
    pub(crate) parameter: &'static Parameter,
    pub(crate) violation: Violation,
    /// The extended status of "invalid parameter value", for configuration data.
    pub(crate) in_configuration: u16,
    /// The general status for a write to the Position Sensor. The extended one is the attribute's id.
    pub(crate) in_attribute: GeneralStatus,
}

/// The way in which a value must be wrong for a row of the error table to apply.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Violation {
    TooLow,
    TooHigh,
    /// The value is in range, but does not fit the others.
    Conflict,
    /// The value is wrong in any way, and this other edit comes with it.
    Beside(Edit),
    Any,
}

impl VendorError {
    /// Whether this row applies to the channel's `refusal` of `edits`.
    pub(crate) fn covers(&self, refusal: Refusal, edits: &[Edit]) -> bool {
        refusal.parameter() == Some(self.parameter)
            && match (self.violation, refusal) {
                (Violation::TooLow, Refusal::Value { value, allowed, .. }) => value < allowed.low,
                (Violation::TooHigh, Refusal::Value { value, allowed, .. }) => value > allowed.high,
                (Violation::Conflict, Refusal::Conflict(_)) | (Violation::Any, _) => true,
                (Violation::Beside(edit), _) => edits.contains(&edit),
                _ => false,
            }
    }
}
