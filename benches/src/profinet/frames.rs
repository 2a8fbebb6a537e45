//! The cyclic frames: with telegram 83, or with IOPS and IOCS bytes alone.

use encoder_drivers::ethernet::Mac;
use encoder_wire::ethernet::{TAG_LENGTH, TYPE_VLAN};

use crate::peer::{CyclicInput, Quality};

pub(super) const ETHER_TYPE: u16 = 0x8892;
/// The tag control information for priority 6, in no VLAN.
pub(super) const PRIORITY_TAG: u16 = 0xC000;
pub(super) const INPUT_FRAME_ID: u16 = 0x8010;
pub(super) const DATA_LENGTH: usize = 40;
/// Where the telegram is in the data: after the IOPS or IOCS of four submodules without data.
const TELEGRAM_OFFSET: usize = 4;
/// Where the sensor's status word is in the telegram, and the bit of its first byte that tells of an error.
const G1_ZSW_OFFSET: usize = 2;
const SENSOR_ERROR: u8 = 0x80;
/// Where the absolute position is in the telegram.
const G1_XIST2_OFFSET: usize = 8;
pub(super) const INPUT_SIZE: usize = 16;
pub(super) const OUTPUT_SIZE: usize = 4;

const IOXS_GOOD: u8 = 0x80;
/// The DataStatus of a provider that is primary, valid, running and without a problem.
const DATA_STATUS_RUN: u8 = 0x35;
const DATA_STATUS_VALID: u8 = 0x04;
/// The StationProblemIndicator, which is clear while the device has a diagnosis.
const DATA_STATUS_NO_PROBLEM: u8 = 0x20;
/// Where the data is in a frame: after the addresses, the tag, the EtherType and the FrameID.
const DATA_OFFSET: usize = 20;
/// The length of the APDU status after the data: CycleCounter, DataStatus and TransferStatus.
const APDU_STATUS_LENGTH: usize = 4;
/// Where DataStatus is in the APDU status.
const DATA_STATUS_OFFSET: usize = 2;

pub(super) struct CyclicFrame(pub(super) [u8; DATA_OFFSET + DATA_LENGTH + APDU_STATUS_LENGTH]);

impl CyclicFrame {
    /// A frame in which every IOPS and IOCS is good.
    pub(super) fn new(to: Mac, from: Mac, id: u16, telegram: &[u8]) -> Self {
        let header = [TYPE_VLAN, PRIORITY_TAG, ETHER_TYPE, id].map(u16::to_be_bytes);
        let start = [&to[..], &from, header.as_flattened(), &[IOXS_GOOD; DATA_LENGTH]].concat();
        let mut frame = Self([0; _]);
        frame.0[..start.len()].copy_from_slice(&start);
        frame.0[DATA_OFFSET + TELEGRAM_OFFSET..][..telegram.len()].copy_from_slice(telegram);
        frame.0[DATA_OFFSET + DATA_LENGTH + DATA_STATUS_OFFSET] = DATA_STATUS_RUN;
        frame
    }

    pub(super) fn set_cycle_counter(&mut self, counter: u16) {
        self.0[DATA_OFFSET + DATA_LENGTH..][..2].copy_from_slice(&counter.to_be_bytes());
    }
}

/// Parses an input frame whose 802.1Q tag has been taken off. A frame with a telegram is bad unless the
/// telegram's IOPS is good.
pub(super) fn read_input(frame: &[u8], has_telegram: bool) -> Option<CyclicInput> {
    let data = frame.get(DATA_OFFSET - TAG_LENGTH..)?;
    let data_status = *data.get(DATA_LENGTH + DATA_STATUS_OFFSET)?;
    let is_good = match has_telegram {
        true => {
            data_status | DATA_STATUS_NO_PROBLEM == DATA_STATUS_RUN
                && data[TELEGRAM_OFFSET + INPUT_SIZE] == IOXS_GOOD
        }
        false => data_status & DATA_STATUS_VALID != 0,
    };
    let has_alarm = has_telegram
        && (data_status & DATA_STATUS_NO_PROBLEM == 0
            || data[TELEGRAM_OFFSET + G1_ZSW_OFFSET] & SENSOR_ERROR != 0);
    let quality = match (is_good, has_alarm) {
        (false, _) => Quality::Bad,
        (true, true) => Quality::Alarm,
        (true, false) => Quality::Good,
    };
    let position = u32::from_be_bytes(*data[TELEGRAM_OFFSET + G1_XIST2_OFFSET..].first_chunk()?);
    Some(CyclicInput { connection: 0, position, quality })
}
