//! A PROFINET controller with one AR: little-endian, as most PLCs are. It shares no code with the node's
//! device. It connects the node's telegram 83 in advanced start-up, and any other device's access point
//! alone, in the legacy start-up that all of them know.

mod blocks;
mod dcp;
mod frames;
mod rpc;

use std::os::fd::{AsFd, BorrowedFd};

use dcp::DcpFinder;
use encoder_drivers::ethernet::{CyclicLink, FrameKind, FrameSocket, Mac, Port, Transport};
use frames::{CyclicFrame, ETHER_TYPE, INPUT_FRAME_ID, INPUT_SIZE, OUTPUT_SIZE};
use rpc::{Opnum, Rpc};

use crate::error::{Doing, Result};
use crate::network::{NODE, PEER, PeerLink};
use crate::peer::{CyclicInput, DeviceKind, Peer, peer_cycle_ns};

/// The unit of the send clock and of the cycle counter.
const TICK_NS: u64 = 31_250;
/// The SendClockFactor of 1 ms. A longer cycle is a multiple of it, by the ReductionRatio.
const MAX_SEND_CLOCK_FACTOR: u16 = 32;
const INPUTS: FrameKind = FrameKind { ether_type: ETHER_TYPE, ids: (INPUT_FRAME_ID, INPUT_FRAME_ID) };
/// STW2_ENC with control by PLC, and G1_STW asking for the absolute position.
const CONTROL_WORDS: [u8; OUTPUT_SIZE] = [0x04, 0, 0x20, 0];

pub(crate) struct Controller {
    socket: FrameSocket,
    finder: DcpFinder,
    rpc: Rpc,
    is_ours: bool,
    mac: Mac,
    device: Mac,
    ar: Option<Ar>,
}

struct Ar {
    output: CyclicFrame,
    cycle_counter: u16,
    /// How far the cycle counter advances from one output frame to the next.
    step_ticks: u16,
}

impl AsFd for Controller {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

impl Peer for Controller {
    const BUS: &str = "PROFINET";
    const CHANNEL: encoder_client::Bus = encoder_client::Bus::Profinet;
    const NODE_CONFIG: &str = "[profinet]\nstation_name = \"encoder\"\nmin_cycle_us = 31.25";
    const IS_OVER_IP: bool = false;
    const CARRIES_ALARMS: bool = true;

    fn cycle_ns(wanted_ns: u64) -> Result<u64> {
        let fits = wanted_ns.is_multiple_of(TICK_NS) && (wanted_ns / TICK_NS).is_power_of_two();
        fits.then_some(wanted_ns).ok_or("a PROFINET cycle is 31.25 µs times a power of two".into())
    }

    fn open(peer_link: &PeerLink, device_kind: DeviceKind) -> Result<Self> {
        Ok(Self {
            socket: FrameSocket::open(&peer_link.port, INPUTS, None).doing("open the controller's port")?,
            finder: DcpFinder::open(peer_link)?,
            rpc: Rpc::open(peer_link)?,
            is_ours: matches!(device_kind, DeviceKind::Ours { .. }),
            mac: peer_link.port.mac,
            device: Mac::default(),
            ar: None,
        })
    }

    fn find(&mut self) -> Result<bool> {
        let Some((mac, identity)) = self.finder.poll() else { return Ok(false) };
        self.device = mac;
        self.rpc.identity = identity;
        Ok(true)
    }

    fn connect(&mut self, cycle_ns: u64) -> Result<()> {
        let modules = if self.is_ours {
            blocks::encoder()
        } else {
            let answer = self.rpc.call(Opnum::ReadImplicit, &blocks::read_access_point());
            vec![answer.and_then(|answer| blocks::access_point(&answer)).doing("read what is in slot 0")?]
        };
        let [cycle_ticks, step_ticks] = [cycle_ns, peer_cycle_ns(cycle_ns)].map(|ns| (ns / TICK_NS) as u16);
        let send_clock_factor = cycle_ticks.min(MAX_SEND_CLOCK_FACTOR);
        let request = blocks::connect(
            self.mac,
            &modules,
            self.is_ours,
            send_clock_factor,
            cycle_ticks / send_clock_factor,
        );
        let answer = self.rpc.call(Opnum::Connect, &request);
        let output_frame_id = answer.and_then(|answer| blocks::output_frame_id(&answer)).doing("connect")?;
        let output = CyclicFrame::new(
            self.device,
            self.mac,
            output_frame_id,
            if self.is_ours { &CONTROL_WORDS } else { &[] },
        );
        self.ar = Some(Ar { output, cycle_counter: 0, step_ticks });
        // The watchdog outlasts a step of the start-up, so one frame ahead of each is enough.
        self.keep_alive()?;
        if self.is_ours {
            self.rpc.call(Opnum::Write, &blocks::write_parameters()).doing("write the parameters")?;
            self.keep_alive()?;
        }
        self.rpc.call(Opnum::Control, &blocks::prm_end()).doing("end the parameters")?;
        self.keep_alive()?;
        self.rpc.serve(blocks::confirm_application_ready).doing("confirm ApplicationReady")
    }

    fn keep_alive(&mut self) -> Result<()> {
        let Some(ar) = &mut self.ar else { return Ok(()) };
        ar.cycle_counter = ar.cycle_counter.wrapping_add(ar.step_ticks);
        ar.output.set_cycle_counter(ar.cycle_counter);
        // Frames that are dropped for long end the AR, which `disconnect` reports.
        self.socket.send(&ar.output.0);
        Ok(())
    }

    fn disconnect(&mut self) -> Result<()> {
        let Some(_) = self.ar.take() else { return Ok(()) };
        let answer = self.rpc.call(Opnum::Release, &blocks::release());
        answer.map(drop).doing("release the relation, which may have timed out")
    }

    fn read(&self, frame: &[u8]) -> Option<CyclicInput> {
        frames::read_input(frame, self.is_ours)
    }

    fn floor_sender(transport: Transport) -> Result<impl FnMut() + Send + 'static> {
        let link =
            Port::find(NODE.port).and_then(|port| CyclicLink::open(&port, transport, None, Some(INPUTS)));
        let mut link = link.doing("open the floor's link")?;
        let frame = CyclicFrame::new(PEER.mac, NODE.mac, INPUT_FRAME_ID, &[0; INPUT_SIZE]);
        Ok(move || {
            // A frame that is dropped shows at the peer, as a skipped slot.
            link.send_frame(&frame.0);
            link.receive(0, |_| {});
        })
    }
}
