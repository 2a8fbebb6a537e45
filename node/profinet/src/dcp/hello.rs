//! DCP Hello: after a link comes up, the station tells its controller that it is there.

use super::*;
use crate::catalog::MAX_PORTS;

const HELLO_GROUP: Mac = [0x01, 0x0E, 0xCF, 0x00, 0x00, 0x01];
const HELLO_FRAME_ID: u16 = 0xFEFC;
/// The ServiceID of a Hello.
const HELLO: u8 = 6;
const HELLO_OPTIONS: [DcpOption; 6] =
    [NAME_OF_STATION, IP_PARAMETERS, DEVICE_ID, DEVICE_OPTIONS, DEVICE_ROLE, DEVICE_INITIATIVE];

#[derive(Debug, Default)]
pub(crate) struct HelloSender {
    /// For each port that had a link at the last poll, how often its carrier had changed by then.
    links: [Option<u32>; MAX_PORTS],
    pub(crate) due_ns: Option<u64>,
    /// How many more Hellos are to be sent for the last link that came up.
    left: u32,
    xid: u32,
}

impl HelloSender {
    /// The Hello frame, if one is due. A station sends none without a name, or while it has a controller.
    pub(crate) fn poll(&mut self, station: &Station, has_controller: bool, now_ns: u64) -> Option<Vec<u8>> {
        let mut has_new_link = false;
        for port in &station.ports {
            let link = port.state.is_up.then_some(port.state.carrier_changes);
            has_new_link |= std::mem::replace(&mut self.links[port.index], link) != link && link.is_some();
        }
        let is_wanted = self.links.iter().any(Option::is_some) && !has_controller && !station.name.is_empty();
        let Some(hello) = station.adjusted.hello.filter(|_| is_wanted) else {
            self.due_ns = None;
            return None;
        };
        if has_new_link {
            self.due_ns = Some(now_ns + hello.delay_ns);
            self.left = hello.count;
        }
        self.due_ns.filter(|&due_ns| due_ns <= now_ns)?;
        self.left -= 1;
        self.due_ns = (self.left > 0).then_some(now_ns + hello.interval_ns);
        self.xid = self.xid.wrapping_add(1);
        let payload = message(HELLO_FRAME_ID, HELLO, REQUEST, self.xid, &describe(station, &HELLO_OPTIONS));
        Some(station.frame(HELLO_GROUP, None, ETHER_TYPE, &payload))
    }
}
