//! The GSDML: the file from which an engineering tool learns the device.

mod access_point;
mod irt;
mod modules;
mod records;
mod xml;

use encoder_core::Geometry;
use xml::{Element, Texts, element};

use crate::catalog::{ENCODER_MODULES, PROFILE_API};
use crate::diagnosis::{DIAGNOSIS_TEXTS, DiagnosisCode, DiagnosisText, MANUFACTURER_DIAGNOSIS};
use crate::station::{Identity, IrtOffer};

const SCHEMA: &str = "V2.34";
const NAMESPACE: &str = "http://www.profibus.com/GSDML/2003/11/DeviceProfile";
/// Tools tell versions apart by the date in the file's name, so it must move on when the content does.
const DATE: &str = "20270101";
const DIAGNOSIS_CODES: &str = "diagnosis_codes";

/// A device description.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gsdml {
    /// The file's name. Engineering tools take the file under no other.
    pub file_name: String,
    /// The XML.
    pub text: String,
}

/// What the board is configured for. A description offers nothing else.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct GsdmlOffer {
    /// The number of ports: one or two.
    pub ports: usize,
    /// A controller may fix a port's speed.
    pub sets_links: bool,
    /// The node's SNMP agent runs.
    pub has_snmp: bool,
    /// The board's IRT figures, or `None` without IRT.
    pub irt: Option<IrtOffer>,
    /// The least SendClockFactor, in units of 31.25 µs. It must be a power of two.
    pub min_send_clock: u16,
}

impl Gsdml {
    /// Describes the device with this identity and sensor.
    pub fn new(identity: &Identity, geometry: Geometry, offer: GsdmlOffer) -> Self {
        let root = element("ISO15745Profile")
            .set("xmlns", NAMESPACE)
            .set("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
            .set("xsi:schemaLocation", format!("{NAMESPACE} ..\\xsd\\GSDML-DeviceProfile-{SCHEMA}.xsd"))
            .with([header(), body(identity, geometry, offer)]);
        let vendor = name_part(&identity.vendor_name);
        let family = name_part(&identity.product_name);
        Self { file_name: format!("GSDML-{SCHEMA}-{vendor}-{family}-{DATE}.xml"), text: root.into_document() }
    }
}

/// Makes `text` fit for the file's name, in which hyphens divide the parts and a slash would lead out of the
/// folder.
fn name_part(text: &str) -> String {
    let words: Vec<_> = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|w| !w.is_empty()).collect();
    if words.is_empty() { "Encoder".into() } else { words.join("_") }
}

/// The ProfileHeader, which is the same in every GSDML.
fn header() -> Element {
    let entry = |(name, content)| element(name).holding(content);
    let profile = [
        ("ProfileIdentification", "PROFINET Device Profile"),
        ("ProfileRevision", "1.00"),
        ("ProfileName", "Device Profile for PROFINET Devices"),
        ("ProfileSource", "PROFIBUS Nutzerorganisation e. V. (PNO)"),
        ("ProfileClassID", "Device"),
    ];
    let reference = [("ISO15745Part", "4"), ("ISO15745Edition", "1"), ("ProfileTechnology", "GSDML")];
    element("ProfileHeader")
        .with(profile.map(entry))
        .with([element("ISO15745Reference").with(reference.map(entry))])
}

fn body(identity: &Identity, geometry: Geometry, offer: GsdmlOffer) -> Element {
    let mut texts = Texts::default();
    let about = match geometry {
        Geometry::Rotary(shaft) => format!(
            "Absolute rotary encoder. Steps per revolution: {}. Revolutions: {}.",
            shaft.steps_per_revolution(),
            shaft.revolutions()
        ),
        Geometry::Linear { .. } => "Absolute linear encoder.".into(),
    };
    let who = element("DeviceIdentity")
        .set("VendorID", format!("{:#06X}", identity.vendor_id))
        .set("DeviceID", format!("{:#06X}", identity.device_id))
        .with([texts.element("InfoText", &about), element("VendorName").set("Value", &identity.vendor_name)]);
    let family = element("Family").set("MainFamily", "Encoders").set("ProductFamily", &identity.product_name);

    let access_point = access_point::access_point(identity, offer, &about, &mut texts);
    let modules = ENCODER_MODULES.map(|module| modules::module(module, &mut texts));
    let submodules =
        ENCODER_MODULES.iter().flat_map(|module| module.submodules.iter().map(move |s| (module, s)));
    let submodules: Vec<_> = submodules
        .map(|(module, submodule)| modules::submodule(module, submodule, geometry, offer, &mut texts))
        .collect();
    let DiagnosisElements { codes, channel_diagnoses, own_diagnoses } = diagnoses(&mut texts);
    let process = element("ApplicationProcess").with([
        element("DeviceAccessPointList").with([access_point]),
        element("ModuleList").with(modules),
        element("SubmoduleList").with(submodules),
        element("ValueList").with(records::value_items(&mut texts)).with([codes]),
        channel_diagnoses,
        own_diagnoses,
        texts.into_list(),
    ]);
    element("ProfileBody").with([who, element("DeviceFunction").with([family]), process])
}

/// The elements that describe the encoder's diagnoses. Tools know those of the ports by themselves.
struct DiagnosisElements {
    /// The ValueItem that names the maker's codes.
    codes: Element,
    /// The ChannelDiagList, with the profile's diagnoses.
    channel_diagnoses: Element,
    /// The UnitDiagTypeList, with the maker's diagnosis.
    own_diagnoses: Element,
}

fn diagnoses(texts: &mut Texts) -> DiagnosisElements {
    let mut of_profile = Vec::new();
    let mut codes = Vec::new();
    for DiagnosisText { code, name, remedy } in DIAGNOSIS_TEXTS {
        match code {
            DiagnosisCode::Channel(error) => of_profile.push(
                element("ProfileChannelDiagItem")
                    .set("ErrorType", error)
                    .set("API", PROFILE_API)
                    .with([texts.element("Name", name), texts.element("Help", remedy)]),
            ),
            DiagnosisCode::Manufacturer(code) => codes.push((code.into(), format!("{name}. {remedy}"))),
            DiagnosisCode::Standard { .. } => {}
        }
    }
    let code = texts
        .element("Ref", "Cause")
        .set("ByteOffset", 0)
        .set("DataType", "Unsigned32")
        .set("DefaultValue", 0)
        .set("ValueItemTarget", DIAGNOSIS_CODES);
    let own = element("UnitDiagTypeItem")
        .set("UserStructureIdentifier", MANUFACTURER_DIAGNOSIS)
        .with([texts.element("Name", "Encoder fault"), code]);
    DiagnosisElements {
        codes: records::value_item(DIAGNOSIS_CODES, codes, texts),
        channel_diagnoses: element("ChannelDiagList").with(of_profile),
        own_diagnoses: element("UnitDiagTypeList").with([own]),
    }
}
