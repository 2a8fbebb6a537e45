//! Requests on the control socket, and the content of a channel's state file.
#![no_main]

#[path = "../channels.rs"]
mod channels;

use channels::{Rig, SETUPS, choose};
use encoder_core::{Geometry, MILLISECOND_NS, Recovered};

libfuzzer_sys::fuzz_target!(init: encoder_fuzz::sow(seeds()), |input: &[u8]| run(input));

/// The first line is the state file.
fn run(input: &[u8]) {
    let Some((&setup, text)) = input.split_first() else { return };
    let ((profile, _), hardware) = choose(setup.into());
    let mut lines = text.split(|&byte| byte == b'\n');
    let recovered = lines.next().and_then(|state| encoder_node::fuzz::recover(state, profile, &hardware));
    let Ok(mut rig) = Rig::start(setup.into(), recovered.unwrap_or_default()) else { return };
    for line in lines {
        encoder_node::fuzz::request(&mut rig.channel, line);
        rig.sample(MILLISECOND_NS, &[line.len() as u64]);
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (setup, rig) in
        (0..SETUPS).filter_map(|setup| Some((setup, Rig::start(setup, Recovered::default()).ok()?)))
    {
        let ((profile, _), hardware) = choose(setup);
        let sensor = match hardware.geometry {
            Geometry::Rotary(shaft) => {
                let steps = shaft.steps_per_revolution();
                let revolutions = shaft.revolutions();
                format!(r#"{{"rotary":{{"steps_per_revolution":{steps},"revolutions":{revolutions}}}}}"#)
            }
            Geometry::Linear { length_um } => format!(r#"{{"linear":{{"length_um":{length_um}}}}}"#),
        };
        let values: Vec<_> = rig
            .channel
            .parameters()
            .iter()
            .map(|&it| format!(r#""{}":{}"#, it.name, rig.channel.active()[it]))
            .collect();
        for values in values.chunks(6).map(|values| values.join(",")) {
            let place = format!(r#""profile":"{profile}","sensor":{sensor},"parameters":{{{values}}}"#);
            let commands = [
                format!(r#""set","values":{{{values}}}"#),
                r#""preset","value":"0x1","relative":true"#.into(),
                format!(r#""import","document":{{"format":1,"bus":"canopen",{place}}}"#),
                r#""scale","travel":"360","turns":"7.5","step":"0.01","range":"360","reverse":true"#.into(),
                r#""set-k0","pulses":1"#.into(),
            ];
            let state = format!(r#"{{{place},"offsets":[1,0,0],"unwrapped":5,"doubtful":false}}"#);
            let requests = commands.map(|command| format!("\n{{\"version\":1,\"command\":{command}}}"));
            seeds.push([&[setup as u8], state.as_bytes(), requests.concat().as_bytes()].concat());
        }
    }
    seeds
}
