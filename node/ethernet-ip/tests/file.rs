//! Uploading the EDS from the File object.
#![allow(clippy::unwrap_used)]

mod common;

use common::*;

const FILE: u8 = 0x37;
const EDS: u8 = 0xC8;

fn initiate(size: u8) -> Vec<u8> {
    vec![0x4B, 2, 0x20, FILE, 0x24, EDS, size]
}

fn transfer(number: u8) -> Vec<u8> {
    vec![0x4F, 2, 0x20, FILE, 0x24, EDS, number]
}

fn state(rig: &mut Rig, client: Client) -> u8 {
    rig.ask(client, &get(FILE, EDS, 1)).data[0]
}

#[test]
fn every_packet_size_gives_the_same_file_and_any_packet_can_be_asked_for_twice() {
    let mut rig = Rig::rod(&[5], Default::default());
    let client = rig.register();
    let size = u32_at(&rig.ask(client, &get(FILE, EDS, 6)).data, 0);
    // With 1 the numbers wrap many times, and the last packet is full.
    let files = [1, 100, 255].map(|packet_size| {
        assert_eq!(
            rig.ask(client, &initiate(packet_size)).data,
            [&size.to_le_bytes()[..], &[packet_size]].concat()
        );
        assert_eq!(state(&mut rig, client), 3);
        let count = size.div_ceil(packet_size.into());
        let mut file = Vec::new();
        for index in 0..count {
            let reply = rig.ask(client, &transfer(index as u8));
            assert_eq!(rig.ask(client, &transfer(index as u8)), reply);
            let (packet, after) = if index + 1 == count { (2, 2) } else { (index.min(1) as u8, 5) };
            assert_eq!((&reply.data[..2], state(&mut rig, client)), (&[index as u8, packet][..], after));
            file.extend(&reply.data[2..]);
        }
        assert_eq!(rig.ask(client, &transfer(count as u8)).status, 0x0C);
        file
    });
    assert!(files.iter().all(|file| *file == files[0]));
    let (text, checksum) = files[0].split_at(size as usize);
    assert!(text.starts_with(b"[File]\n") && checksum == rig.ask(client, &get(FILE, EDS, 7)).data);
    let sum: u32 = text.iter().map(|&byte| u32::from(byte)).sum();
    assert_eq!((sum + u32::from(u16_at(checksum, 0))) % 0x1_0000, 0);
}

#[test]
fn a_transfer_out_of_turn_is_refused_and_the_upload_goes_on() {
    let mut rig = Rig::new();
    let client = rig.register();
    assert_eq!(rig.ask(client, &transfer(0)).codes(), (0x0C, 0));
    assert_eq!(rig.ask(client, &initiate(0)).codes(), (0x20, 8));
    assert_eq!(rig.ask(client, &initiate(9)[..6]).codes(), (0x13, 0));
    rig.ask(client, &initiate(9));
    let codes = [1, 255, 0, 2, 1, 2, 0].map(|number| rig.ask(client, &transfer(number)).codes());
    assert_eq!(codes, [(0x20, 6), (0x20, 6), (0, 0), (0x20, 6), (0, 0), (0, 0), (0x20, 6)]);
}

#[test]
fn an_upload_ends_after_ten_silent_seconds() {
    let mut rig = Rig::new();
    let client = rig.register();
    rig.ask(client, &initiate(9));
    for (number, pause_ns, status, after) in
        [(0, 9 * SECOND, 0, 5), (1, 9 * SECOND, 0, 5), (2, 10 * SECOND, 0x0C, 2)]
    {
        rig.run_for(pause_ns);
        assert_eq!((rig.ask(client, &transfer(number)).status, state(&mut rig, client)), (status, after));
    }
}

#[test]
fn the_file_cannot_be_replaced_or_cleared() {
    let mut rig = Rig::new();
    let client = rig.register();
    for code in [0x4C, 0x50, 0x51] {
        assert_eq!(rig.ask(client, &[code, 2, 0x20, FILE, 0x24, EDS]).status, 0x08);
    }
    assert_eq!(rig.ask(client, &set(FILE, EDS, 4, &[0])).status, 0x0E);
    assert_eq!(rig.ask(client, &get(FILE, 1, 1)).status, 0x05);
}
