//! A CAN interface as rtnetlink shows and changes it.

use encoder_wire::can::BusState;
use futures_util::StreamExt;
use rtnetlink::packet_route::link::{
    CanBitTiming, InfoCan, InfoData, InfoKind, LinkAttribute, LinkFlags, LinkInfo, LinkLayerType, LinkMessage,
};
use rtnetlink::{Error, Handle, LinkUnspec};

/// The bit rate that a serial adapter reports when its rate was set without the kernel's knowledge.
const UNKNOWN_RATE: u32 = u32::MAX;

/// The first values of the kernel's `enum can_state`. Bus-off, stopped and sleeping follow them.
const CAN_STATES: [BusState; 3] = [BusState::Active, BusState::Warning, BusState::Passive];

/// The CAN controller behind an interface.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Controller {
    /// The error state. It is [`BusState::Off`] while the interface is down, too.
    pub state: BusState,
    /// The bit rate in bit/s, as near to what was asked for as the controller's clock allows. It is zero if
    /// it was never set, and `None` if the kernel cannot know it.
    pub bit_rate: Option<u32>,
    /// Whether the interface has a `restart-ms`, so that the kernel ends bus-off.
    pub(crate) restarts_itself: bool,
    /// Whether the driver echoes a frame when it has left (`IFF_ECHO`). For any other driver, the kernel
    /// echoes a frame as soon as it is queued.
    pub confirms_frames: bool,
}

impl Controller {
    /// Whether the controller runs at this rate, within the 1 % that a clock's divider can be off.
    pub fn runs_at(&self, bit_rate: u32) -> bool {
        self.bit_rate.is_some_and(|actual| actual.abs_diff(bit_rate) <= bit_rate / 100)
    }
}

/// A CAN interface at one moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Interface {
    /// The kernel's interface index. It changes whenever the interface has gone and come back.
    pub index: u32,
    /// Whether the interface has been brought up.
    pub is_up: bool,
    /// The controller. A virtual interface has none.
    pub controller: Option<Controller>,
}

fn controller(link: &LinkMessage) -> Option<Controller> {
    let mut infos = link.attributes.iter().flat_map(|attribute| match attribute {
        LinkAttribute::LinkInfo(infos) => infos.as_slice(),
        _ => &[],
    });
    let attributes = infos.find_map(|info| {
        if let LinkInfo::Data(InfoData::Can(attributes)) = info { Some(attributes) } else { None }
    })?;
    let confirms_frames = link.header.flags.contains(LinkFlags::Echo);
    let mut controller =
        Controller { state: BusState::Active, bit_rate: Some(0), restarts_itself: false, confirms_frames };
    for attribute in attributes {
        match attribute {
            InfoCan::BitTiming(timing) => {
                controller.bit_rate = Some(timing.bitrate).filter(|&rate| rate != UNKNOWN_RATE)
            }
            InfoCan::RestartMs(delay_ms) => controller.restarts_itself = *delay_ms > 0,
            InfoCan::State(state) => {
                controller.state = CAN_STATES.get(*state as usize).copied().unwrap_or(BusState::Off);
            }
            _ => {}
        }
    }
    Some(controller)
}

impl Interface {
    /// Reads the CAN interface of this name, if there is one.
    pub async fn find(handle: &Handle, name: &str) -> Option<Self> {
        let links: Vec<_> = handle.link().get().match_name(name.to_owned()).execute().collect().await;
        let link =
            links.into_iter().flatten().find(|link| link.header.link_layer_type == LinkLayerType::Can)?;
        Some(Self {
            index: link.header.index,
            is_up: link.header.flags.contains(LinkFlags::Up),
            controller: controller(&link),
        })
    }

    /// Whether this process may change the interface. Asking changes nothing.
    pub async fn may_be_changed(&self, handle: &Handle) -> bool {
        handle.link().set(LinkUnspec::new_with_index(self.index).build()).execute().await.is_ok()
    }

    /// Brings the interface up, at this rate if one is given. What is right already is left alone, and a rate
    /// that the controller refuses leaves it running at the old one.
    pub async fn bring_up(&self, handle: &Handle, bit_rate: Option<u32>) -> Result<(), Error> {
        match bit_rate.filter(|&rate| self.controller.is_some_and(|controller| !controller.runs_at(rate))) {
            None if self.is_up => Ok(()),
            None => self.set_admin_state(handle, true).await,
            Some(rate) => {
                self.set_admin_state(handle, false).await?;
                let rate_result = self.change(handle, InfoCan::BitTiming(CanBitTiming::new(rate))).await;
                let up_result = if rate_result.is_ok() || self.is_up {
                    self.set_admin_state(handle, true).await
                } else {
                    Ok(())
                };
                rate_result.and(up_result)
            }
        }
    }

    /// Whether the controller is bus-off, and will not return by itself.
    pub fn needs_restart(&self) -> bool {
        self.is_up
            && self
                .controller
                .is_some_and(|controller| controller.state == BusState::Off && !controller.restarts_itself)
    }

    /// Ends bus-off by taking the interface down and up. Unlike netlink's restart, that works with every
    /// driver.
    pub async fn restart(&self, handle: &Handle) -> Result<(), Error> {
        self.set_admin_state(handle, false).await?;
        self.set_admin_state(handle, true).await
    }

    async fn set_admin_state(&self, handle: &Handle, is_up: bool) -> Result<(), Error> {
        let link = LinkUnspec::new_with_index(self.index);
        handle.link().set(if is_up { link.up() } else { link.down() }.build()).execute().await
    }

    async fn change(&self, handle: &Handle, setting: InfoCan) -> Result<(), Error> {
        let infos = vec![LinkInfo::Kind(InfoKind::Can), LinkInfo::Data(InfoData::Can(vec![setting]))];
        let mut message = LinkUnspec::new_with_index(self.index).build();
        message.attributes.push(LinkAttribute::LinkInfo(infos));
        handle.link().change(message).execute().await
    }
}
