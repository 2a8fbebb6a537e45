//! The PNIO blocks of one application relation (AR), with the field names that Wireshark has. Blocks are
//! always big-endian.

use encoder_wire::{Cursor, Mac, Truncated};

use super::frames::{DATA_LENGTH, ETHER_TYPE, INPUT_FRAME_ID, INPUT_SIZE, OUTPUT_SIZE, PRIORITY_TAG};
use crate::error::Result;

mod block_type {
    pub(super) const IOD_WRITE_REQ_HEADER: u16 = 0x0008;
    pub(super) const IOD_READ_REQ_HEADER: u16 = 0x0009;
    pub(super) const REAL_IDENTIFICATION_DATA: u16 = 0x0013;
    pub(super) const AR_BLOCK_REQ: u16 = 0x0101;
    pub(super) const IOCR_BLOCK_REQ: u16 = 0x0102;
    pub(super) const ALARM_CR_BLOCK_REQ: u16 = 0x0103;
    pub(super) const EXPECTED_SUBMODULE_BLOCK_REQ: u16 = 0x0104;
    pub(super) const PRM_END_REQ: u16 = 0x0110;
    pub(super) const APPLICATION_READY_REQ: u16 = 0x0112;
    pub(super) const RELEASE_BLOCK_REQ: u16 = 0x0114;
    pub(super) const IOCR_BLOCK_RES: u16 = 0x8102;
    pub(super) const APPLICATION_READY_RES: u16 = 0x8112;
}

mod control_command {
    pub(super) const PRM_END: u16 = 1;
    pub(super) const APPLICATION_READY: u16 = 2;
    pub(super) const RELEASE: u16 = 4;
    pub(super) const DONE: u16 = 8;
}

/// BlockVersionHigh 1 and BlockVersionLow 0.
const BLOCK_VERSION: u16 = 0x0100;
const BLOCK_VERSION_LENGTH: usize = 2;

const AR_UUID: u128 = 0x0BE2C401_0000_4000_8000_020000000002;
const SESSION_KEY: u16 = 1;

/// The values of IOCRType, and of a DataDescription's direction.
const INPUT: u16 = 1;
const OUTPUT: u16 = 2;

const ACCESS_POINT_SLOT: u16 = 0;
const ENCODER_SLOT: u16 = 1;
const FIRST_SUBSLOT: u16 = 1;
const INTERFACE_SUBSLOT: u16 = 0x8000;
const PORT_1_SUBSLOT: u16 = 0x8001;
/// The API of the encoder profile.
const PROFILE_API: u32 = 0x3D00;

/// What ends the header of a read or a write: a TargetARUUID that is not used, and padding.
const RECORD_HEADER_PADDING: [u8; 24] = [0; 24];

fn words(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

/// A block with its BlockHeader.
fn block(block_type: u16, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [words(&[block_type, (BLOCK_VERSION_LENGTH + body.len()) as u16, BLOCK_VERSION]), body].concat()
}

/// The BlockType and the body of each block in `bytes`.
fn split(bytes: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    let mut cursor = Cursor::new(bytes);
    std::iter::from_fn(move || {
        let block_type = cursor.u16_be().ok()?;
        let length = cursor.u16_be().ok()?;
        Some((block_type, cursor.take(length.into()).ok()?.get(BLOCK_VERSION_LENGTH..)?))
    })
}

/// What is expected in one slot. Each module has an API of its own.
pub(super) struct Module {
    api: u32,
    slot: u16,
    ident: u32,
    submodules: Vec<Submodule>,
}

/// What is expected in one subslot.
struct Submodule {
    subslot: u16,
    ident: u32,
    input_size: usize,
    output_size: usize,
}

impl Submodule {
    fn without_data(subslot: u16, ident: u32) -> Self {
        Self { subslot, ident, input_size: 0, output_size: 0 }
    }
}

/// The node's access point, and its encoder with telegram 83.
pub(super) fn encoder() -> Vec<Module> {
    const ACCESS_POINT_IDENT: u32 = 1;
    const ENCODER_IDENT: u32 = 0x100;
    const PARAMETER_ACCESS_POINT_IDENT: u32 = 0xFFFF;
    const TELEGRAM_SUBSLOT: u16 = 2;
    const TELEGRAM_83_IDENT: u32 = 83;
    // In the node's access point, each submodule's ident number is its subslot.
    let access_point = [FIRST_SUBSLOT, INTERFACE_SUBSLOT, PORT_1_SUBSLOT]
        .map(|subslot| Submodule::without_data(subslot, subslot.into()))
        .into();
    let profile = vec![
        Submodule::without_data(FIRST_SUBSLOT, PARAMETER_ACCESS_POINT_IDENT),
        Submodule {
            subslot: TELEGRAM_SUBSLOT,
            ident: TELEGRAM_83_IDENT,
            input_size: INPUT_SIZE,
            output_size: OUTPUT_SIZE,
        },
    ];
    vec![
        Module { api: 0, slot: ACCESS_POINT_SLOT, ident: ACCESS_POINT_IDENT, submodules: access_point },
        Module { api: PROFILE_API, slot: ENCODER_SLOT, ident: ENCODER_IDENT, submodules: profile },
    ]
}

/// An IODReadReqHeader that asks, outside any AR, what is in slot 0.
pub(super) fn read_access_point() -> Vec<u8> {
    /// The index of RealIdentificationData for one slot.
    const INDEX: u16 = 0xC001;
    const RECORD_DATA_LENGTH: u32 = 1024;
    let seq_number_ar_uuid_and_api = [0; 22];
    let address = words(&[ACCESS_POINT_SLOT, FIRST_SUBSLOT, 0, INDEX]);
    block(
        block_type::IOD_READ_REQ_HEADER,
        &[&seq_number_ar_uuid_and_api, &address, &RECORD_DATA_LENGTH.to_be_bytes(), &RECORD_HEADER_PADDING],
    )
}

/// Parses the answer to [`read_access_point`] into a device's access point, with only those submodules that
/// never have data.
pub(super) fn access_point(blocks: &[u8]) -> Result<Module> {
    let parse = |body: &[u8]| -> std::result::Result<_, Truncated> {
        let mut cursor = Cursor::new(body);
        // The answer has one API with one slot.
        let _number_of_apis = cursor.u16_be()?;
        let api = cursor.u32_be()?;
        let _number_of_slots = cursor.u16_be()?;
        let slot = cursor.u16_be()?;
        let ident = cursor.u32_be()?;
        let mut submodules = Vec::new();
        for _ in 0..cursor.u16_be()? {
            submodules.push(Submodule::without_data(cursor.u16_be()?, cursor.u32_be()?));
        }
        submodules
            .retain(|submodule| submodule.subslot == FIRST_SUBSLOT || submodule.subslot >= INTERFACE_SUBSLOT);
        submodules.truncate(DATA_LENGTH);
        Ok(Module { api, slot, ident, submodules })
    };
    let found = split(blocks).find(|&(block_type, _)| block_type == block_type::REAL_IDENTIFICATION_DATA);
    found.and_then(|(_, body)| parse(body).ok()).ok_or_else(|| format!("the device answered {blocks:02x?}"))
}

/// The APIs of an IOCRBlockReq. In the frame, each submodule has its data with the IOPS, and then the IOCS
/// for the data that it has in the other direction.
fn iocr_apis(iocr_type: u16, modules: &[Module]) -> Vec<u8> {
    // Each entry is a SlotNumber, a SubslotNumber and a FrameOffset.
    let list =
        |entries: &[[u16; 3]]| [words(&[entries.len() as u16]), words(entries.as_flattened())].concat();
    let mut apis = Vec::new();
    let mut frame_offset = 0;
    for module in modules {
        let mut io_data_objects = Vec::new();
        let mut iocs = Vec::new();
        for &Submodule { subslot, input_size, output_size, .. } in &module.submodules {
            let mut place = |entries: &mut Vec<_>, data_size: usize| {
                entries.push([module.slot, subslot, frame_offset]);
                frame_offset += data_size as u16 + 1;
            };
            // A submodule without any data counts as an input.
            if iocr_type == INPUT || output_size > 0 {
                place(&mut io_data_objects, if iocr_type == INPUT { input_size } else { output_size });
            }
            if iocr_type == OUTPUT || output_size > 0 {
                place(&mut iocs, 0);
            }
        }
        apis.extend([module.api.to_be_bytes().into(), list(&io_data_objects), list(&iocs)].concat());
    }
    apis
}

fn iocr_block_req(
    iocr_type: u16,
    modules: &[Module],
    send_clock_factor: u16,
    reduction_ratio: u16,
) -> Vec<u8> {
    const RT_CLASS_2: u32 = 2;
    /// The FrameID of an output CR, which the device is to choose.
    const ANY_FRAME_ID: u16 = 0xFFFF;
    const PHASE: u16 = 1;
    const NO_SEQUENCE: u16 = 0;
    /// The FrameSendOffset that means "as soon as possible".
    const BEST_EFFORT: u32 = u32::MAX;
    /// The standard's limit for the data hold time, 1.92 s, in units of 31.25 µs.
    const MAX_DATA_HOLD_TICKS: u32 = 61_440;
    const MAX_DATA_HOLD_FACTOR: u32 = 0x1E00;

    let iocr_reference = iocr_type;
    let frame_id = if iocr_type == INPUT { INPUT_FRAME_ID } else { ANY_FRAME_ID };
    let cycle_ticks = u32::from(send_clock_factor) * u32::from(reduction_ratio);
    let data_hold_factor = (MAX_DATA_HOLD_TICKS / cycle_ticks).min(MAX_DATA_HOLD_FACTOR) as u16;
    let watchdog_factor = data_hold_factor;
    let no_multicast_address = Mac::default();
    block(
        block_type::IOCR_BLOCK_REQ,
        &[
            &words(&[iocr_type, iocr_reference, ETHER_TYPE]),
            &RT_CLASS_2.to_be_bytes(),
            &words(&[DATA_LENGTH as u16, frame_id, send_clock_factor, reduction_ratio, PHASE, NO_SEQUENCE]),
            &BEST_EFFORT.to_be_bytes(),
            &words(&[watchdog_factor, data_hold_factor, PRIORITY_TAG]),
            &no_multicast_address,
            &words(&[modules.len() as u16]),
            &iocr_apis(iocr_type, modules),
        ],
    )
}

fn expected_submodule_block_req(module: &Module) -> Vec<u8> {
    const NUMBER_OF_APIS: u16 = 1;
    const MODULE_PROPERTIES: u16 = 0;
    // The types in SubmoduleProperties.
    const NO_IO: u16 = 0;
    const INPUT_AND_OUTPUT: u16 = 3;
    /// LengthIOCS and LengthIOPS, which are one byte each.
    const IOXS_LENGTHS: u16 = 0x0101;

    let data_description = |direction, size: usize| words(&[direction, size as u16, IOXS_LENGTHS]);
    let submodule = |&Submodule { subslot, ident, input_size, output_size }: &Submodule| {
        let has_output = output_size > 0;
        [
            words(&[subslot]),
            ident.to_be_bytes().into(),
            words(&[if has_output { INPUT_AND_OUTPUT } else { NO_IO }]),
            data_description(INPUT, input_size),
            if has_output { data_description(OUTPUT, output_size) } else { Vec::new() },
        ]
        .concat()
    };
    let Module { api, slot, ident, submodules } = module;
    block(
        block_type::EXPECTED_SUBMODULE_BLOCK_REQ,
        &[
            &words(&[NUMBER_OF_APIS]),
            &api.to_be_bytes(),
            &words(&[*slot]),
            &ident.to_be_bytes(),
            &words(&[MODULE_PROPERTIES, submodules.len() as u16]),
            &submodules.iter().flat_map(submodule).collect::<Vec<_>>(),
        ],
    )
}

fn ar_block_req(own: Mac, is_advanced: bool) -> Vec<u8> {
    const IOCAR_SINGLE: u16 = 1;
    const CM_INITIATOR_OBJECT_UUID: u128 = 0xDEA0_0000_6C97_11D1_8271_0064_0001_FFFF;
    /// ARProperties: the state is active, and the controller is the parameter server.
    const AR_PROPERTIES: u32 = 0x11;
    const STARTUP_MODE_ADVANCED: u32 = 1 << 30;
    /// CMInitiatorActivityTimeoutFactor, in units of 100 ms.
    const ACTIVITY_TIMEOUT_FACTOR: u16 = 200;
    /// CMInitiatorUDPRTPort has this value when no frames go over UDP.
    const UDP_RT_PORT: u16 = ETHER_TYPE;
    const STATION_NAME: &[u8] = b"encoder-bench";

    let properties = AR_PROPERTIES | if is_advanced { STARTUP_MODE_ADVANCED } else { 0 };
    block(
        block_type::AR_BLOCK_REQ,
        &[
            &words(&[IOCAR_SINGLE]),
            &AR_UUID.to_be_bytes(),
            &words(&[SESSION_KEY]),
            &own,
            &CM_INITIATOR_OBJECT_UUID.to_be_bytes(),
            &properties.to_be_bytes(),
            &words(&[ACTIVITY_TIMEOUT_FACTOR, UDP_RT_PORT, STATION_NAME.len() as u16]),
            STATION_NAME,
        ],
    )
}

fn alarm_cr_block_req() -> Vec<u8> {
    const ALARM_CR_TYPE: u16 = 1;
    const PROPERTIES: u32 = 0;
    /// RTATimeoutFactor, in units of 100 ms.
    const RTA_TIMEOUT_FACTOR: u16 = 1;
    const RTA_RETRIES: u16 = 3;
    const LOCAL_ALARM_REFERENCE: u16 = 0;
    const MAX_ALARM_DATA_LENGTH: u16 = 256;
    /// AlarmCRTagHeaderLow: priority 5, in no VLAN.
    const LOW_PRIORITY_TAG: u16 = 0xA000;
    block(
        block_type::ALARM_CR_BLOCK_REQ,
        &[
            &words(&[ALARM_CR_TYPE, ETHER_TYPE]),
            &PROPERTIES.to_be_bytes(),
            &words(&[RTA_TIMEOUT_FACTOR, RTA_RETRIES, LOCAL_ALARM_REFERENCE, MAX_ALARM_DATA_LENGTH]),
            &words(&[PRIORITY_TAG, LOW_PRIORITY_TAG]),
        ],
    )
}

/// The blocks of a Connect request from the controller with the address `own`.
pub(super) fn connect(
    own: Mac,
    modules: &[Module],
    is_advanced: bool,
    send_clock_factor: u16,
    reduction_ratio: u16,
) -> Vec<u8> {
    [
        ar_block_req(own, is_advanced),
        iocr_block_req(INPUT, modules, send_clock_factor, reduction_ratio),
        iocr_block_req(OUTPUT, modules, send_clock_factor, reduction_ratio),
        modules.iter().flat_map(expected_submodule_block_req).collect(),
        alarm_cr_block_req(),
    ]
    .concat()
}

/// The FrameID that the device has chosen for the output CR, from the blocks of its Connect response.
pub(super) fn output_frame_id(blocks: &[u8]) -> Result<u16> {
    let frame_id = |(block_type, body): (u16, &[u8])| match (block_type, body.as_chunks()) {
        (block_type::IOCR_BLOCK_RES, (&[iocr_type, _iocr_reference, frame_id], [])) => {
            (u16::from_be_bytes(iocr_type) == OUTPUT).then_some(u16::from_be_bytes(frame_id))
        }
        _ => None,
    };
    split(blocks).find_map(frame_id).ok_or_else(|| "the answer has no output CR".into())
}

/// An IODWriteReqHeader with the encoder's parameter record: class 4, unscaled, with the speed in rpm.
pub(super) fn write_parameters() -> Vec<u8> {
    const INDEX: u16 = 0xBF00;
    const RECORD_LENGTH: usize = 28;
    // Offsets in the record.
    const FLAGS: usize = 0;
    const SIGN_OF_LIFE_FAILURES: usize = 17;
    const VELOCITY_UNIT: usize = 18;
    /// Class 4 functionality, no preset on G1_XIST1, and no compatibility with profile 3.1.
    const CLASS_4_FLAGS: u8 = 0b10_0110;
    const RPM: u8 = 3;

    let mut record = [0; RECORD_LENGTH];
    record[FLAGS] = CLASS_4_FLAGS;
    record[SIGN_OF_LIFE_FAILURES] = 1;
    record[VELOCITY_UNIT] = RPM;
    let seq_number = [0; 2];
    let header = block(
        block_type::IOD_WRITE_REQ_HEADER,
        &[
            &seq_number,
            &AR_UUID.to_be_bytes(),
            &PROFILE_API.to_be_bytes(),
            &words(&[ENCODER_SLOT, FIRST_SUBSLOT, 0, INDEX]),
            &(RECORD_LENGTH as u32).to_be_bytes(),
            &RECORD_HEADER_PADDING,
        ],
    );
    [&header[..], &record].concat()
}

/// A control block. Its zeros are reserved fields and ControlBlockProperties.
fn control(block_type: u16, command: u16) -> Vec<u8> {
    block(block_type, &[&[0; 2], &AR_UUID.to_be_bytes(), &words(&[SESSION_KEY, 0, command, 0])])
}

pub(super) fn prm_end() -> Vec<u8> {
    control(block_type::PRM_END_REQ, control_command::PRM_END)
}

/// The response to the device's `request`, which must be ApplicationReady.
pub(super) fn confirm_application_ready(request: &[u8]) -> Result<Vec<u8>> {
    if !request.starts_with(&control(block_type::APPLICATION_READY_REQ, control_command::APPLICATION_READY)) {
        return Err(format!("the device sent {request:02x?}"));
    }
    Ok(control(block_type::APPLICATION_READY_RES, control_command::DONE))
}

pub(super) fn release() -> Vec<u8> {
    control(block_type::RELEASE_BLOCK_REQ, control_command::RELEASE)
}
