//! What only the ethtool ioctl tells of an interface.

use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixDatagram;

use encoder_wire::{Abilities, LinkMode, Medium, PortState};

use super::check;

const GET_SETTINGS: u32 = 0x01;
const SET_SETTINGS: u32 = 0x02;
const GET_LINK: u32 = 0x0A;
const GET_STAMPING_ABILITIES: u32 = 0x41;
const SUPPORTS_NEGOTIATION: u32 = 1 << 6;
const PORT_TWISTED_PAIR: u8 = 0;
const PORT_FIBRE: u8 = 3;
const DUPLEX_FULL: u8 = 1;
const CROSSOVER_AUTO: u8 = 3;

/// The kernel's `ethtool_cmd`.
#[repr(C)]
#[derive(Default)]
struct Settings {
    command: u32,
    supported: u32,
    advertising: u32,
    speed_low: u16,
    duplex: u8,
    port: u8,
    _phy: [u8; 2],
    negotiation: u8,
    _mdio: u8,
    _coalescing: [u32; 2],
    speed_high: u16,
    _crossover: u8,
    crossover_control: u8,
    _rest: [u32; 3],
}

/// A socket for requests about interfaces. Any kind will do.
pub(super) struct Prober(UnixDatagram);

impl Prober {
    pub(super) fn open() -> io::Result<Self> {
        UnixDatagram::unbound().map(Self)
    }

    pub(super) fn has_carrier(&self, name: &str) -> io::Result<bool> {
        // SAFETY: `ethtool_value` is two words.
        unsafe { self.run(name, [GET_LINK, 0]) }.map(|[_, link]| link != 0)
    }

    /// Its `SOF_TIMESTAMPING` flags, the number of its clock or -1, and a bit for each choice of
    /// [`Prober::stamping`].
    pub(super) fn stamping_abilities(&self, name: &str) -> io::Result<(u32, i32, [u32; 2])> {
        let mut info = [0; 11];
        info[0] = GET_STAMPING_ABILITIES;
        // SAFETY: `ethtool_ts_info` is eleven words.
        let [_, flags, clock, sending, _, _, _, receiving, ..] = unsafe { self.run(name, info) }?;
        Ok((flags, clock.cast_signed(), [sending, receiving]))
    }

    /// Which frames the MAC stamps, going out and coming in, once it has been asked for any that are `wanted`.
    pub(super) fn stamping(&self, name: &str, wanted: Option<[u32; 2]>) -> io::Result<[u32; 2]> {
        let command = if wanted.is_some() { libc::SIOCSHWTSTAMP } else { libc::SIOCGHWTSTAMP };
        let [tx_type, rx_filter] = wanted.unwrap_or_default().map(u32::cast_signed);
        let mut config = libc::hwtstamp_config { flags: 0, tx_type, rx_filter };
        let mut request = request(name, (&raw mut config).cast());
        // SAFETY: the request points to this command's structure.
        check(unsafe { libc::ioctl(self.0.as_raw_fd(), command as _, &raw mut request) })?;
        Ok([config.tx_type, config.rx_filter].map(i32::cast_unsigned))
    }

    /// Whether its operational state is up.
    pub(super) fn is_running(&self, name: &str) -> io::Result<bool> {
        self.has_flag(name, libc::IFF_RUNNING)
    }

    /// Whether its administrative state is up.
    pub(super) fn is_enabled(&self, name: &str) -> io::Result<bool> {
        self.has_flag(name, libc::IFF_UP)
    }

    fn has_flag(&self, name: &str, flag: libc::c_int) -> io::Result<bool> {
        let mut request = request(name, std::ptr::null_mut());
        // SAFETY: the kernel writes the flags into the request, and follows no pointer.
        check(unsafe { libc::ioctl(self.0.as_raw_fd(), libc::SIOCGIFFLAGS as _, &raw mut request) })?;
        // SAFETY: that member has just been written.
        Ok(libc::c_int::from(unsafe { request.ifr_ifru.ifru_flags }) & flag != 0)
    }

    /// # Safety
    /// `T` must be plain integers, laid out as the structure of the command in its first word.
    pub(super) unsafe fn run<T>(&self, name: &str, mut data: T) -> io::Result<T> {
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

pub(super) fn receive_queues(name: &str) -> io::Result<u32> {
    const GET_CHANNELS: u32 = 0x3C;
    // SAFETY: `ethtool_channels` is nine words.
    let channels = unsafe { Prober::open()?.run(name, [GET_CHANNELS, 0, 0, 0, 0, 0, 0, 0, 0]) }?;
    let [.., receive, _transmit, _other, combined] = channels;
    Ok(receive + combined)
}

/// The number of descriptors of each receive queue.
pub(super) fn receive_ring(name: &str) -> io::Result<u32> {
    const GET_RING_PARAMETERS: u32 = 0x10;
    // SAFETY: `ethtool_ringparam` is nine words.
    let rings = unsafe { Prober::open()?.run(name, [GET_RING_PARAMETERS, 0, 0, 0, 0, 0, 0, 0, 0]) }?;
    let [.., receive, _mini, _jumbo, _transmit] = rings;
    Ok(receive)
}

pub(super) fn driver_name(name: &str) -> io::Result<String> {
    const GET_DRIVER: u32 = 0x03;
    let mut info = [0; 49];
    info[0] = GET_DRIVER;
    // SAFETY: `ethtool_drvinfo` is 49 words.
    let info = unsafe { Prober::open()?.run(name, info) }?;
    let bytes = info[1..9].iter().flat_map(|word| word.to_ne_bytes());
    Ok(bytes.take_while(|&byte| byte != 0).map(char::from).collect())
}

/// Whether a feature is on. It has the name that `ethtool --show-features` gives it.
pub(super) fn has_feature(name: &str, feature: &str) -> io::Result<bool> {
    const GET_STRINGS: u32 = 0x1B;
    const GET_FEATURES: u32 = 0x3A;
    const FEATURE_NAMES: u32 = 4;
    const BLOCKS: usize = 8;
    /// The kernel's `ethtool_gstrings`.
    #[repr(C)]
    struct Names([u32; 3], [[u8; 32]; 32 * BLOCKS]);
    /// The kernel's `ethtool_gfeatures`. The third word of each block has the features that are active.
    #[repr(C)]
    struct Features([u32; 2], [[u32; 4]; BLOCKS]);

    let prober = Prober::open()?;
    // SAFETY: it is this command's structure, with as many blocks as it says.
    let Features([_, needed], blocks) =
        unsafe { prober.run(name, Features([GET_FEATURES, BLOCKS as u32], [[0; 4]; BLOCKS])) }?;
    if needed as usize > BLOCKS {
        return Err(io::ErrorKind::Unsupported.into());
    }
    // SAFETY: it is this command's structure, with room for a name for each bit of those blocks.
    let Names(_, names) = unsafe { prober.run(name, Names([GET_STRINGS, FEATURE_NAMES, 0], [[0; 32]; _])) }?;
    let bit = names.iter().position(|text| text.split(|&byte| byte == 0).next() == Some(feature.as_bytes()));
    Ok(bit.is_some_and(|bit| blocks[bit / 32][2] >> (bit % 32) & 1 != 0))
}

fn settings(name: &str) -> io::Result<Settings> {
    // SAFETY: `Settings` is this command's structure.
    unsafe { Prober::open()?.run(name, Settings { command: GET_SETTINGS, ..Settings::default() }) }
}

/// A state with the link's mode and abilities, and nothing else.
pub(super) fn link_state(name: &str) -> io::Result<PortState> {
    let settings = settings(name)?;
    let speed = u32::from(settings.speed_high) << u16::BITS | u32::from(settings.speed_low);
    Ok(PortState {
        speed_mbps: if speed == u32::MAX { 0 } else { speed },
        is_full_duplex: settings.duplex == DUPLEX_FULL,
        is_negotiating: settings.negotiation != 0,
        abilities: Abilities {
            modes: std::array::from_fn(|bit| settings.supported >> bit & 1 != 0),
            can_negotiate: settings.supported & SUPPORTS_NEGOTIATION != 0,
            has_auto_crossover: settings.crossover_control == CROSSOVER_AUTO,
            medium: match settings.port {
                PORT_TWISTED_PAIR => Some(Medium::TwistedPair),
                PORT_FIBRE => Some(Medium::Fibre),
                _ => None,
            },
        },
        ..PortState::default()
    })
}

pub(super) fn set_link_mode(name: &str, forced: Option<LinkMode>) -> io::Result<()> {
    let mut settings = settings(name)?;
    let present = (settings.negotiation, settings.speed_high, settings.speed_low, settings.duplex);
    // Many drivers drop the link even for the mode that it has.
    if forced.is_some_and(|mode| present == (0, 0, mode.speed_mbps, mode.is_full_duplex.into())) {
        return Ok(());
    }
    (settings.command, settings.negotiation) = (SET_SETTINGS, forced.is_none().into());
    match forced {
        Some(mode) => {
            (settings.speed_low, settings.speed_high) = (mode.speed_mbps, 0);
            settings.duplex = mode.is_full_duplex.into();
        }
        None => settings.advertising = settings.supported,
    }
    // SAFETY: `Settings` is this command's structure.
    unsafe { Prober::open()?.run(name, settings) }.map(drop)
}
