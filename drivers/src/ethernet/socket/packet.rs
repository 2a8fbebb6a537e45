//! An AF_PACKET socket on one interface.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd};

use encoder_wire::ethernet::{self, HEADER_LENGTH, TAG_LENGTH, TYPE_VLAN};

use crate::ethernet::sys::{check, set_option};
use crate::ethernet::{FrameKind, Mac};

/// The protocol of a packet socket that receives nothing.
const SEND_ONLY: u16 = 0;
const ON: libc::c_int = 1;

/// The values that the socket's filter accepts in one 16-bit field of a frame.
struct FieldRange {
    /// Where the field is in the frame, without any 802.1Q tag.
    offset: i32,
    lowest: u16,
    highest: u16,
}

impl FieldRange {
    fn exactly(offset: i32, value: u16) -> Self {
        Self { offset, lowest: value, highest: value }
    }
}

const ETHER_TYPE_OFFSET: i32 = ethernet::TYPE_OFFSET as i32;
/// A pseudo-offset at which classic BPF reads the packet type (`PACKET_HOST`, `PACKET_MULTICAST` and so on).
const PACKET_TYPE: i32 = libc::SKF_AD_OFF + libc::SKF_AD_PKTTYPE;

/// The `PACKET_AUXDATA` control message, in which a tap gets the VLAN tag that the kernel has taken off.
#[repr(C)]
struct AuxdataMessage {
    _align: [usize; 0],
    _header: libc::cmsghdr,
    packet: libc::tpacket_auxdata,
}

pub(crate) struct PacketSocket(OwnedFd);

impl PacketSocket {
    /// Opens a socket that only sends, past the qdisc. A cyclic frame that cannot leave at once is dropped,
    /// instead of waiting in a queue to leave late.
    pub(crate) fn open_sending(port_index: u32) -> io::Result<Self> {
        let socket = Self::open_queueing(port_index)?;
        socket.set(libc::SOL_PACKET, libc::PACKET_QDISC_BYPASS, &ON).map(|()| socket)
    }

    /// Opens a socket that only sends, through the port's qdisc.
    pub(crate) fn open_queueing(port_index: u32) -> io::Result<Self> {
        let socket = Self::new()?;
        socket.bind(port_index, SEND_ONLY).map(|()| socket)
    }

    /// Opens a socket that receives the frames of `kind`, whose id is `id_offset` bytes into the payload.
    /// Frames for another host or VLAN are dropped.
    pub(crate) fn open_receiving(port_index: u32, kind: FrameKind, id_offset: usize) -> io::Result<Self> {
        let for_us = FieldRange {
            offset: PACKET_TYPE,
            lowest: libc::PACKET_HOST.into(),
            highest: libc::PACKET_MULTICAST.into(),
        };
        let socket = Self::filtered(&[for_us, id_range(kind, id_offset)])?;
        socket.bind(port_index, kind.ether_type).map(|()| socket)
    }

    /// Opens a tap, which sees the frames of `kind` as they come in, whatever a bridge then does with them.
    pub(crate) fn open_tap(port_index: u32, kind: FrameKind) -> io::Result<Self> {
        let socket =
            Self::filtered(&[FieldRange::exactly(ETHER_TYPE_OFFSET, kind.ether_type), id_range(kind, 0)])?;
        socket.set(libc::SOL_PACKET, libc::PACKET_AUXDATA, &ON)?;
        socket.tap(port_index)
    }

    /// Opens a tap that sees every frame to the address `mac` as it comes in.
    pub(crate) fn open_station_tap(port_index: u32, mac: Mac) -> io::Result<Self> {
        let pairs = mac.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair));
        let ranges: Vec<_> =
            (0..).step_by(2).zip(pairs).map(|(at, pair)| FieldRange::exactly(at, pair)).collect();
        Self::filtered(&ranges)?.tap(port_index)
    }

    fn filtered(ranges: &[FieldRange]) -> io::Result<Self> {
        let socket = Self::new()?;
        let mut program = filter(ranges);
        // The kernel copies the program, which outlives the call.
        let program = libc::sock_fprog { len: program.len() as u16, filter: program.as_mut_ptr() };
        socket.set(libc::SOL_SOCKET, libc::SO_ATTACH_FILTER, &program).map(|()| socket)
    }

    fn tap(self, port_index: u32) -> io::Result<Self> {
        self.set(libc::SOL_PACKET, libc::PACKET_IGNORE_OUTGOING, &ON)?;
        self.bind(port_index, libc::ETH_P_ALL as u16).map(|()| self)
    }

    /// Makes the port accept a multicast group while the socket lives, or with `None` every group.
    pub(crate) fn join(&self, port_index: u32, group: Option<Mac>) -> io::Result<()> {
        let kind = group.map_or(libc::PACKET_MR_ALLMULTI, |_| libc::PACKET_MR_MULTICAST);
        let group = group.unwrap_or_default();
        self.add_membership(port_index, kind, group)
    }

    /// Makes the port promiscuous while the socket lives.
    pub(crate) fn set_promiscuous(&self, port_index: u32) -> io::Result<()> {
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

    pub(crate) fn send(&self, frame: &[u8]) -> bool {
        // SAFETY: the length is that of `frame`.
        unsafe { libc::send(self.0.as_raw_fd(), frame.as_ptr().cast(), frame.len(), libc::MSG_DONTWAIT) >= 0 }
    }

    /// Reads one waiting frame and returns its length. A tap puts back the 802.1Q tag that the kernel has
    /// taken off, if `buffer` has room for it.
    pub(crate) fn receive(&self, buffer: &mut [u8]) -> Option<usize> {
        let mut data = libc::iovec { iov_base: buffer.as_mut_ptr().cast(), iov_len: buffer.len() };
        // SAFETY: the structure holds only integers and raw pointers, for which zero is valid.
        let mut message: libc::msghdr = unsafe { std::mem::zeroed() };
        // SAFETY: the structure holds only integers, for which zero is valid.
        let mut auxdata: AuxdataMessage = unsafe { std::mem::zeroed() };
        message.msg_iov = &raw mut data;
        message.msg_iovlen = 1;
        message.msg_control = (&raw mut auxdata).cast();
        message.msg_controllen = size_of::<AuxdataMessage>() as _;
        // SAFETY: each pointer in `message` is to live memory of the stated length.
        let length = unsafe { libc::recvmsg(self.0.as_raw_fd(), &raw mut message, libc::MSG_DONTWAIT) };
        let length = usize::try_from(length).ok()?;
        let is_tagged = auxdata.packet.tp_status & libc::TP_STATUS_VLAN_VALID != 0;
        let Some(rest) =
            buffer.get_mut(ETHER_TYPE_OFFSET as usize..length + TAG_LENGTH).filter(|_| is_tagged)
        else {
            return Some(length);
        };
        rest.rotate_right(TAG_LENGTH);
        rest[..2].copy_from_slice(&TYPE_VLAN.to_be_bytes());
        rest[2..TAG_LENGTH].copy_from_slice(&auxdata.packet.tp_vlan_tci.to_be_bytes());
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

    pub(crate) fn set<T>(&self, level: libc::c_int, option: libc::c_int, value: &T) -> io::Result<()> {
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

fn id_range(kind: FrameKind, offset: usize) -> FieldRange {
    let (lowest, highest) = kind.ids;
    FieldRange { offset: (HEADER_LENGTH + offset) as i32, lowest, highest }
}

/// Assembles a classic BPF program that keeps a frame if each of the fields is in its range.
fn filter(ranges: &[FieldRange]) -> Vec<libc::sock_filter> {
    use libc::{BPF_ABS, BPF_ALU, BPF_AND, BPF_H, BPF_JGT, BPF_JMP, BPF_LD, BPF_RET, BPF_SUB};
    // A filter returns how many bytes of the frame to keep.
    const DROP: u32 = 0;
    const KEEP_WHOLE: u32 = u32::MAX;
    let step = |code: u32, jt, jf, k| libc::sock_filter { code: code as u16, jt, jf, k };
    let checks = ranges.iter().flat_map(|&FieldRange { offset, lowest, highest }| {
        [
            step(BPF_LD | BPF_H | BPF_ABS, 0, 0, offset as u32),
            step(BPF_ALU | BPF_SUB, 0, 0, lowest.into()),
            step(BPF_ALU | BPF_AND, 0, 0, u16::MAX.into()),
            step(BPF_JMP | BPF_JGT, 0, 1, highest.wrapping_sub(lowest).into()),
            step(BPF_RET, 0, 0, DROP),
        ]
    });
    checks.chain([step(BPF_RET, 0, 0, KEEP_WHOLE)]).collect()
}
