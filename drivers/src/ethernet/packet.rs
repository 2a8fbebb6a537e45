//! An AF_PACKET socket on one interface.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd};

use encoder_wire::ethernet::{HEADER_LENGTH, TAG_LENGTH, TYPE_VLAN};

use super::{FrameKind, Mac, check, set_option};

/// With no EtherType the socket receives nothing.
const SEND_ONLY: u16 = 0;
const ON: libc::c_int = 1;

/// Where a 16-bit number is in a frame without its tag, and its lowest and highest value.
type Range = (i32, u16, u16);
const ETHER_TYPE: i32 = 12;
/// Not a place: the kernel answers with whom the frame is for.
const PACKET_TYPE: i32 = libc::SKF_AD_OFF + libc::SKF_AD_PKTTYPE;

/// The one control message that a tap asks for.
#[repr(C)]
struct Details {
    _align: [usize; 0],
    _header: libc::cmsghdr,
    packet: libc::tpacket_auxdata,
}

pub(super) struct PacketSocket(OwnedFd);

impl PacketSocket {
    /// For cyclic frames: one that cannot leave now is dropped, instead of waiting in a queue to leave late.
    pub(super) fn open_sending(port_index: u32) -> io::Result<Self> {
        let socket = Self::open_queueing(port_index)?;
        socket.set(libc::SOL_PACKET, libc::PACKET_QDISC_BYPASS, &ON).map(|()| socket)
    }

    /// For frames that must pass the port's qdisc.
    pub(super) fn open_queueing(port_index: u32) -> io::Result<Self> {
        let socket = Self::new()?;
        socket.bind(port_index, SEND_ONLY).map(|()| socket)
    }

    /// The number that `kind` limits is `id_offset` bytes into the payload. Frames for another host or
    /// VLAN are dropped.
    pub(super) fn open_receiving(port_index: u32, kind: FrameKind, id_offset: usize) -> io::Result<Self> {
        let for_us = (PACKET_TYPE, libc::PACKET_HOST.into(), libc::PACKET_MULTICAST.into());
        let socket = Self::filtered(&[for_us, ids(kind, id_offset)])?;
        socket.bind(port_index, kind.ether_type).map(|()| socket)
    }

    /// Sees the frames of a kind as they come in, whatever a bridge then does with them.
    pub(super) fn open_tap(port_index: u32, kind: FrameKind) -> io::Result<Self> {
        let socket = Self::filtered(&[(ETHER_TYPE, kind.ether_type, kind.ether_type), ids(kind, 0)])?;
        socket.set(libc::SOL_PACKET, libc::PACKET_AUXDATA, &ON)?;
        socket.tap(port_index)
    }

    /// The same for every frame to `mac`.
    pub(super) fn open_lookout(port_index: u32, mac: Mac) -> io::Result<Self> {
        let pairs = mac.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair));
        let ranges: Vec<_> = (0..).step_by(2).zip(pairs).map(|(at, pair)| (at, pair, pair)).collect();
        Self::filtered(&ranges)?.tap(port_index)
    }

    fn filtered(ranges: &[Range]) -> io::Result<Self> {
        let (socket, mut program) = (Self::new()?, filter(ranges));
        // The kernel copies the program, which outlives the call.
        let program = libc::sock_fprog { len: program.len() as u16, filter: program.as_mut_ptr() };
        socket.set(libc::SOL_SOCKET, libc::SO_ATTACH_FILTER, &program).map(|()| socket)
    }

    fn tap(self, port_index: u32) -> io::Result<Self> {
        self.set(libc::SOL_PACKET, libc::PACKET_IGNORE_OUTGOING, &ON)?;
        self.bind(port_index, libc::ETH_P_ALL as u16).map(|()| self)
    }

    /// `None` is every group.
    pub(super) fn join(&self, port_index: u32, group: Option<Mac>) -> io::Result<()> {
        let (kind, group) = (
            group.map_or(libc::PACKET_MR_ALLMULTI, |_| libc::PACKET_MR_MULTICAST),
            group.unwrap_or_default(),
        );
        self.add_membership(port_index, kind, group)
    }

    /// Makes the port promiscuous.
    pub(super) fn take_every_frame(&self, port_index: u32) -> io::Result<()> {
        self.add_membership(port_index, libc::PACKET_MR_PROMISC, Mac::default())
    }

    fn add_membership(&self, port_index: u32, kind: libc::c_int, group: Mac) -> io::Result<()> {
        let mut request = libc::packet_mreq {
            mr_ifindex: port_index as _,
            mr_type: kind as _,
            mr_alen: group.len() as _,
            mr_address: [0; 8],
        };
        request.mr_address[..group.len()].copy_from_slice(&group);
        self.set(libc::SOL_PACKET, libc::PACKET_ADD_MEMBERSHIP, &request)
    }

    pub(super) fn send(&self, frame: &[u8]) -> bool {
        // SAFETY: the length is that of `frame`.
        unsafe { libc::send(self.0.as_raw_fd(), frame.as_ptr().cast(), frame.len(), libc::MSG_DONTWAIT) >= 0 }
    }

    /// A tap puts back the tag that the kernel has taken off, as far as there is room.
    pub(super) fn receive(&self, buffer: &mut [u8]) -> Option<usize> {
        let mut data = libc::iovec { iov_base: buffer.as_mut_ptr().cast(), iov_len: buffer.len() };
        // SAFETY: both hold only integers and raw pointers, for which zero is valid.
        let (mut message, mut details): (libc::msghdr, Details) = unsafe { std::mem::zeroed() };
        (message.msg_iov, message.msg_iovlen) = (&raw mut data, 1);
        (message.msg_control, message.msg_controllen) =
            ((&raw mut details).cast(), size_of::<Details>() as _);
        // SAFETY: each pointer in `message` is to live memory of the stated length.
        let length = unsafe { libc::recvmsg(self.0.as_raw_fd(), &raw mut message, libc::MSG_DONTWAIT) };
        let length = usize::try_from(length).ok()?;
        let is_tagged = details.packet.tp_status & libc::TP_STATUS_VLAN_VALID != 0;
        let Some(rest) = buffer.get_mut(ETHER_TYPE as usize..length + TAG_LENGTH).filter(|_| is_tagged)
        else {
            return Some(length);
        };
        rest.rotate_right(TAG_LENGTH);
        rest[..2].copy_from_slice(&TYPE_VLAN.to_be_bytes());
        rest[2..TAG_LENGTH].copy_from_slice(&details.packet.tp_vlan_tci.to_be_bytes());
        Some(length + TAG_LENGTH)
    }

    fn new() -> io::Result<Self> {
        // SAFETY: the call takes no pointer.
        let fd = check(unsafe {
            libc::socket(libc::AF_PACKET, libc::SOCK_RAW | libc::SOCK_CLOEXEC, SEND_ONLY.into())
        })?;
        // SAFETY: the descriptor is new, so nothing else owns it.
        Ok(Self(unsafe { OwnedFd::from_raw_fd(fd) }))
    }

    pub(super) fn set<T>(&self, level: libc::c_int, option: libc::c_int, value: &T) -> io::Result<()> {
        set_option(self.as_fd(), level, option, value)
    }

    fn bind(&self, port_index: u32, ether_type: u16) -> io::Result<()> {
        let address = libc::sockaddr_ll {
            sll_family: libc::AF_PACKET as _,
            sll_protocol: ether_type.to_be(),
            sll_ifindex: port_index as _,
            sll_hatype: 0,
            sll_pkttype: 0,
            sll_halen: 0,
            sll_addr: [0; 8],
        };
        // SAFETY: the length is that of `address`.
        check(unsafe {
            libc::bind(self.0.as_raw_fd(), (&raw const address).cast(), size_of_val(&address) as _)
        })
        .map(drop)
    }
}

impl AsFd for PacketSocket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

fn ids(kind: FrameKind, offset: usize) -> Range {
    ((HEADER_LENGTH + offset) as i32, kind.ids.0, kind.ids.1)
}

/// Classic BPF that keeps a frame if each of its numbers is in range.
fn filter(ranges: &[Range]) -> Vec<libc::sock_filter> {
    use libc::{BPF_ABS, BPF_ALU, BPF_AND, BPF_H, BPF_JGT, BPF_JMP, BPF_LD, BPF_RET, BPF_SUB};
    let step = |code: u32, jt, jf, k| libc::sock_filter { code: code as u16, jt, jf, k };
    let checks = ranges.iter().flat_map(|&(at, lowest, highest)| {
        [
            step(BPF_LD | BPF_H | BPF_ABS, 0, 0, at as u32),
            step(BPF_ALU | BPF_SUB, 0, 0, lowest.into()),
            step(BPF_ALU | BPF_AND, 0, 0, u16::MAX.into()),
            step(BPF_JMP | BPF_JGT, 0, 1, highest.wrapping_sub(lowest).into()),
            step(BPF_RET, 0, 0, 0),
        ]
    });
    checks.chain([step(BPF_RET, 0, 0, u32::MAX)]).collect()
}
