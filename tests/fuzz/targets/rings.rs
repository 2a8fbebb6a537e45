//! The DLR ring node and the MRP client.
#![no_main]

use encoder_core::{MICROSECOND_NS, SECOND_NS};
use encoder_enip::dlr::RingNode;
use encoder_profinet::{MrpClient, MrpSettings};
use encoder_wire::Mac;
use encoder_wire::ring::{Link, Protocol, Side, Switch};

const FRAME: u8 = 0;
const LINK: u8 = 1;
const WAIT: u8 = 2;
const SECOND_SIDE: u8 = 0x80;
const OWN: Mac = [2, 0, 0, 0, 0, 5];
const OTHER: Mac = [2, 0, 0, 0, 0, 9];

libfuzzer_sys::fuzz_target!(init: encoder_fuzz::sow(seeds()), |input: &[u8]| run(input));

struct Wires;

impl Switch for Wires {
    fn send(&mut self, _: Side, frame: &[u8]) {
        assert!(frame.len() <= 1518);
    }

    fn flush(&mut self) {}
}

fn run(input: &[u8]) {
    let (setup, steps) = encoder_fuzz::read(input);
    let can_block = setup & 2 == 0;
    let mut node: Box<dyn Protocol> = match setup & 1 {
        0 => Box::new(RingNode::new(OWN, can_block)),
        _ => Box::new(MrpClient::new(OWN, [OWN, OWN], can_block, MrpSettings::default())),
    };
    let mut now_ns = SECOND_NS;
    let mut is_up = [false; 2];
    for (kind, bytes) in steps {
        let side = Side::BOTH[usize::from(kind >> 7)];
        let mut end_ns = now_ns;
        match kind & 3 {
            FRAME => node.receive(side, &bytes[..bytes.len().min(1518)], now_ns, &mut Wires),
            LINK => {
                is_up[side.index()] ^= true;
                let up = if kind & 4 == 0 { Link::Up } else { Link::Inherited };
                node.set_link(side, if is_up[side.index()] { up } else { Link::Down }, now_ns, &mut Wires);
            }
            _ => end_ns += encoder_fuzz::duration(bytes, 100 * MICROSECOND_NS),
        }
        while let Some(due_ns) = node.next_deadline_ns().filter(|&due_ns| due_ns <= end_ns) {
            now_ns = now_ns.max(due_ns);
            node.poll(now_ns, &mut Wires);
            assert!(node.next_deadline_ns().is_none_or(|next_ns| next_ns > now_ns), "it spins");
        }
        now_ns = end_ns;
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let dlr = |kind: u8, body: &[u8]| {
        let header = [0x81, 0, 0xE0, 7, 0x80, 0xE1, 2, 1, kind, 1, 192, 0, 2, 9, 0, 0, 0, 1];
        [&[1, 0x21, 0x6C, 0, 0, kind.min(3)][..], &OTHER, &header, body, &[0; 30]].concat()
    };
    let beacon = dlr(1, &[1, 3, 0, 0, 1, 0x90, 0, 0, 7, 0xA8]);
    let mrp = |kind: u8| {
        let head = [&[1, 0x15, 0x4E, 0, 0, 2][..], &OTHER, &[0x88, 0xE3, 0, 1, kind, 10, 0x80, 0], &OTHER];
        [&head.concat()[..], &[0, 30, 1, 18, 0, 9], &[0xFF; 16], &[0; 12]].concat()
    };
    let script = |setup, frame: Vec<u8>| {
        let links = [LINK, LINK | SECOND_SIDE].map(|kind| (kind, Vec::new()));
        let beacons = [FRAME, FRAME | SECOND_SIDE].map(|kind| (kind, beacon.clone()));
        encoder_fuzz::write(setup, [links, beacons, [(FRAME, frame), (WAIT, vec![50, 4])]].concat())
    };
    (1..=10).flat_map(|kind| [script(0, dlr(kind, &[0, 1])), script(1, mrp(kind))]).collect()
}
