//! Keeps the station's name, address, tags and port settings in a state file of their own.

use std::net::Ipv4Addr;

use encoder_profinet::{Adjustment, Remanent};
use encoder_wire::IpSuite;
use serde::{Deserialize, Serialize};

use crate::platform::store::StoredForm;

#[derive(Serialize, Deserialize)]
pub(super) struct RemanentFile {
    name: Option<String>,
    /// The address, its mask and the gateway.
    ip: Option<[Ipv4Addr; 3]>,
    /// I&M1 to I&M4, a character for each byte.
    maintenance: [String; 4],
    /// The records that adjust the interface and the ports, each after its subslot and index.
    #[serde(default)]
    adjustments: Vec<(u16, u16, Vec<u8>)>,
}

impl StoredForm for RemanentFile {
    type Value = Remanent;
    const NAME: &str = "profinet_station";
    const ADVICE: &str =
        "profinet: the name or address may be wrong; set one of them again to end the warning";

    fn of(remanent: &Remanent) -> Self {
        Self {
            name: remanent.name.clone(),
            ip: remanent.ip.map(|ip| [ip.address, ip.netmask, ip.gateway]),
            maintenance: remanent
                .maintenance
                .each_ref()
                .map(|bytes| bytes.iter().copied().map(char::from).collect()),
            adjustments: remanent.adjustments.iter().map(|a| (a.subslot, a.index, a.data.clone())).collect(),
        }
    }

    fn into_value(self) -> Remanent {
        let mut remanent = Remanent::default();
        remanent.name = self.name;
        remanent.ip = self.ip.map(|[address, netmask, gateway]| IpSuite { address, netmask, gateway });
        remanent.maintenance = self.maintenance.map(|text| text.chars().map(|byte| byte as u8).collect());
        let adjustment = |(subslot, index, data)| Adjustment { subslot, index, data };
        remanent.adjustments = self.adjustments.into_iter().map(adjustment).collect();
        remanent
    }
}
