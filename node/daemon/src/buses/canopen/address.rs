//! The state file of the node id and bit rate that a master has stored.

use encoder_canopen::{BitRate, StoredAddress};
use serde::{Deserialize, Serialize};

use crate::platform::store::StoredForm;

#[derive(Serialize, Deserialize)]
pub(super) struct AddressFile {
    node_id: Option<u8>,
    /// In bit/s.
    bit_rate: Option<u32>,
}

impl StoredForm for AddressFile {
    type Value = StoredAddress;
    const NAME: &str = "canopen_address";
    const ADVICE: &str =
        "canopen: the node id or bit rate may be wrong; store one of them again to end the warning";

    fn of(address: &StoredAddress) -> Self {
        Self { node_id: address.node_id, bit_rate: address.bit_rate.map(BitRate::get) }
    }

    fn into_value(self) -> StoredAddress {
        StoredAddress {
            node_id: self.node_id.filter(|&id| StoredAddress::is_node_id(id)),
            bit_rate: self.bit_rate.and_then(BitRate::new),
        }
    }
}
