use super::*;

/// The data sheet's example for measurement mode 2, with a reference clock of 8 MHz: 39.855 µs.
const EXAMPLE: [u32; 13] = [2147, 318, 201, 0, 0, 0, 0, 0, 0, 0, 0, 2315, 23133];

/// From 5 µs to 400 µs, which are 40 and 3200 periods.
fn window() -> MeasurementWindow {
    MeasurementWindow::new(8_000_000, 5_000, 400_000).unwrap()
}

fn frame(values: [u32; 13]) -> [u8; 40] {
    let registers = values.map(|value| (value | (value.count_ones() % 2) << 23).to_be_bytes());
    let bytes: Vec<u8> =
        [0].into_iter().chain(registers.iter().flat_map(|bytes| bytes[1..].to_vec())).collect();
    bytes.try_into().unwrap()
}

fn flights_ns(window: &MeasurementWindow, frame: [u8; 40]) -> Result<Vec<u64>, Fault> {
    Ok(window.echoes(&frame)?.flights_ps().iter().map(|ps| (ps + 500) / 1_000).collect())
}

/// The example with some registers changed, by their offset from TIME1.
fn example_with(changes: &[(usize, u32)]) -> Result<Vec<u64>, Fault> {
    let mut values = EXAMPLE;
    for &(register, value) in changes {
        values[register] = value;
    }
    flights_ns(&window(), frame(values))
}

#[test]
fn the_data_sheet_s_example_gives_its_time_of_flight() {
    assert_eq!(example_with(&[]), Ok(vec![39_855]));
}

#[test]
fn as_many_echoes_are_heard_as_there_are_clock_counts() {
    assert_eq!(example_with(&[(1, 0), (2, 0)]), Ok(vec![]));
    // Equal fractions cancel, and 800 periods are 100 µs.
    let more = [(3, 800), (4, 2147), (5, 1118), (6, 201), (7, 2400), (8, 2147)];
    assert_eq!(example_with(&more[..2]), Ok(vec![39_855, 100_000]));
    assert_eq!(example_with(&more), Ok(vec![39_855, 100_000, 139_855, 300_000]));
}

#[test]
fn any_flipped_bit_is_a_checksum_error() {
    for bit in 8..40 * 8 {
        let mut frame = frame(EXAMPLE);
        frame[bit / 8] ^= 0x80 >> (bit % 8);
        assert_eq!(flights_ns(&window(), frame), Err(Fault::Checksum), "bit {bit}");
    }
}

#[test]
fn a_line_that_sticks_at_any_byte_gives_no_echo() {
    for level in [0x00, 0xFF] {
        for from in 0..38 {
            let mut frame = frame(EXAMPLE);
            frame[from..].fill(level);
            assert!(flights_ns(&window(), frame).is_err(), "{level:#x} from byte {from}");
        }
    }
}

#[test]
fn results_that_no_measurement_gives_are_refused() {
    assert_eq!(example_with(&[(0, 0)]), Err(Fault::Line));
    assert_eq!(example_with(&[(2, 0)]), Err(Fault::Line));
    assert_eq!(example_with(&[(0, 8000)]), Err(Fault::Device)); // over three periods to the next edge
    assert_eq!(example_with(&[(3, 317), (4, 201)]), Err(Fault::Device)); // out of order
    assert_eq!(example_with(&[(5, 800), (6, 201)]), Err(Fault::Device)); // a third stop, but no second
    assert_eq!(example_with(&[(1, 0x7F_FFFF)]), Err(Fault::Device));
    assert_eq!(example_with(&[(12, 2315)]), Err(Fault::Device));
}

#[test]
fn a_reference_clock_of_half_or_twice_the_configured_one_is_noticed() {
    for clock_hz in [4_000_000, 16_000_000] {
        let window = MeasurementWindow::new(clock_hz, 5_000, 400_000).unwrap();
        assert_eq!(flights_ns(&window, frame(EXAMPLE)), Err(Fault::Device));
    }
}

#[test]
fn the_setup_follows_the_register_map() {
    assert_eq!(window().write(), [0xC1, 0x43, 0x1F, 0x07, 0xFF, 0xFF, 0x0C, 0x82, 0x00, 0x28]);
    assert_eq!(START, [0x40, 0xC3]);
}

#[test]
fn the_status_tells_how_the_measurement_stands() {
    let progress =
        |status| window().progress([0, 0xC2, 0x43, status, 0x07, 0xFF, 0xFF, 0x0C, 0x82, 0x00, 0x28]);
    assert_eq!(progress(0x00), Ok(MeasurementProgress::Running));
    assert_eq!(progress(0x08), Ok(MeasurementProgress::Running));
    assert_eq!(progress(0x19), Ok(MeasurementProgress::Ended));
    assert_eq!(progress(0x0C), Ok(MeasurementProgress::Ended));
    assert_eq!(progress(0x0A), Err(Fault::Device));
}

#[test]
fn a_stuck_line_or_a_reset_chip_is_a_line_fault() {
    let after_reset = [0, 0x00, 0x40, 0x00, 0x07, 0xFF, 0xFF, 0xFF, 0xFF, 0x00, 0x00];
    for control in [[0x00; 11], [0xFF; 11], after_reset] {
        assert_eq!(window().progress(control), Err(Fault::Line));
    }
}

#[test]
fn a_flight_longer_than_the_clock_counter_is_refused() {
    assert!(MeasurementWindow::new(8_000_000, 5_000, 8_000_000).is_ok());
    for (clock_hz, until_ns) in [(16_000_000, 8_000_000), (8_000_000, u64::MAX), (0, 400_000)] {
        assert!(matches!(MeasurementWindow::new(clock_hz, 5_000, until_ns), Err(Error::Setting(_))));
    }
}
