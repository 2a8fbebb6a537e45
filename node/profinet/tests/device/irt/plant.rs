//! The rig with a neighbour on port 1, which passes a sync master's time on, and with a sampler.

use encoder_core::Observation;
use encoder_profinet::Timestamp;
use encoder_wire::PortState;

use super::plan::DOMAIN;
use crate::controller::*;
use crate::records::{ABSOLUTE, BY_PLC};
use crate::rig::{MS, Rig};

pub(super) const NEAR_MAC: [u8; 6] = [2, 0, 0, 0, 0, 7];
pub(super) const CABLE_NS: u32 = 400;
/// The cable, the neighbour's 6 ns to send and the device's 300 to receive.
pub(super) const LINE_NS: u64 = 706;
/// The other way: the device's 100 and the neighbour's 198.
const BACK_NS: u64 = 698;
const SYNC_INTERVAL_NS: u64 = 30 * MS;

pub(super) fn entry(kind: u16, value: Vec<u8>) -> Vec<u8> {
    bytes![kind << 9 | value.len() as u16, value]
}

pub(super) fn ptcp(frame_id: u16, sequence: u16, tens_ns: u32, delay_ns: u32, entries: Vec<u8>) -> Vec<u8> {
    let header = bytes![0_u64, tens_ns, sequence, 0_u16, delay_ns];
    bytes![[1, 0x80, 0xC2, 0, 0, 0x0E], NEAR_MAC, 0x8892_u16, frame_id, header, entries, 0_u16]
}

/// What the neighbour's LLDP frames say.
#[derive(Clone, Copy)]
pub(super) struct Announcement {
    pub(super) port_id: [u8; 8],
    pub(super) rt_class_3_state: u16,
    pub(super) cable_ns: u32,
    pub(super) master: [u8; 6],
    pub(super) ir_data_uuid: u128,
}

pub(super) struct Plant {
    pub(super) rig: Rig,
    /// What the master's clock gains, and how much more with each second.
    pub(super) drift: f64,
    pub(super) warming: f64,
    pub(super) epoch_ns: u64,
    /// The most by which a timestamp is wrong.
    pub(super) noise_ns: i64,
    pub(super) random: fastrand::Rng,
    /// The sync master, or `None` if it is silent.
    pub(super) master: Option<[u8; 6]>,
    pub(super) has_follow_ups: bool,
    pub(super) announces: Announcement,
    pub(super) latch_late_ns: u64,
    pub(super) send_late_ns: u64,
    /// The controller's sign of life in a cycle, and its G1_STW.
    pub(super) life: Box<dyn Fn(u64) -> u16>,
    pub(super) control: u16,
    pub(super) cycle: u64,
    /// Each input frame, with the master's time at which it left.
    pub(super) sent: Vec<(u64, Vec<u8>)>,
    /// The device's last LLDP frame on port 1.
    pub(super) lldp: Vec<u8>,
    /// When the sampler last latched, and what it saw.
    pub(super) latched_ns: u64,
    pub(super) latched: Observation,
    pub(super) sync_due_ns: u64,
    pub(super) output_due_ns: u64,
}

impl Plant {
    pub(super) fn new(project: Project) -> Self {
        let mut rig = Rig::new(project);
        rig.device.set_port(0, PortState { is_up: true, ..PortState::default() });
        rig.on_ports = Some(Vec::new());
        Self {
            drift: 100e-6,
            warming: 0.0,
            epoch_ns: 1_700_000_000_123_456_789,
            noise_ns: 0,
            random: fastrand::Rng::with_seed(7),
            master: Some(PLC_MAC),
            has_follow_ups: true,
            announces: Announcement {
                port_id: *b"port-002",
                rt_class_3_state: 4,
                cable_ns: CABLE_NS,
                master: PLC_MAC,
                ir_data_uuid: PLAN,
            },
            latch_late_ns: 0,
            send_late_ns: 0,
            life: Box::new(|_| 0),
            control: ABSOLUTE,
            cycle: 0,
            sent: Vec::new(),
            lldp: Vec::new(),
            latched_ns: 0,
            latched: Observation::default(),
            sync_due_ns: rig.now_ns,
            output_due_ns: rig.now_ns,
            rig,
        }
    }

    pub(super) fn running(project: Project) -> Self {
        let mut plant = Self::new(project);
        plant.start_up();
        plant
    }

    pub(super) fn connect(&mut self) {
        assert!(self.rig.connect().iter().all(Result::is_ok));
        self.rig.call(CONTROL, &self.rig.project.parameter_end()).unwrap();
    }

    pub(super) fn start_up(&mut self) {
        self.connect();
        self.run(1500 * MS);
        assert!(self.rig.is_exchanging());
    }

    pub(super) fn master_ns(&self, local_ns: u64) -> u64 {
        let since_ns = local_ns as f64;
        let gained_ns = since_ns * (self.drift + self.warming * since_ns / 2e9);
        (self.epoch_ns + local_ns).wrapping_add_signed(gained_ns as i64)
    }

    fn noisy(&mut self, time_ns: u64) -> u64 {
        time_ns.wrapping_add_signed(self.random.i64(-self.noise_ns..=self.noise_ns))
    }

    pub(super) fn stamp(&mut self, time_ns: u64) -> Timestamp {
        let monotonic_ns = self.noisy(time_ns);
        Timestamp { port_ns: monotonic_ns + 987_654_321_000, monotonic_ns }
    }

    fn deliver(&mut self, frame: &[u8], time_ns: u64) {
        let stamp = self.stamp(time_ns);
        self.rig.device.receive_stamped(0, frame, stamp);
    }

    /// Answers a delay request, which takes the neighbour 3 ms.
    fn answer(&mut self, request: &[u8]) {
        let now_ns = self.rig.now_ns;
        let sequence = u16_at(request, 28);
        let stamp = self.stamp(now_ns);
        self.rig.device.finish_stamped(0, request, stamp);
        let [came_ns, went_ns] = [0, 3 * MS].map(|ns| self.noisy(self.master_ns(now_ns + BACK_NS + ns)));
        let asker = entry(6, request[38..44].to_vec());
        let held_ns = (went_ns - came_ns) as u32;
        let port =
            bytes![asker, entry(5, bytes![0_u16, 198_u32, 6_u32]), entry(7, bytes![0_u16, came_ns as u32])];
        let back_ns = now_ns + BACK_NS + 3 * MS + LINE_NS;
        if self.has_follow_ups {
            self.deliver(&ptcp(0xFF41, sequence, 0, 0, port), back_ns);
            self.deliver(&ptcp(0xFF42, sequence, 0, held_ns, asker), back_ns + MS);
        } else {
            self.deliver(&ptcp(0xFF43, sequence, 0, held_ns, port), back_ns);
        }
    }

    /// The frame has been 52 µs under way before it reaches this line.
    fn sync(&mut self, master: [u8; 6]) {
        let now_ns = self.rig.now_ns;
        let sequence = (now_ns / SYNC_INTERVAL_NS) as u16;
        let time_ns = self.master_ns(now_ns - LINE_NS) - 52_000;
        let origin = entry(1, bytes![master, DOMAIN]);
        let time_ns = self.noisy(time_ns);
        let time = entry(2, bytes![0_u16, (time_ns / (1000 * MS)) as u32, (time_ns % (1000 * MS)) as u32]);
        if self.has_follow_ups {
            self.deliver(&ptcp(0x0020, sequence, 6000, 0, bytes![origin, time]), now_ns);
            self.deliver(&ptcp(0xFF20, sequence, 0, (-8000_i32).cast_unsigned(), origin), now_ns + 77_000);
        } else {
            self.deliver(&ptcp(0x0080, sequence, 5000, 2000, bytes![origin, time]), now_ns);
        }
    }

    pub(super) fn neighbours_lldp(&self) -> Vec<u8> {
        let Announcement { port_id: port, rt_class_3_state: state, cable_ns, master, ir_data_uuid: plan } =
            self.announces;
        let own = |subtype: u8, value: Vec<u8>| entry(127, bytes![[0, 0x0E, 0xCF, subtype], value]);
        let names =
            bytes![entry(1, bytes![7_u8, *b"near"]), entry(2, bytes![7_u8, port]), entry(3, bytes![20_u16])];
        let timing = bytes![
            own(1, bytes![0_u128, cable_ns]),
            own(2, bytes![0_u16, state]),
            own(6, bytes![master, DOMAIN, plan, 0_u128])
        ];
        bytes![[1, 0x80, 0xC2, 0, 0, 0x0E], NEAR_MAC, 0x88CC_u16, names, timing, 0_u16]
    }

    /// The value of one of PROFINET's entries in the device's LLDP.
    pub(super) fn announced(&self, subtype: u8) -> &[u8] {
        let at = self.lldp.windows(4).position(|bytes| bytes == [0, 0x0E, 0xCF, subtype]).unwrap();
        &self.lldp[at + 4..at + usize::from(self.lldp[at - 1])]
    }

    fn turn_of_the_controller(&mut self) {
        self.cycle += 1;
        if self.rig.project.submodules[1].ident < 86 {
            self.rig.outputs.insert(2, bytes![BY_PLC | (self.life)(self.cycle) << 12, self.control]);
        }
        let mut frame = self.rig.output_frame();
        frame[..6].copy_from_slice(&[1, 0x0E, 0xCF, 0, 1, 1]);
        self.rig.consume(&frame);
        self.rig.poll();
        for (port, frame) in self.rig.on_ports.replace(Vec::new()).unwrap() {
            match (port, u16_at(&frame, 12), u16_at(&frame, 14)) {
                (0, 0x88CC, _) => self.lldp = frame,
                (0, 0x8892, 0xFF40) => self.answer(&frame),
                _ => {}
            }
        }
    }

    pub(super) fn run(&mut self, span_ns: u64) {
        let end_ns = self.rig.now_ns + span_ns;
        let period_ns = self.rig.project.period_ns();
        self.sent.clear();
        while self.rig.now_ns < end_ns {
            let latch_ns = self.rig.cyclic.latches().map(|latches| latches.due_ns() + self.latch_late_ns);
            let latch_ns = latch_ns.filter(|&ns| ns > self.latched_ns + period_ns / 2).unwrap_or(u64::MAX);
            let slot_ns = self.rig.cyclic.pace().map_or(u64::MAX, |slots| slots.due_ns() + self.send_late_ns);
            let next_ns = end_ns.min(self.sync_due_ns).min(self.output_due_ns).min(latch_ns).min(slot_ns);
            let now_ns = next_ns.max(self.rig.now_ns);
            self.rig.travel += self.rig.rpm * 8192.0 * (now_ns - self.rig.now_ns) as f64 / 60e9;
            self.rig.now_ns = now_ns;
            if next_ns == latch_ns {
                self.latched_ns = now_ns;
                self.latched = self.rig.observe();
            } else if next_ns == slot_ns {
                let observation =
                    if self.rig.cyclic.latches().is_some() { self.latched } else { self.rig.observe() };
                if let Some(frame) = self.rig.cyclic.produce(&observation, now_ns).map(<[u8]>::to_vec) {
                    self.sent.push((self.master_ns(now_ns), frame.clone()));
                    self.rig.frame = frame;
                }
            } else if next_ns == self.sync_due_ns {
                self.sync_due_ns += SYNC_INTERVAL_NS;
                self.master.into_iter().for_each(|master| self.sync(master));
                self.rig.receive_frame(&self.neighbours_lldp());
            } else if next_ns == self.output_due_ns {
                self.output_due_ns += period_ns;
                self.turn_of_the_controller();
            }
        }
    }

    /// Of each alarm: its type and subslot, whether it appears, and its error type and extended type.
    pub(super) fn alarms(&mut self) -> Vec<(u16, u16, bool, u32)> {
        let alarms = self.rig.take_alarms().into_iter().filter(|(.., item)| item.starts_with(&[0x80, 2]));
        alarms.map(|(kind, subslot, item)| (kind, subslot, item[4] >> 3 == 1, u32_at(&item, 6))).collect()
    }

    /// The alarms over a span of time, in which each is answered before it would be repeated.
    pub(super) fn watch(&mut self, span_ms: u64) -> Vec<(u16, u16, bool, u32)> {
        let step = |_| {
            self.run(10 * MS);
            self.alarms()
        };
        (0..span_ms / 10).flat_map(step).collect()
    }
}
