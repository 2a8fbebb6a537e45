//! The XDP program. It hands the claimed frames for this station to the socket of their queue, and
//! everything else to the kernel.

use std::os::fd::BorrowedFd;

use encoder_wire::{ethernet, udp};

use crate::ethernet::sys::bpf::TCX_NEXT;
use crate::ethernet::sys::bpf::assembler::{Assembler, Instruction, RESULT, Register, Size};
use crate::ethernet::{FrameKind, Mac};

const XDP_PASS: i32 = 2;
const XDP_REDIRECT: i32 = 4;
const BPF_FUNC_REDIRECT_MAP: i32 = 51;

// Offsets in `struct xdp_md`.
const CONTEXT_DATA: usize = 0;
const CONTEXT_DATA_END: usize = 4;
const CONTEXT_RX_QUEUE_INDEX: usize = 16;

// Offsets in an untagged frame.
const ETHER_TYPE: usize = ethernet::TYPE_OFFSET;
const FRAME_ID: usize = ethernet::HEADER_LENGTH;
const IP: usize = ethernet::HEADER_LENGTH;
const IP_FRAGMENT: usize = IP + 6;
const IP_PROTOCOL: usize = IP + 9;
const UDP: usize = IP + udp::IP_HEADER_LENGTH;
const UDP_DESTINATION_PORT: usize = UDP + udp::DESTINATION_PORT_OFFSET;
/// The offset of the tag control information in a tagged frame.
const VLAN_TCI: usize = ETHER_TYPE + 2;

const CONTEXT: Register = Register(1);
const FRAME: Register = Register(2);
const FRAME_END: Register = Register(3);
const VALUE: Register = Register(4);
const BOUND: Register = Register(5);
const ARGUMENTS: [Register; 3] = [Register(1), Register(2), Register(3)];

/// The frames that the XDP program takes away from the kernel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ClaimedFrames {
    /// The station's address. Only frames to this address are claimed.
    pub(crate) mac: Mac,
    /// Claims the whole IPv4 datagrams without options to this UDP port.
    pub(crate) udp_port: Option<u16>,
    /// Claims the frames of this kind.
    pub(crate) frames: Option<FrameKind>,
}

/// The index of each counter in the map of counters.
#[derive(Debug, Clone, Copy)]
pub(super) enum Counter {
    Seen,
    Passed,
    Redirected,
    TakenByStack,
}

/// Assembles the XDP program, which redirects the claimed frames through `xsk_map` and passes the rest.
pub(super) fn assemble(
    claim: ClaimedFrames,
    xsk_map: BorrowedFd<'_>,
    counters: BorrowedFd<'_>,
) -> Vec<Instruction> {
    let mut code = Assembler::default();
    code.increment_counter(counters, Counter::Seen as usize, [BOUND, VALUE]);
    code.load(FRAME, Size::Word, CONTEXT, CONTEXT_DATA);
    code.load(FRAME_END, Size::Word, CONTEXT, CONTEXT_DATA_END);
    require_length(&mut code, ethernet::HEADER_LENGTH + ethernet::TAG_LENGTH);
    for (index, pair) in claim.mac.as_chunks().0.iter().enumerate() {
        require_u16(&mut code, 2 * index, u16::from_be_bytes(*pair));
    }

    // Step over a priority tag, so that the offsets from the EtherType on hold either way.
    code.load(VALUE, Size::Half, FRAME, ETHER_TYPE);
    let untagged = code.jump_unless_equal(VALUE, as_loaded(ethernet::TYPE_VLAN));
    require_clear(&mut code, VLAN_TCI, ethernet::VLAN_ID_MASK);
    code.add(FRAME, ethernet::TAG_LENGTH as i32);
    code.bind_jump(untagged);

    let mut claimed = None;
    if let Some(FrameKind { ether_type, ids: (lowest, highest) }) = claim.frames {
        require_length(&mut code, FRAME_ID + 2);
        code.load(VALUE, Size::Half, FRAME, ETHER_TYPE);
        let other_type = code.jump_unless_equal(VALUE, as_loaded(ether_type));
        code.load(VALUE, Size::Half, FRAME, FRAME_ID);
        code.big_endian_u16(VALUE);
        // An id below the range wraps round to far above it.
        code.add(VALUE, -i32::from(lowest));
        code.set(BOUND, (highest - lowest).into());
        code.bail_out_if_above(VALUE, BOUND);
        claimed = Some(code.jump());
        code.bind_jump(other_type);
    }
    match claim.udp_port {
        Some(port) => {
            require_length(&mut code, UDP + udp::HEADER_LENGTH);
            require_u16(&mut code, ETHER_TYPE, ethernet::TYPE_IPV4);
            require_u8(&mut code, IP, udp::IP_VERSION_AND_LENGTH);
            require_clear(&mut code, IP_FRAGMENT, udp::IP_FRAGMENT_MASK);
            require_u8(&mut code, IP_PROTOCOL, udp::IP_PROTOCOL);
            require_u16(&mut code, UDP_DESTINATION_PORT, port);
        }
        // No 16-bit value is equal to this. The kernel refuses a program with code that no jump leads to.
        None => code.bail_out_unless_equal(VALUE, -1),
    }
    claimed.into_iter().for_each(|jump| code.bind_jump(jump));

    let [map, key, verdict_without_socket] = ARGUMENTS;
    code.load(key, Size::Word, CONTEXT, CONTEXT_RX_QUEUE_INDEX);
    code.load_map(map, xsk_map);
    code.set(verdict_without_socket, XDP_PASS);
    code.call(BPF_FUNC_REDIRECT_MAP);
    code.bail_out_unless_equal(RESULT, XDP_REDIRECT);
    code.increment_counter(counters, Counter::Redirected as usize, [BOUND, VALUE]);
    code.exit();
    code.bind_bail_outs();
    code.increment_counter(counters, Counter::Passed as usize, [BOUND, VALUE]);
    code.finish(XDP_PASS)
}

/// Assembles a program for the port's tcx ingress hook. It counts the frames whose `skb->protocol` the driver
/// has set, which are those that the stack can deliver.
pub(super) fn assemble_stack_counter(counters: BorrowedFd<'_>) -> Vec<Instruction> {
    /// The offset of `protocol` in `struct __sk_buff`.
    const CONTEXT_PROTOCOL: usize = 16;
    let mut code = Assembler::default();
    code.load(VALUE, Size::Word, CONTEXT, CONTEXT_PROTOCOL);
    code.set(BOUND, 1);
    code.bail_out_if_above(BOUND, VALUE);
    code.increment_counter(counters, Counter::TakenByStack as usize, [BOUND, VALUE]);
    code.finish(TCX_NEXT)
}

/// What a load makes of a big-endian field that holds `value`.
fn as_loaded(value: u16) -> i32 {
    value.to_be().into()
}

fn require_length(code: &mut Assembler, length: usize) {
    code.copy(VALUE, FRAME);
    code.add(VALUE, length as i32);
    code.bail_out_if_above(VALUE, FRAME_END);
}

fn require_u8(code: &mut Assembler, offset: usize, value: u8) {
    code.load(VALUE, Size::Byte, FRAME, offset);
    code.bail_out_unless_equal(VALUE, value.into());
}

fn require_u16(code: &mut Assembler, offset: usize, value: u16) {
    code.load(VALUE, Size::Half, FRAME, offset);
    code.bail_out_unless_equal(VALUE, as_loaded(value));
}

fn require_clear(code: &mut Assembler, offset: usize, mask: u16) {
    code.load(VALUE, Size::Half, FRAME, offset);
    code.and(VALUE, as_loaded(mask));
    code.bail_out_unless_equal(VALUE, 0);
}

/// The kernel runs the program on frames in memory; it is attached to nothing. This needs root.
#[cfg(test)]
mod tests {
    use std::os::fd::{AsFd, OwnedFd};

    use super::*;
    use crate::ethernet::sys::bpf::{self, Hook};
    use crate::ethernet::sys::set_option;
    use crate::ethernet::xdp::socket::new_descriptor;

    const OWN_MAC: Mac = [0x02, 0x80, 0x33, 0xF4, 0x55, 0x96];

    #[rustfmt::skip]
    const CYCLIC: [u8; 42] = [
        0x02, 0x80, 0x33, 0xF4, 0x55, 0x96, 2, 0, 0, 0, 0, 2, 0x08, 0x00,
        0x45, 0xBC, 0, 28, 0, 0, 0x40, 0, 1, 17, 0, 0, 192, 0, 2, 2, 192, 0, 2, 1,
        0xC3, 0x50, 0x08, 0xAE, 0, 8, 0, 0,
    ];

    struct LoadedFilter {
        program: OwnedFd,
        counters: OwnedFd,
        _socket: OwnedFd,
    }

    const CLAIM: ClaimedFrames = ClaimedFrames {
        mac: OWN_MAC,
        udp_port: Some(2222),
        frames: Some(FrameKind { ether_type: 0x8892, ids: (0x8000, 0xFBFF) }),
    };

    impl LoadedFilter {
        fn load() -> Self {
            let map = bpf::create_socket_map(1).expect("these tests need root");
            let socket = new_descriptor().unwrap();
            // Newer kernels take no socket into the map that has no receive ring.
            let slots: u32 = 1;
            set_option(socket.as_fd(), libc::SOL_XDP, libc::XDP_RX_RING, &slots).unwrap();
            bpf::insert_socket(map.as_fd(), 0, socket.as_fd()).unwrap();
            let counters = bpf::create_counters().unwrap();
            let program = bpf::load(Hook::Xdp, &assemble(CLAIM, map.as_fd(), counters.as_fd())).unwrap();
            Self { program, counters, _socket: socket }
        }

        fn verdict(&self, frame: &[u8]) -> i32 {
            bpf::test_run(self.program.as_fd(), frame).unwrap()
        }
    }

    fn tagged(frame: &[u8], tag: u16) -> Vec<u8> {
        [&frame[..12], &[0x81, 0x00], &tag.to_be_bytes(), &frame[12..]].concat()
    }

    #[test]
    fn exactly_the_identifying_bits_decide() {
        let filter = LoadedFilter::load();
        assert_eq!(filter.verdict(&CYCLIC), XDP_REDIRECT);
        for (at, bit) in (0..CYCLIC.len()).flat_map(|at| (0..8).map(move |bit| (at, 1u8 << bit))) {
            let identifying = match at {
                // Destination, EtherType, version and length, fragment offset, protocol, port.
                0..=5 | 12 | 13 | 14 | 21 | 23 | 36 | 37 => 0xFF,
                // "More fragments" and the rest of the offset, but not "don't fragment".
                20 => 0x3F,
                _ => 0,
            };
            let expected = if bit & identifying == 0 { XDP_REDIRECT } else { XDP_PASS };
            let mut frame = CYCLIC;
            frame[at] ^= bit;
            assert_eq!(filter.verdict(&frame), expected, "byte {at}, bit {bit:#x}");
            assert_eq!(filter.verdict(&tagged(&frame, 0xA000)), expected, "tagged, byte {at}, bit {bit:#x}");
        }
    }

    #[test]
    fn only_frames_with_an_id_in_range_are_taken() {
        let filter = LoadedFilter::load();
        for (id, expected) in [
            (0x7FFF, XDP_PASS),
            (0x8000, XDP_REDIRECT),
            (0xFBFF, XDP_REDIRECT),
            (0xFC00, XDP_PASS),
            (0x00C0, XDP_PASS),
        ] {
            let mut frame = [&CYCLIC[..12], &[0x88, 0x92], &u16::to_be_bytes(id), &[0; 44]].concat();
            assert_eq!(
                (filter.verdict(&frame), filter.verdict(&tagged(&frame, 0xC000))),
                (expected, expected),
                "{id:#x}"
            );
            frame[5] ^= 1;
            assert_eq!(filter.verdict(&frame), XDP_PASS);
        }
    }

    #[test]
    fn every_frame_is_counted_with_its_verdict() {
        let filter = LoadedFilter::load();
        let verdicts = [&CYCLIC[..], &CYCLIC[..20], &CYCLIC[..]].map(|frame| filter.verdict(frame));
        assert_eq!(verdicts, [XDP_REDIRECT, XDP_PASS, XDP_REDIRECT]);
        assert_eq!(bpf::read_counters(filter.counters.as_fd()).unwrap(), [3, 1, 2, 0]);
    }

    #[test]
    fn other_vlans_pass() {
        let filter = LoadedFilter::load();
        for bit in 0..16 {
            let expected = if bit < 12 { XDP_PASS } else { XDP_REDIRECT };
            assert_eq!(filter.verdict(&tagged(&CYCLIC, 1 << bit)), expected, "bit {bit}");
        }
        assert_eq!(filter.verdict(&tagged(&tagged(&CYCLIC, 5), 0)), XDP_PASS);
    }

    #[test]
    fn short_frames_pass() {
        let filter = LoadedFilter::load();
        for frame in [CYCLIC.to_vec(), tagged(&CYCLIC, 0)] {
            for length in ethernet::HEADER_LENGTH..frame.len() {
                assert_eq!(filter.verdict(&frame[..length]), XDP_PASS, "{length} bytes");
            }
        }
    }

    #[test]
    fn a_queue_without_a_socket_passes() {
        let map = bpf::create_socket_map(1).unwrap();
        let counters = bpf::create_counters().unwrap();
        let program = bpf::load(Hook::Xdp, &assemble(CLAIM, map.as_fd(), counters.as_fd())).unwrap();
        assert_eq!(bpf::test_run(program.as_fd(), &CYCLIC).unwrap(), XDP_PASS);
    }
}
