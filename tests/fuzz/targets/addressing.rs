//! DHCP, BOOTP and address conflicts.
#![no_main]
#![allow(dead_code)]

#[path = "../../../node/ethernet-ip/tests/network/frames.rs"]
mod frames;
#[path = "../../../node/ethernet-ip/tests/network/link.rs"]
mod link;

use encoder_enip::network::{ConfigurationMethod, NetworkSettings};
use encoder_fuzz::{duration, take};
use frames::*;
use link::*;

const FRAME: u8 = 0;
const OPTIONS: u8 = 1;
const PAYLOAD: u8 = 2;
const WAIT: u8 = 3;
const CARRIER: u8 = 4;
const METHOD: u8 = 5;
const METHODS: [ConfigurationMethod; 3] =
    [ConfigurationMethod::Dhcp, ConfigurationMethod::Bootp, ConfigurationMethod::Stored];

libfuzzer_sys::fuzz_target!(init: encoder_fuzz::sow(seeds()), |input: &[u8]| run(input));

fn run(input: &[u8]) {
    let (setup, steps) = encoder_fuzz::read(input);
    let mut link = Link::new(NetworkSettings { method: METHODS[setup % 3], ..stored() });
    for (kind, bytes) in steps {
        let method = METHODS[usize::from(kind >> 3) % 3];
        let fitting = &bytes[..bytes.len().min(1100)];
        match kind & 7 {
            FRAME => link.receive(bytes),
            OPTIONS if !link.messages.is_empty() => {
                let (address, options) = take::<4>(fitting);
                link.answer(|message| message.answer(address.into(), options));
            }
            PAYLOAD => link.receive(&from_server(fitting)),
            WAIT => link.run_for(duration(bytes, 20 * MS)),
            CARRIER => link.set_carrier(!link.port.is_up),
            METHOD if link.network.settings.get().method != method => {
                link.change(|settings| settings.method = method)
            }
            _ => link.store_works ^= true,
        }
    }
    assert!(link.addresses.iter().all(|(_, ip, _)| ip.is_valid()));
}

fn seeds() -> Vec<Vec<u8>> {
    let discover = Link::new(NetworkSettings::default()).messages.remove(0);
    let options = |payload: Vec<u8>| (OPTIONS, [&ADDRESS.octets(), &payload[240..]].concat());
    let offer = discover.grant(OFFER, 40, MORE);
    let wait = (WAIT, vec![250, 2]);
    let lease = [options(offer.clone()), options(discover.grant(ACK, 40, MORE))];
    let endings = [
        options(discover.grant(ACK, 60, &[])),
        options(discover.grant(NAK, 0, &[])),
        options(discover.answer(ADDRESS, MORE)),
        (FRAME, arp(ARP_REPLY, OTHER, ADDRESS, NOBODY)),
        (FRAME, from_server(&offer)),
        (PAYLOAD, offer),
        (CARRIER, Vec::new()),
    ];
    let script = |ending: &(u8, Vec<u8>)| {
        [&lease[..], &[wait.clone(), ending.clone(), ending.clone(), wait.clone()]].concat()
    };
    (0..3)
        .flat_map(|setup| endings.each_ref().map(|ending| encoder_fuzz::write(setup, script(ending))))
        .collect()
}
