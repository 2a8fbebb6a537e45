//! Frames that leave at a given launch time (`SO_TXTIME`), through an etf qdisc that the board has set up.

use std::io;
use std::os::fd::{AsFd, AsRawFd};

use rtnetlink::packet_core::Nla;
use rtnetlink::packet_route::tc::{TcAttribute, TcHandle, TcMessage};

use super::clock;
use crate::ethernet::Port;
use crate::ethernet::socket::PacketSocket;
use crate::ethernet::sys::rtnl::RtnlSocket;

const TC_ETF_DEADLINE_MODE_ON: u32 = 1;
const TC_ETF_OFFLOAD_ON: u32 = 1 << 1;
/// mqprio has this many priorities and traffic classes.
const TC_QOPT_MAX_QUEUE: usize = 16;
// Offsets in `struct tc_mqprio_qopt`, whose fields are `num_tc`, `prio_tc_map`, `hw`, `count` and `offset`.
const MQPRIO_PRIO_TC_MAP: usize = 1;
const MQPRIO_COUNT: usize = MQPRIO_PRIO_TC_MAP + TC_QOPT_MAX_QUEUE + 1;

/// An etf qdisc on one transmit queue of an mqprio qdisc.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct EtfQueue {
    /// An `SO_PRIORITY` that leads to this queue and no other.
    pub priority: u32,
    /// How long before its launch time a frame goes to the driver.
    pub delta_ns: u32,
    /// Whether the MAC holds a frame until its launch time. Otherwise the frame leaves `delta_ns` early.
    pub is_offloaded: bool,
}

/// The options of `qdisc`, if it is of this kind.
fn options(qdisc: &TcMessage, kind: &str) -> Option<Vec<u8>> {
    qdisc.attributes.iter().find(|attribute| matches!(attribute, TcAttribute::Kind(name) if name == kind))?;
    let option = qdisc.attributes.iter().find_map(|attribute| match attribute {
        TcAttribute::Options(options) => options.first(),
        _ => None,
    })?;
    let mut bytes = vec![0; option.value_len()];
    option.emit_value(&mut bytes);
    Some(bytes)
}

impl EtfQueue {
    /// Looks for such a queue among the port's qdiscs, and changes nothing.
    pub fn find(port: &Port) -> io::Result<Option<Self>> {
        Ok(Self::find_with_number(port)?.map(|(found, _)| found))
    }

    /// The number of the port's transmit queue with an etf qdisc, if that is offloaded to the MAC.
    pub(crate) fn offloaded_number(port: &Port) -> Option<u32> {
        let (found, number) = Self::find_with_number(port).ok()??;
        found.is_offloaded.then_some(number.into())
    }

    fn find_with_number(port: &Port) -> io::Result<Option<(Self, u16)>> {
        let qdiscs = RtnlSocket::open()?.qdiscs(port.index)?;
        Ok(qdiscs.iter().find_map(|etf| {
            let TcHandle { major, minor } = etf.header.parent;
            let root = qdiscs.iter().find(|root| root.header.handle.major == major)?;
            let number = minor.checked_sub(1)?;
            Some((Self::parse(&options(etf, "etf")?, number, &options(root, "mqprio")?)?, number))
        }))
    }

    /// `etf` is an attribute that holds `tc_etf_qopt`, and `mqprio` begins with `tc_mqprio_qopt`.
    fn parse(etf: &[u8], queue: u16, mqprio: &[u8]) -> Option<Self> {
        let &[_header, delta, _clock, flags, ..] = etf.as_chunks().0 else { return None };
        let flags = Some(u32::from_ne_bytes(flags)).filter(|flags| flags & TC_ETF_DEADLINE_MODE_ON == 0)?;
        let prio_tc_map = mqprio.get(MQPRIO_PRIO_TC_MAP..)?.get(..TC_QOPT_MAX_QUEUE)?;
        let queues = mqprio.get(MQPRIO_COUNT..)?.as_chunks().0;
        let (counts, offsets) = queues.get(..2 * TC_QOPT_MAX_QUEUE)?.split_at(TC_QOPT_MAX_QUEUE);
        let has_only_this_queue = |&class: &u8| {
            let class = usize::from(class);
            counts.get(class) == Some(&1_u16.to_ne_bytes()) && offsets[class] == queue.to_ne_bytes()
        };
        Some(Self {
            priority: prio_tc_map.iter().position(has_only_this_queue)? as u32,
            delta_ns: u32::from_ne_bytes(delta),
            is_offloaded: flags & TC_ETF_OFFLOAD_ON != 0,
        })
    }
}

/// The `SCM_TXTIME` control message, which holds a frame's launch time.
#[repr(C)]
struct TxTimeMessage {
    _align: [usize; 0],
    header: libc::cmsghdr,
    tai_ns: [u8; 8],
}

/// A packet socket that sends frames with a launch time. Sending never allocates, locks, logs or blocks.
pub struct TxTimeSocket(PacketSocket);

impl TxTimeSocket {
    /// Opens a socket that sends through `queue`. This needs `CAP_NET_ADMIN`.
    pub fn open(port: &Port, queue: EtfQueue) -> io::Result<Self> {
        let socket = PacketSocket::open_queueing(port.index)?;
        socket.set(libc::SOL_SOCKET, libc::SO_PRIORITY, &queue.priority)?;
        socket.set(
            libc::SOL_SOCKET,
            libc::SO_TXTIME,
            &libc::sock_txtime { clockid: libc::CLOCK_TAI, flags: 0 },
        )?;
        Ok(Self(socket))
    }

    /// Sends `frame` at `launch_ns` on the monotonic clock. Returns false if the frame was dropped, as it is
    /// when that time has passed.
    pub fn send(&self, frame: &[u8], launch_ns: u64) -> bool {
        let Some(tai) = clock::compare(libc::CLOCK_TAI) else { return false };
        // SAFETY: the structure holds only integers and raw pointers, for which zero is valid.
        let mut message: libc::msghdr = unsafe { std::mem::zeroed() };
        // SAFETY: the structure holds only integers, for which zero is valid.
        let mut time: TxTimeMessage = unsafe { std::mem::zeroed() };
        time.header.cmsg_level = libc::SOL_SOCKET;
        time.header.cmsg_type = libc::SCM_TXTIME;
        time.header.cmsg_len = size_of::<TxTimeMessage>() as _;
        time.tai_ns = launch_ns.wrapping_add_signed(tai.lead_ns()).to_ne_bytes();
        let mut data = libc::iovec { iov_base: frame.as_ptr().cast_mut().cast(), iov_len: frame.len() };
        message.msg_iov = &raw mut data;
        message.msg_iovlen = 1;
        message.msg_control = (&raw mut time).cast();
        message.msg_controllen = size_of::<TxTimeMessage>() as _;
        // SAFETY: each pointer in `message` is to live memory of the stated length, which is only read.
        unsafe { libc::sendmsg(self.0.as_fd().as_raw_fd(), &message, libc::MSG_DONTWAIT) >= 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_priority_is_one_whose_class_has_the_queue_to_itself() {
        // tc-etf(8): num_tc 3 map 2 2 1 0 2 2 2 2 2 2 2 2 2 2 2 2 queues 1@0 1@1 2@2
        let list = |values: [u16; 3]| values.into_iter().chain([0; 13]).flat_map(u16::to_ne_bytes);
        let head = [3, 2, 2, 1, 0].into_iter().chain([2; 12]).chain([0]);
        let mqprio: Vec<u8> = head.chain(list([1, 1, 2])).chain(list([0, 1, 2])).collect();
        let etf = |flags: u32| [0, 50_000, libc::CLOCK_TAI as u32, flags].map(u32::to_ne_bytes).concat();

        let found = EtfQueue { priority: 3, delta_ns: 50_000, is_offloaded: true };
        assert_eq!(EtfQueue::parse(&etf(TC_ETF_OFFLOAD_ON), 0, &mqprio), Some(found));
        assert_eq!(
            EtfQueue::parse(&etf(0), 1, &mqprio),
            Some(EtfQueue { priority: 2, is_offloaded: false, ..found })
        );
        assert_eq!(EtfQueue::parse(&etf(TC_ETF_OFFLOAD_ON), 2, &mqprio), None);
        assert_eq!(EtfQueue::parse(&etf(TC_ETF_OFFLOAD_ON | TC_ETF_DEADLINE_MODE_ON), 0, &mqprio), None);
        assert_eq!(EtfQueue::parse(&etf(TC_ETF_OFFLOAD_ON), 0, &mqprio[..40]), None);
    }
}
