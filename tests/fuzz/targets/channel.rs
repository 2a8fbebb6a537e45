//! Parameters, presets, readings and restarts, with every profile.
#![no_main]

#[path = "../channels.rs"]
mod channels;

use channels::{Rig, SETUPS};
use encoder_core::{Change, Edit, Preset, Recovered, Ticket};
use encoder_fuzz::{duration, take};

const SAMPLE: u8 = 12;
const RESTART: u8 = 13;

libfuzzer_sys::fuzz_target!(init: encoder_fuzz::sow(seeds()), |input: &[u8]| run(input));

fn run(input: &[u8]) {
    let (setup, steps) = encoder_fuzz::read(input);
    let Ok(mut rig) = Rig::start(setup, Recovered::default()) else { return };
    let mut on_disk = Recovered::default();
    for (kind, bytes) in steps {
        // Each is a parameter's number, and a value of up to 64 bits with a sign.
        let edit = |chunk: &[u8]| {
            let ([number, sign], rest) = take(chunk);
            let all = rig.channel.parameters();
            let value = i128::from(u64::from_le_bytes(take(rest).0));
            (all[usize::from(number) % all.len()], if sign & 1 == 0 { value } else { -value })
        };
        let edits: Vec<Edit> = bytes.chunks(10).take(8).map(edit).collect();
        let (edits, value, flag) = (&edits[..], edits.first().map_or(0, |edit| edit.1), kind & 0x10 != 0);
        let parameters = &Vec::from_iter(edits.iter().map(|edit| edit.0));
        let preset = |preset| Change::Preset { magnet: usize::from(kind >> 5 & 3), preset, stored_with: &[] };
        let changes = [
            Change::Configure(edits),
            Change::Edit(edits),
            Change::Adjust(edits),
            Change::Keep { edits, zero_point: flag },
            Change::Forget { parameters, zero_point: flag },
            if flag { Change::Apply } else { Change::Save },
            Change::Store,
            Change::Restore,
            Change::FactoryReset,
            preset(if flag { Preset::Relative(value) } else { Preset::Absolute(value) }),
            preset(Preset::Clear),
            Change::SetK0 { pulses: value, store: flag },
        ];
        match (changes.get(usize::from(kind & 0x0F)), kind & 0x0F) {
            (Some(&change), _) => drop(rig.channel.request(&mut Ticket::default(), change)),
            (_, RESTART) => rig = Rig::start(setup, on_disk.clone()).expect("what was stored opens"),
            _ => {
                let counts = take::<2>(bytes).1.chunks(8).map(|count| u64::from_le_bytes(take(count).0));
                rig.sample(1 + duration(bytes, 50_000), &counts.collect::<Vec<_>>());
            }
        }
        rig.channel.keep_turns(false);
        if let Some(record) = rig.channel.take_write().filter(|_| kind < 0x80) {
            on_disk.record = Some(record.clone());
        }
        rig.channel.finish_write(kind < 0x80);
        rig.channel.measure();
    }
    Rig::start(setup, on_disk).expect("what was stored opens");
}

fn seeds() -> Vec<Vec<u8>> {
    let script = |number: u8| {
        let edit = vec![number, 0, 100, 0, 0, 0, 0, 0, 0, 0];
        let sample = (SAMPLE, vec![10, 0, 0, 0, 9, 0, 0, 0, 0, 0]);
        [(0, edit.clone()), sample.clone(), (9, edit), sample, (RESTART, Vec::new())]
    };
    (0..SETUPS)
        .flat_map(|setup| (0..8).map(move |number| encoder_fuzz::write(setup, script(number))))
        .collect()
}
