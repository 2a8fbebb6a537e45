//! Deals with a bridge that an earlier run has left, before the ports are used.

use encoder_drivers::ethernet::{LeftoverBridge, Port};
use encoder_wire::IpSuite;

use super::thread::Netlink;
use crate::platform::error::{Doing, Error, Result};

impl Netlink {
    /// Clears a bridge that is the node's own, and fails if another would keep frames from reaching the node.
    pub(crate) fn clear_leftover_bridges(&self, ports: &[Port], is_managed: bool) -> Result<()> {
        // Each of two ports may be in a bridge of its own.
        for _ in ports {
            let Some(leftover) = LeftoverBridge::find(ports, is_managed)? else { break };
            let problem = leftover.problem();
            let remedy = leftover.remedy();
            if leftover.is_in_the_way() {
                return Err(Error::Failed(format!("{problem}; {remedy}")));
            }
            if !leftover.can_be_cleared() {
                log::warn!("{problem}; {remedy}");
                break;
            }
            let refused = |error: Error| Error::Failed(format!("{problem}: {error}; grant cap_net_admin"));
            // First, so that the address is not lost if the node is killed in between.
            if let Some(bridge) = leftover.unneeded_bridge() {
                self.copy_address(&Port::find(bridge)?, &ports[0]).map_err(refused)?;
            }
            leftover.clear().doing("clear that").map_err(refused)?;
            log::info!("{problem}, and the node has cleared that");
        }
        Ok(())
    }

    /// Gives the port the bridge's address, unless it has one of its own.
    fn copy_address(&self, bridge: &Port, port: &Port) -> Result<()> {
        let netlink = &self.connect()?;
        let copy = async {
            let ip = bridge.addressing(netlink).await?;
            if ip == IpSuite::NONE || port.addressing(netlink).await? != IpSuite::NONE {
                return Ok(());
            }
            port.bring_up(netlink).await?;
            port.set_addressing(netlink, ip, None).await
        };
        self.runtime.block_on(copy).doing(format!("move its address to {}", port.name))
    }
}
