//! Takes an address from its source, makes sure that it is free, and holds it.

use encoder_wire::ethernet::{Header, TYPE_ARP};
use encoder_wire::{Cursor, IpSuite, Mac};
use fastrand::Rng;

use super::conflict::{AcdVerdict, ConflictDetector};
use super::dhcp::DhcpClient;
use super::{AddressConflict, AddressSource, ConfigurationMethod, InterfaceConfiguration};

/// How far the node is with its address.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AddressProgress {
    /// The node has no address: there is no link, or no server has answered.
    Waiting,
    /// The node is making sure that no other host has the address.
    Probing,
    /// The node is using the address.
    InUse,
    /// The node has given the address up to another host.
    Duplicate,
}

/// An address that the node is probing or using.
#[derive(Debug)]
struct AddressClaim {
    configuration: InterfaceConfiguration,
    is_in_use: bool,
    /// The address conflict detection. `None` while the link is down, or conflicts are not looked for.
    detector: Option<ConflictDetector>,
}

#[derive(Debug)]
pub(super) struct AddressAcquisition {
    mac: Mac,
    source: AddressSource,
    client: Option<DhcpClient>,
    claim: Option<AddressClaim>,
    detects_conflicts: bool,
    is_link_up: bool,
    /// An address was lost to another host, and none has been taken since.
    is_duplicate: bool,
    /// A fixed address that was lost is tried again only after a restart or a break of the link.
    is_barred: bool,
    random: Rng,
    /// The DHCP, BOOTP and ARP frames that are to be sent.
    pub(super) frames: Vec<Vec<u8>>,
}

impl AddressAcquisition {
    pub(super) fn new(mac: Mac, seed: u64) -> Self {
        Self {
            mac,
            source: AddressSource::External,
            client: None,
            claim: None,
            detects_conflicts: true,
            is_link_up: false,
            is_duplicate: false,
            is_barred: false,
            random: Rng::with_seed(seed),
            frames: Vec::new(),
        }
    }

    /// Changes where the address comes from. An address that the new source gives too stays in use without a
    /// break.
    pub(super) fn set_source(&mut self, source: &AddressSource) {
        if *source != self.source {
            let method = source.method();
            self.client = (method != ConfigurationMethod::Stored)
                .then(|| DhcpClient::new(self.mac, method == ConfigurationMethod::Bootp));
            self.source = source.clone();
            self.is_duplicate = false;
            self.is_barred = false;
        }
    }

    /// Begins anew after a reset or a change of the link. An address in use stays so while it is checked
    /// again.
    pub(super) fn restart(&mut self, is_link_up: bool, detects_conflicts: bool, now_ns: u64) {
        self.is_link_up = is_link_up;
        self.detects_conflicts = detects_conflicts;
        self.is_barred = false;
        self.claim.iter_mut().for_each(|claim| claim.detector = None);
        self.client.iter_mut().for_each(|client| client.restart(now_ns));
    }

    /// Probes the address again, because a second link has come. Returns false if no address is settled, so
    /// that the caller must restart.
    pub(super) fn check_again(&mut self, now_ns: u64) -> bool {
        let Some(claim) = self.claim.as_mut().filter(|claim| claim.is_in_use) else { return false };
        claim.detector.as_mut().is_none_or(|detector| detector.check_again(now_ns))
    }

    pub(super) fn in_use(&self) -> Option<&InterfaceConfiguration> {
        self.claim.as_ref().filter(|claim| claim.is_in_use).map(|claim| &claim.configuration)
    }

    pub(super) fn expires_ns(&self) -> Option<u64> {
        self.in_use().and(self.client.as_ref()).and_then(DhcpClient::expires_ns)
    }

    pub(super) fn progress(&self) -> AddressProgress {
        match &self.claim {
            _ if self.is_duplicate => AddressProgress::Duplicate,
            Some(AddressClaim { is_in_use: true, .. }) => AddressProgress::InUse,
            Some(AddressClaim { detector: Some(_), .. }) => AddressProgress::Probing,
            _ => AddressProgress::Waiting,
        }
    }

    /// Takes an ARP, DHCP or BOOTP frame, and returns the address conflict that it shows, if any.
    pub(super) fn receive(&mut self, frame: &[u8], now_ns: u64) -> Option<AddressConflict> {
        let mut cursor = Cursor::new(frame);
        if Header::parse(&mut cursor).ok()?.ether_type != TYPE_ARP {
            self.client.as_mut()?.receive(frame, now_ns);
            return None;
        }
        let claim = self.claim.as_mut()?;
        let (conflict, verdict) = claim.detector.as_mut()?.receive(cursor.rest(), claim.is_in_use, now_ns)?;
        match verdict {
            AcdVerdict::Defend(frame) => self.frames.push(frame),
            AcdVerdict::GiveUp => {
                self.claim = None;
                self.is_duplicate = true;
                self.is_barred = true;
                self.frames.extend(self.client.as_mut().and_then(|client| client.decline(now_ns)));
            }
        }
        Some(conflict)
    }

    pub(super) fn poll(&mut self, host_name: &str, now_ns: u64) {
        if let Some(client) = &mut self.client {
            client.expire(now_ns);
            if self.is_link_up {
                self.frames.extend(client.poll(host_name, now_ns, &mut self.random));
            }
        }
        let fixed = self.source.fixed().filter(|fixed| !self.is_barred && fixed.ip != IpSuite::NONE);
        let Some(given) = fixed.or(self.client.as_ref().and_then(DhcpClient::configuration)) else {
            self.claim = None;
            return;
        };
        let address = given.ip.address;
        self.claim.take_if(|claim| claim.configuration.ip.address != address);
        let claim = self.claim.get_or_insert_with(|| AddressClaim {
            configuration: given.clone(),
            is_in_use: false,
            detector: None,
        });
        claim.configuration.clone_from(given);
        if self.detects_conflicts && self.is_link_up {
            let detector = claim
                .detector
                .get_or_insert_with(|| ConflictDetector::new(self.mac, address, now_ns, &mut self.random));
            self.frames.extend(detector.poll(now_ns, &mut self.random));
            claim.is_in_use |= !detector.is_probing();
        }
        claim.is_in_use |= !self.detects_conflicts;
        self.is_duplicate &= !claim.is_in_use;
    }

    pub(super) fn next_deadline_ns(&self) -> Option<u64> {
        let client = self.client.as_ref();
        let detector = self.claim.as_ref().and_then(|claim| claim.detector.as_ref());
        let due_ns = client.filter(|_| self.is_link_up).and_then(DhcpClient::due_ns);
        [due_ns, client.and_then(DhcpClient::expires_ns), detector.map(|detector| detector.due_ns)]
            .into_iter()
            .flatten()
            .min()
    }
}
