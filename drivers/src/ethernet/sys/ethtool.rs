//! The ethtool ioctl, and the other ioctls on an interface: its flags and its hardware timestamps.

use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixDatagram;

use encoder_wire::{Abilities, LinkMode, Medium, PortState};

use super::check;

const ETHTOOL_GSET: u32 = 0x01;
const ETHTOOL_SSET: u32 = 0x02;
const ETHTOOL_GLINK: u32 = 0x0A;
const ETHTOOL_GET_TS_INFO: u32 = 0x41;
const SUPPORTED_AUTONEG: u32 = 1 << 6;
const PORT_TP: u8 = 0;
const PORT_FIBRE: u8 = 3;
const SPEED_UNKNOWN: u32 = u32::MAX;
const DUPLEX_FULL: u8 = 1;
const ETH_TP_MDI_AUTO: u8 = 3;

/// The kernel's `ethtool_cmd`.
#[repr(C)]
#[derive(Default)]
struct EthtoolCmd {
    command: u32,
    supported: u32,
    advertising: u32,
    speed_low: u16,
    duplex: u8,
    port: u8,
    _phy: [u8; 2],
    autoneg: u8,
    _mdio: u8,
    _coalescing: [u32; 2],
    speed_high: u16,
    _crossover: u8,
    crossover_control: u8,
    _rest: [u32; 3],
}

/// What a driver can timestamp: the kernel's `ethtool_ts_info`.
pub(crate) struct TimestampingInfo {
    /// The `SOF_TIMESTAMPING_*` flags that the driver supports.
    pub(crate) so_timestamping: u32,
    /// The N of the MAC's PTP hardware clock `/dev/ptpN`, or -1 if there is none.
    pub(crate) phc_index: i32,
    /// One bit for each [`HwtstampConfig::tx_type`] that the driver supports.
    pub(crate) tx_types: u32,
    /// One bit for each [`HwtstampConfig::rx_filter`] that the driver supports.
    pub(crate) rx_filters: u32,
}

/// Which frames a MAC timestamps: the kernel's `hwtstamp_config`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct HwtstampConfig {
    /// A `HWTSTAMP_TX_*` value, for the frames that are sent.
    pub(crate) tx_type: u32,
    /// A `HWTSTAMP_FILTER_*` value, for the frames that are received.
    pub(crate) rx_filter: u32,
}

/// A socket on which to make ioctls about interfaces. Any kind of socket will do for that.
pub(crate) struct InterfaceIoctl(UnixDatagram);

impl InterfaceIoctl {
    pub(crate) fn open() -> io::Result<Self> {
        UnixDatagram::unbound().map(Self)
    }

    pub(crate) fn has_carrier(&self, name: &str) -> io::Result<bool> {
        // SAFETY: `ethtool_value` is two words.
        unsafe { self.run(name, [ETHTOOL_GLINK, 0]) }.map(|[_, link]| link != 0)
    }

    /// What the interface can timestamp, as `ethtool -T` shows it.
    pub(crate) fn timestamping_info(&self, name: &str) -> io::Result<TimestampingInfo> {
        let mut info = [0; 11];
        info[0] = ETHTOOL_GET_TS_INFO;
        // SAFETY: `ethtool_ts_info` is eleven words.
        let [_, so_timestamping, phc_index, tx_types, _, _, _, rx_filters, ..] =
            unsafe { self.run(name, info) }?;
        Ok(TimestampingInfo { so_timestamping, phc_index: phc_index.cast_signed(), tx_types, rx_filters })
    }

    /// Asks the MAC for the `wanted` configuration, if there is one, and returns the one in force.
    pub(crate) fn hwtstamp_config(
        &self,
        name: &str,
        wanted: Option<HwtstampConfig>,
    ) -> io::Result<HwtstampConfig> {
        let command = if wanted.is_some() { libc::SIOCSHWTSTAMP } else { libc::SIOCGHWTSTAMP };
        let HwtstampConfig { tx_type, rx_filter } = wanted.unwrap_or_default();
        let mut config = libc::hwtstamp_config {
            flags: 0,
            tx_type: tx_type.cast_signed(),
            rx_filter: rx_filter.cast_signed(),
        };
        let mut request = request(name, (&raw mut config).cast());
        // SAFETY: the request points to this command's structure.
        check(unsafe { libc::ioctl(self.0.as_raw_fd(), command as _, &raw mut request) })?;
        Ok(HwtstampConfig {
            tx_type: config.tx_type.cast_unsigned(),
            rx_filter: config.rx_filter.cast_unsigned(),
        })
    }

    /// Whether the interface's operational state is up.
    pub(crate) fn is_running(&self, name: &str) -> io::Result<bool> {
        self.has_flag(name, libc::IFF_RUNNING)
    }

    /// Whether the interface's administrative state is up.
    pub(crate) fn is_enabled(&self, name: &str) -> io::Result<bool> {
        self.has_flag(name, libc::IFF_UP)
    }

    fn has_flag(&self, name: &str, flag: libc::c_int) -> io::Result<bool> {
        let mut request = request(name, std::ptr::null_mut());
        // SAFETY: the kernel writes the flags into the request, and follows no pointer.
        check(unsafe { libc::ioctl(self.0.as_raw_fd(), libc::SIOCGIFFLAGS as _, &raw mut request) })?;
        // SAFETY: that member has just been written.
        Ok(libc::c_int::from(unsafe { request.ifr_ifru.ifru_flags }) & flag != 0)
    }

    /// Runs the ethtool command in the first word of `data`, and returns what the kernel has made of `data`.
    ///
    /// # Safety
    /// `T` must be plain integers, laid out as the structure of the command in its first word.
    pub(crate) unsafe fn run<T>(&self, name: &str, mut data: T) -> io::Result<T> {
        let mut request = request(name, (&raw mut data).cast());
        // SAFETY: the request points to `data`, which the caller has made to fit its command.
        check(unsafe { libc::ioctl(self.0.as_raw_fd(), libc::SIOCETHTOOL as _, &raw mut request) })?;
        Ok(data)
    }
}

fn request(name: &str, data: *mut libc::c_char) -> libc::ifreq {
    let mut request = libc::ifreq {
        ifr_name: [0; libc::IFNAMSIZ],
        ifr_ifru: libc::__c_anonymous_ifr_ifru { ifru_data: data },
    };
    for (slot, byte) in request.ifr_name.iter_mut().zip(name.bytes().take(libc::IFNAMSIZ - 1)) {
        *slot = byte as libc::c_char;
    }
    request
}

/// The number of receive queues in use, as `ethtool -l` shows them.
pub(crate) fn receive_queues(name: &str) -> io::Result<u32> {
    const ETHTOOL_GCHANNELS: u32 = 0x3C;
    // SAFETY: `ethtool_channels` is nine words.
    let channels = unsafe { InterfaceIoctl::open()?.run(name, [ETHTOOL_GCHANNELS, 0, 0, 0, 0, 0, 0, 0, 0]) }?;
    let [.., receive, _transmit, _other, combined] = channels;
    Ok(receive + combined)
}

/// The number of descriptors of each receive queue.
pub(crate) fn receive_ring(name: &str) -> io::Result<u32> {
    const ETHTOOL_GRINGPARAM: u32 = 0x10;
    // SAFETY: `ethtool_ringparam` is nine words.
    let rings = unsafe { InterfaceIoctl::open()?.run(name, [ETHTOOL_GRINGPARAM, 0, 0, 0, 0, 0, 0, 0, 0]) }?;
    let [.., receive, _mini, _jumbo, _transmit] = rings;
    Ok(receive)
}

/// The driver's name, as `ethtool -i` shows it.
pub(crate) fn driver_name(name: &str) -> io::Result<String> {
    const ETHTOOL_GDRVINFO: u32 = 0x03;
    /// The words of `ethtool_drvinfo` that hold its field `driver`.
    const DRIVER_WORDS: std::ops::Range<usize> = 1..9;
    let mut info = [0; 49];
    info[0] = ETHTOOL_GDRVINFO;
    // SAFETY: `ethtool_drvinfo` is 49 words.
    let info = unsafe { InterfaceIoctl::open()?.run(name, info) }?;
    let bytes = info[DRIVER_WORDS].iter().flat_map(|word| word.to_ne_bytes());
    Ok(bytes.take_while(|&byte| byte != 0).map(char::from).collect())
}

/// Whether a feature is on. `feature` is the name that `ethtool --show-features` gives it.
pub(crate) fn has_feature(name: &str, feature: &str) -> io::Result<bool> {
    const ETHTOOL_GSTRINGS: u32 = 0x1B;
    const ETHTOOL_GFEATURES: u32 = 0x3A;
    const ETH_SS_FEATURES: u32 = 4;
    const ETH_GSTRING_LEN: usize = 32;
    const FEATURES_PER_BLOCK: usize = 32;
    const BLOCKS: usize = 8;
    /// The kernel's `ethtool_gstrings`.
    #[repr(C)]
    struct Names {
        command: u32,
        string_set: u32,
        count: u32,
        names: [[u8; ETH_GSTRING_LEN]; FEATURES_PER_BLOCK * BLOCKS],
    }
    /// The kernel's `ethtool_get_features_block`, with one bit for each feature in each word.
    #[repr(C)]
    #[derive(Default)]
    struct Block {
        _available: u32,
        _requested: u32,
        active: u32,
        _never_changed: u32,
    }
    /// The kernel's `ethtool_gfeatures`. The kernel replaces `size` by the number of blocks that it has.
    #[repr(C)]
    struct Features {
        command: u32,
        size: u32,
        blocks: [Block; BLOCKS],
    }

    let ioctl = InterfaceIoctl::open()?;
    let features = Features { command: ETHTOOL_GFEATURES, size: BLOCKS as u32, blocks: Default::default() };
    // SAFETY: it is this command's structure, with as many blocks as it says.
    let Features { size, blocks, .. } = unsafe { ioctl.run(name, features) }?;
    if size as usize > BLOCKS {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let names =
        Names { command: ETHTOOL_GSTRINGS, string_set: ETH_SS_FEATURES, count: 0, names: [[0; _]; _] };
    // SAFETY: it is this command's structure, with room for a name for each bit of those blocks.
    let Names { names, .. } = unsafe { ioctl.run(name, names) }?;
    let bit = names.iter().position(|text| text.split(|&byte| byte == 0).next() == Some(feature.as_bytes()));
    Ok(bit.is_some_and(|bit| blocks[bit / FEATURES_PER_BLOCK].active >> (bit % FEATURES_PER_BLOCK) & 1 != 0))
}

fn link_settings(name: &str) -> io::Result<EthtoolCmd> {
    // SAFETY: `EthtoolCmd` is this command's structure.
    unsafe {
        InterfaceIoctl::open()?.run(name, EthtoolCmd { command: ETHTOOL_GSET, ..EthtoolCmd::default() })
    }
}

/// A [`PortState`] in which only the link's mode and abilities are filled in.
pub(crate) fn link_state(name: &str) -> io::Result<PortState> {
    let settings = link_settings(name)?;
    let speed = u32::from(settings.speed_high) << u16::BITS | u32::from(settings.speed_low);
    Ok(PortState {
        speed_mbps: if speed == SPEED_UNKNOWN { 0 } else { speed },
        is_full_duplex: settings.duplex == DUPLEX_FULL,
        is_negotiating: settings.autoneg != 0,
        abilities: Abilities {
            modes: std::array::from_fn(|bit| settings.supported >> bit & 1 != 0),
            can_negotiate: settings.supported & SUPPORTED_AUTONEG != 0,
            has_auto_crossover: settings.crossover_control == ETH_TP_MDI_AUTO,
            medium: match settings.port {
                PORT_TP => Some(Medium::TwistedPair),
                PORT_FIBRE => Some(Medium::Fibre),
                _ => None,
            },
        },
        ..PortState::default()
    })
}

/// Forces a speed and duplex mode, or with `None` auto-negotiates among all the modes that the port has.
pub(crate) fn set_link_mode(name: &str, forced: Option<LinkMode>) -> io::Result<()> {
    let mut settings = link_settings(name)?;
    let is_forced_to = |mode: LinkMode| {
        settings.autoneg == 0
            && settings.speed_high == 0
            && settings.speed_low == mode.speed_mbps
            && settings.duplex == u8::from(mode.is_full_duplex)
    };
    // Many drivers drop the link even when they are given the mode that it has already.
    if forced.is_some_and(is_forced_to) {
        return Ok(());
    }
    settings.command = ETHTOOL_SSET;
    settings.autoneg = forced.is_none().into();
    match forced {
        Some(mode) => {
            settings.speed_low = mode.speed_mbps;
            settings.speed_high = 0;
            settings.duplex = mode.is_full_duplex.into();
        }
        None => settings.advertising = settings.supported,
    }
    // SAFETY: `EthtoolCmd` is this command's structure.
    unsafe { InterfaceIoctl::open()?.run(name, settings) }.map(drop)
}
