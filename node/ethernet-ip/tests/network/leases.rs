//! DHCP and BOOTP. The expected times and fields are those of RFC 2131, 4.1, 4.3.6 and 4.4.5.

use std::net::Ipv4Addr;

use encoder_enip::network::{AddressProgress, ConfigurationMethod, NetworkSettings};
use encoder_wire::IpSuite;

use crate::frames::*;
use crate::link::*;

const REQUESTED: u8 = 50;
const SERVER_ID: u8 = 54;

#[test]
fn discovery_backs_off_to_a_minute_and_never_stops() {
    let mut link = Link::new(NetworkSettings { host_name: "axis-1".into(), ..NetworkSettings::default() });
    link.run_until(3600 * SECOND);
    for (pair, due_s) in link.messages.windows(2).zip([4, 8, 16, 32].into_iter().chain(std::iter::repeat(64)))
    {
        assert!((pair[1].at_ns - pair[0].at_ns).abs_diff(due_s * SECOND) <= SECOND);
        assert_eq!((pair[1].kind(), pair[1].from, pair[1].to), (Some(DISCOVER), NOBODY, Ipv4Addr::BROADCAST));
        assert_eq!(pair[1].options[&12], b"axis-1");
    }
    assert!(link.messages.len() > 55);
}

#[test]
fn an_offer_is_requested_then_probed_then_used() {
    let mut link = Link::new(NetworkSettings::default());
    link.answer(|discover| discover.grant(OFFER, 1000, &[]));
    let [discover, request] = &link.messages[..] else { panic!("{:?}", link.messages) };
    assert_eq!((request.kind(), request.id, request.client), (Some(REQUEST), discover.id, NOBODY));
    assert_eq!((request.address(REQUESTED), request.address(SERVER_ID)), (Some(ADDRESS), Some(SERVER)));
    link.answer(|request| request.grant(ACK, 1000, &[]));
    assert_eq!((link.network.progress(), link.ip), (AddressProgress::Probing, IpSuite::NONE));
    link.run_until(SECOND);
    assert_eq!(link.addresses.last().map(|&(_, ip, lifetime_s)| (ip, lifetime_s)), Some((IP, Some(1000))));
    assert_eq!(link.writes, 0);
}

#[test]
fn a_server_that_offers_and_falls_silent_is_given_up() {
    let mut link = Link::new(NetworkSettings::default());
    link.answer(|discover| discover.grant(OFFER, 1000, &[]));
    link.run_until(65 * SECOND);
    assert_eq!(link.kinds()[..6], [DISCOVER, REQUEST, REQUEST, REQUEST, REQUEST, DISCOVER]);
}

#[test]
fn answers_to_others_and_useless_ones_are_ignored() {
    let mut link = Link::new(NetworkSettings::default());
    let offer = link.messages[0].grant(OFFER, 1000, &[]);
    // The operation, the id, the address twice, the hardware address, the cookie, the type and the mask.
    for (at, byte) in [(0, 1), (4, !offer[4]), (16, 127), (19, 255), (33, 9), (236, 0), (242, ACK), (252, 0)]
    {
        let mut wrong = offer.clone();
        wrong[at] = byte;
        link.receive(&from_server(&wrong));
        assert_eq!(link.kinds(), [DISCOVER], "byte {at}");
    }
    link.receive(&from_server(&offer));
    link.answer(|request| request.answer(NOBODY, &[53, 1, NAK, 54, 4, 192, 0, 2, 77]));
    link.answer(|request| request.answer(ADDRESS, &[53, 1, ACK]));
    assert_eq!(link.network.progress(), AddressProgress::Waiting);
    link.answer(|request| request.grant(ACK, 1000, &[]));
    assert_eq!(link.network.progress(), AddressProgress::Probing);
}

#[test]
fn a_lease_is_renewed_by_unicast_then_by_broadcast_and_then_ends() {
    let mut link = Link::leased(1600, &[]);
    link.run_until(1600 * SECOND - 1);
    let sent: Vec<_> =
        link.messages.iter().map(|message| (message.at_ns / SECOND, message.to == SERVER)).collect();
    let renewals = [800, 1100, 1250, 1325, 1385].map(|at_s| (at_s, true));
    assert_eq!(sent, [&renewals[..], &[1400, 1500, 1560].map(|at_s| (at_s, false))].concat());
    for message in &link.messages {
        assert_eq!((message.kind(), message.from, message.client), (Some(REQUEST), ADDRESS, ADDRESS));
        assert_eq!((message.address(REQUESTED), message.address(SERVER_ID)), (None, None));
        assert_eq!(message.next_hop, if message.to == SERVER { OTHER } else { [0xFF; 6] });
    }
    link.run_for(2 * SECOND);
    assert_eq!(link.addresses.last(), Some(&(1600 * SECOND, IpSuite::NONE, None)));
    assert_eq!(link.kinds().last(), Some(&DISCOVER));
}

#[test]
fn the_servers_times_count_and_an_answer_extends_the_lease_without_a_break() {
    for at_s in [10, 20] {
        let mut link = Link::leased(100, &[58, 4, 0, 0, 0, 10, 59, 4, 0, 0, 0, 20]);
        link.run_until(at_s * SECOND);
        assert_eq!(link.messages.last().unwrap().at_ns, link.now_ns);
        link.addresses.clear();
        link.arps.clear();
        link.run_for(SECOND);
        link.answer(|request| request.grant(ACK, 500, &[]));
        assert_eq!(link.network.lease_expires_ns(), Some((at_s + 500) * SECOND));
        assert_eq!((link.addresses, link.arps), (vec![(link.now_ns, IP, Some(499))], vec![]));
    }
}

#[test]
fn a_refusal_ends_the_lease_at_once_but_only_if_it_was_asked_for() {
    let mut link = Link::leased(100, &[]);
    link.run_until(50 * SECOND);
    link.answer(|request| request.grant(ACK, 100, &[]));
    link.answer(|request| request.answer(NOBODY, &[53, 1, NAK]));
    link.run_until(100 * SECOND);
    assert_eq!(link.ip, IP);
    link.answer(|request| request.answer(NOBODY, &[53, 1, NAK]));
    assert_eq!(link.ip, IpSuite::NONE);
    link.run_for(SECOND);
    assert_eq!(link.kinds(), [REQUEST, REQUEST, DISCOVER]);
}

#[test]
fn after_a_break_of_the_link_the_lease_is_checked_and_holds_without_an_answer() {
    let mut link = Link::leased(u32::MAX, &[]);
    link.set_carrier(false);
    link.set_carrier(true);
    link.run_for(86_400 * SECOND);
    assert_eq!((link.kinds(), link.ip, link.network.lease_expires_ns()), (vec![REQUEST; 2], IP, None));
    let check = &link.messages[0];
    assert_eq!(
        (check.client, check.address(REQUESTED), check.address(SERVER_ID)),
        (NOBODY, Some(ADDRESS), None)
    );
}

#[test]
fn a_lease_ends_while_the_link_is_down() {
    let mut link = Link::leased(100, &[]);
    link.set_carrier(false);
    link.run_until(100 * SECOND);
    assert_eq!((link.ip, link.messages.len()), (IpSuite::NONE, 0));
}

#[test]
fn an_address_in_use_elsewhere_is_declined_and_from_the_tenth_time_only_once_a_minute() {
    let mut link = Link::new(NetworkSettings::default());
    for pause_s in [10, 10, 10, 10, 10, 10, 10, 10, 10, 60, 60] {
        link.answer(|discover| discover.grant(OFFER, 1000, &[]));
        link.answer(|request| request.grant(ACK, 1000, &[]));
        link.messages.clear();
        link.receive(&arp(ARP_REPLY, OTHER, ADDRESS, NOBODY));
        link.run_for(pause_s * SECOND);
        let [decline, discover] = &link.messages[..] else { panic!("{:?}", link.messages) };
        assert_eq!((decline.address(REQUESTED), decline.address(SERVER_ID)), (Some(ADDRESS), Some(SERVER)));
        assert_eq!((decline.kind(), discover.at_ns), (Some(DECLINE), link.now_ns));
        assert_eq!(link.network.progress(), AddressProgress::Duplicate);
    }
    link.answer(|discover| discover.grant(OFFER, 1000, &[]));
    link.answer(|request| request.grant(ACK, 1000, &[]));
    link.run_for(SECOND);
    assert_eq!(link.network.progress(), AddressProgress::InUse);
}

#[test]
fn bootp_takes_one_reply_for_good_and_makes_do_without_a_mask_or_with_a_foreign_gateway() {
    let mut link =
        Link::new(NetworkSettings { method: ConfigurationMethod::Bootp, ..NetworkSettings::default() });
    assert!(link.messages[0].options.is_empty());
    link.answer(|request| request.grant(OFFER, 1000, &[]));
    link.answer(|request| request.answer([172, 16, 5, 5].into(), &[3, 4, 10, 0, 0, 1]));
    link.run_for(86_400 * SECOND);
    let expected =
        IpSuite { address: [172, 16, 5, 5].into(), netmask: [255, 255, 0, 0].into(), gateway: NOBODY };
    assert_eq!((link.ip, link.messages.len()), (expected, 1));
}

#[test]
fn going_over_to_the_stored_address_ends_the_lease_and_keeps_the_address() {
    let mut link = Link::leased(100, &[]);
    link.addresses.clear();
    link.change(|settings| *settings = stored());
    link.run_for(1000 * SECOND);
    assert_eq!((link.addresses, link.messages.len()), (vec![(1300 * MS, IP, None)], 0));
}
