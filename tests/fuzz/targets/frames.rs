//! The parsers that keep no state: UDP frames, slcan lines, and the sensors' answers.
#![no_main]

use encoder_wire::slcan::{Line, Text};
use encoder_wire::udp;

libfuzzer_sys::fuzz_target!(init: encoder_fuzz::sow(seeds()), |input: &[u8]| run(input));

fn run(input: &[u8]) {
    if let (Ok(frame), mut buffer) = (udp::Frame::parse(input), [0; 1514])
        && let Some(again) = frame.emit(&mut buffer)
    {
        assert_eq!(udp::Frame::parse(again).map(|again| again.payload), Ok(frame.payload));
    }
    if let Some(Line::Frame(frame)) = Line::parse(input) {
        assert_eq!(Text(&frame).to_string().trim_end().to_uppercase().as_bytes(), input.to_ascii_uppercase());
    }
    encoder_drivers::sensor::fuzz::decode(input);
}

fn seeds() -> Vec<Vec<u8>> {
    let source = "192.0.2.1:2222".parse().unwrap();
    let destination = "192.0.2.2:2222".parse().unwrap();
    let frame = udp::Frame {
        destination_mac: [2; 6],
        source_mac: [4; 6],
        source,
        destination,
        dscp: 0,
        ttl: 64,
        payload: b"text",
    };
    let frames = [None, Some(5)].map(|priority| frame.emit_tagged(priority, &mut [0; 100]).unwrap().to_vec());
    let lines =
        ["t60584000100000000000", "r7051", "T1234567810F", "s031C"].map(|line| line.as_bytes().to_vec());
    // A BiSS frame of 12 and 13 bits, and an SSI word of 8.
    let serial = [vec![0, 12, 13, 0, 0, 0xD5, 0x5E, 0x48, 0xD3, 0x90], vec![0, 4, 4, 0, 1, 0xAA, 0]];
    // One magnet on a rod of a metre. The registers have even parity.
    let rod = [2_850_000_u32, 50_000, 1_000_000, 60_000, 5_000, 8_000_000].map(u32::to_le_bytes).concat();
    let registers = [1000_u32, 900, 1100, 0, 0, 0, 0, 0, 0, 0, 0, 2270, 22_700];
    let results = registers
        .into_iter()
        .flat_map(|value| (value | (value.count_ones() & 1) << 23).to_be_bytes().into_iter().skip(1));
    let rod = rod.into_iter().chain([0; 12]).chain(results).collect();
    frames.into_iter().chain(lines).chain(serial).chain([rod]).collect()
}
