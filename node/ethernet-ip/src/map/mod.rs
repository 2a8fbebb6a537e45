//! Object maps: one encoder's attributes and assemblies, as data over the shared stack.

mod baumer_rotary;
mod diagnosis;
mod kind;
#[cfg(test)]
mod reference;
mod rotary;
mod snapshot;
mod source;
mod tr_linear;
mod tr_rotary;
mod writing;

pub use diagnosis::{AddressState, Light};
pub(crate) use diagnosis::{Diagnosis, Severity, Sign, Words};
use encoder_core::{Conflict, Geometry, Parameter, Profile, Settings, Unused, Values};
pub(crate) use kind::Kind;
pub(crate) use snapshot::{Data, MAX_DATA_SIZE, Snapshot};
pub(crate) use source::{Live, Release, Source};
pub(crate) use writing::{Breach, Configuration, Field, Guard, ImmediateMode, Objection, Services};

/// The Position Sensor attributes and the assemblies of one commercial encoder.
pub struct ObjectMap {
    name: &'static str,
    /// In rising order of id.
    pub(crate) attributes: &'static [Attribute],
    /// Parameters that the encoder has no attribute for.
    extra_parameters: &'static [&'static Parameter],
    pub(crate) assemblies: &'static [Assembly],
    /// The assemblies that an owner sends to. One without data is input-only without the run/idle header.
    pub(crate) owner_points: &'static [u32],
    input_only_points: &'static [u8],
    listen_only_points: &'static [u8],
    pub(crate) diagnosis: &'static Diagnosis,
    /// Whether the identity has the attribute Configuration Consistency Value.
    pub(crate) has_consistency_value: bool,
    pub(crate) services: Option<Services>,
    pub(crate) immediate_mode: Option<ImmediateMode>,
    /// The first that applies. Without one, a bad value is an "invalid attribute value".
    pub(crate) objections: &'static [Objection],
    conflict: fn(&Values, Geometry) -> Option<Conflict>,
    unused: fn(&Parameter, &Values) -> Option<Unused>,
    settings: fn(&Values, Geometry) -> Option<Settings>,
}

impl ObjectMap {
    /// Every map.
    pub fn all() -> &'static [&'static Self] {
        static ALL: [&ObjectMap; 3] = [&tr_rotary::MAP, &tr_linear::MAP, &baumer_rotary::MAP];
        &ALL
    }

    /// Its name in the configuration.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Whether it can serve this sensor.
    pub fn fits(&self, geometry: Geometry) -> bool {
        self.delivered(geometry).is_some()
    }

    /// The heartbeat points that it has unless others are configured.
    pub fn heartbeats(&self) -> Heartbeats {
        Heartbeats {
            input_only: self.input_only_points.to_vec(),
            listen_only: self.listen_only_points.to_vec(),
        }
    }

    /// Whether an assembly has this number, so that no heartbeat point can.
    pub fn has_assembly(&self, instance: u32) -> bool {
        self.content(instance).is_some()
    }

    /// Whether its encoder keeps a [`Logbook`](crate::Logbook).
    pub fn has_logbook(&self) -> bool {
        self.attributes.iter().any(|attribute| matches!(attribute.source, Source::Logbook))
    }

    pub(crate) fn delivered(&self, geometry: Geometry) -> Option<Settings> {
        (self.settings)(&Values::defaults(&self.parameters(), geometry), geometry)
    }

    pub(crate) fn attribute_of(&self, parameter: &Parameter) -> Option<&'static Attribute> {
        self.attributes.iter().find(|attribute| attribute.source.parameters().contains(&parameter))
    }

    pub(crate) fn content(&self, instance: u32) -> Option<&'static Content> {
        self.assemblies
            .iter()
            .find(|assembly| assembly.instance == instance)
            .map(|assembly| &assembly.content)
    }
}

impl Profile for ObjectMap {
    fn parameters(&self) -> Vec<&'static Parameter> {
        let of_attributes = self.attributes.iter().flat_map(|attribute| attribute.source.parameters());
        of_attributes.chain(self.extra_parameters.iter().copied()).collect()
    }

    fn settings(&self, values: &Values, geometry: Geometry) -> Option<Settings> {
        (self.settings)(values, geometry)
    }

    fn conflict(&self, values: &Values, geometry: Geometry) -> Option<Conflict> {
        (self.conflict)(values, geometry)
    }

    fn unused(&self, parameter: &Parameter, values: &Values) -> Option<Unused> {
        (self.unused)(parameter, values)
    }
}

/// The connection points that take a heartbeat in place of output data. The EDS offers the first of each.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Heartbeats {
    /// For input-only connections.
    pub input_only: Vec<u8>,
    /// For listen-only connections.
    pub listen_only: Vec<u8>,
}

/// An attribute of the Position Sensor.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Attribute {
    pub(crate) id: u8,
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) source: Source,
}

const fn attribute(id: u8, name: &'static str, kind: Kind, source: Source) -> Attribute {
    Attribute { id, name, kind, source }
}

#[derive(Debug)]
pub(crate) struct Assembly {
    pub(crate) instance: u32,
    pub(crate) content: Content,
}

const fn assembly(instance: u32, content: Content) -> Assembly {
    Assembly { instance, content }
}

/// A value in an input assembly.
pub(crate) type Member = (Live, Kind);

#[derive(Debug)]
pub(crate) enum Content {
    Input(&'static [Member]),
    /// A preset value of this type, then the control byte.
    PresetOutput(Kind),
    Configuration(Configuration),
}

impl Content {
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Input(members) => members.iter().map(|(_, kind)| kind.size()).sum(),
            Self::PresetOutput(kind) => kind.size() + 1,
            Self::Configuration(configuration) => configuration.size,
        }
    }
}
