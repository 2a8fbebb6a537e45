//! Frames that leave at a given time, through an etf queue that the board has set up.

use std::io;
use std::os::fd::{AsFd, AsRawFd};

use rtnetlink::packet_core::Nla;
use rtnetlink::packet_route::tc::{TcAttribute, TcHandle, TcMessage};

use super::netlink::Netlink;
use super::packet::PacketSocket;
use super::{Port, stamp_clock};

const DEADLINE_MODE: u32 = 1;
const OFFLOAD: u32 = 1 << 1;
/// mqprio has this many priorities and traffic classes.
const CLASSES: usize = 16;

/// An etf qdisc on one queue of an mqprio.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LaunchQueue {
    /// A socket's priority that leads to this queue and no other.
    pub priority: u32,
    /// How long before its time a frame goes to the driver.
    pub delta_ns: u32,
    /// The MAC holds it until then. Otherwise it leaves that much early.
    pub is_offloaded: bool,
}

/// The options of a qdisc of this kind.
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

impl LaunchQueue {
    /// It changes nothing.
    pub fn find(port: &Port) -> io::Result<Option<Self>> {
        Ok(Self::find_with_number(port)?.map(|(found, _)| found))
    }

    /// The number of the port's queue, if the MAC holds frames there until their time.
    pub(super) fn offloaded_number(port: &Port) -> Option<u32> {
        let (found, number) = Self::find_with_number(port).ok()??;
        found.is_offloaded.then_some(number.into())
    }

    fn find_with_number(port: &Port) -> io::Result<Option<(Self, u16)>> {
        let qdiscs = Netlink::open()?.qdiscs(port.index)?;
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
        let flags = Some(u32::from_ne_bytes(flags)).filter(|flags| flags & DEADLINE_MODE == 0)?;
        let (classes, queues) = (mqprio.get(1..=CLASSES)?, mqprio.get(CLASSES + 2..)?.as_chunks().0);
        let (counts, firsts) = queues.get(..2 * CLASSES)?.split_at(CLASSES);
        let has_only_it = |&class: &u8| {
            let class = usize::from(class);
            counts.get(class) == Some(&1_u16.to_ne_bytes()) && firsts[class] == queue.to_ne_bytes()
        };
        Some(Self {
            priority: classes.iter().position(has_only_it)? as u32,
            delta_ns: u32::from_ne_bytes(delta),
            is_offloaded: flags & OFFLOAD != 0,
        })
    }
}

/// The one control message of a frame with a launch time.
#[repr(C)]
struct LaunchTime {
    _align: [usize; 0],
    header: libc::cmsghdr,
    tai_ns: [u8; 8],
}

/// Sending never allocates, locks, logs or blocks.
pub struct Launcher(PacketSocket);

impl Launcher {
    /// It needs `CAP_NET_ADMIN`.
    pub fn open(port: &Port, queue: LaunchQueue) -> io::Result<Self> {
        let socket = PacketSocket::open_queueing(port.index)?;
        socket.set(libc::SOL_SOCKET, libc::SO_PRIORITY, &queue.priority)?;
        socket.set(
            libc::SOL_SOCKET,
            libc::SO_TXTIME,
            &libc::sock_txtime { clockid: libc::CLOCK_TAI, flags: 0 },
        )?;
        Ok(Self(socket))
    }

    /// `launch_ns` is on the monotonic clock. False if the frame was dropped, as it is when that time has passed.
    pub fn send(&self, frame: &[u8], launch_ns: u64) -> bool {
        let Some((tai_ns, monotonic_ns)) = stamp_clock::compare(libc::CLOCK_TAI) else { return false };
        // SAFETY: both hold only integers and raw pointers, for which zero is valid.
        let (mut message, mut time): (libc::msghdr, LaunchTime) = unsafe { std::mem::zeroed() };
        (time.header.cmsg_level, time.header.cmsg_type) = (libc::SOL_SOCKET, libc::SCM_TXTIME);
        time.header.cmsg_len = size_of::<LaunchTime>() as _;
        time.tai_ns = launch_ns.wrapping_add_signed(tai_ns - monotonic_ns).to_ne_bytes();
        let mut data = libc::iovec { iov_base: frame.as_ptr().cast_mut().cast(), iov_len: frame.len() };
        (message.msg_iov, message.msg_iovlen) = (&raw mut data, 1);
        (message.msg_control, message.msg_controllen) =
            ((&raw mut time).cast(), size_of::<LaunchTime>() as _);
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

        let found = LaunchQueue { priority: 3, delta_ns: 50_000, is_offloaded: true };
        assert_eq!(LaunchQueue::parse(&etf(OFFLOAD), 0, &mqprio), Some(found));
        assert_eq!(
            LaunchQueue::parse(&etf(0), 1, &mqprio),
            Some(LaunchQueue { priority: 2, is_offloaded: false, ..found })
        );
        assert_eq!(LaunchQueue::parse(&etf(OFFLOAD), 2, &mqprio), None);
        assert_eq!(LaunchQueue::parse(&etf(OFFLOAD | DEADLINE_MODE), 0, &mqprio), None);
        assert_eq!(LaunchQueue::parse(&etf(OFFLOAD), 0, &mqprio[..40]), None);
    }
}
