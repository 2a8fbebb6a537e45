//! Record 0xBF00, and what survives the controller sending it again.

use crate::controller::*;
use crate::records::*;
use crate::rig::*;

const WRONG_LENGTH: u32 = 0xDF80_B100;
const INVALID_PARAMETER: u32 = 0xDF80_B800;

#[test]
fn the_record_reads_back_as_written() {
    let mut rig = Rig::new(Project::telegram(81, DEFAULTS));
    let delivered = rig.call(READ_IMPLICIT, &rig.project.read(1, 0xBF00)).unwrap();
    assert_eq!(delivered[64..], Vec::from(DEFAULTS));
    let record = Profile {
        functions: 0x1B,
        steps: 360,
        range: 720,
        tolerated: 7,
        speed_unit: 4,
        reference_rpm: 12.5,
        preset: 3,
        control: 0x64,
    };
    assert_eq!(Rig::telegram(81, record).read(1, 0xBF00), Ok(record.into()));
}

#[test]
fn profile_4_1_and_trailing_reserved_bytes_are_accepted() {
    for (length, status) in
        [(18, Err(WRONG_LENGTH)), (19, Ok(())), (31, Ok(())), (64, Ok(())), (65, Err(WRONG_LENGTH))]
    {
        let mut record = Vec::from(DEFAULTS.scaled(4096, 4096));
        record.resize(length, 0);
        let mut rig = Rig::new(Project::telegram(81, record));
        assert_eq!(rig.start_up(), [status]);
        assert_eq!(rig.command(0).xist2, if status.is_ok() { START / 2 } else { 0x1002 });
    }
}

#[test]
fn a_refused_record_gives_0x1002_until_a_good_one_comes() {
    let normalised = |reference_rpm| Profile { speed_unit: 4, reference_rpm, ..DEFAULTS };
    let bad = [
        DEFAULTS.scaled(15, 4096),
        DEFAULTS.scaled(8193, 8193),
        DEFAULTS.scaled(1 << 32 | 16, 4096),
        DEFAULTS.scaled(16, 15),
        Profile { speed_unit: 5, ..DEFAULTS },
        Profile { control: 2, ..DEFAULTS },
        Profile { control: 2 << 2, ..DEFAULTS },
        normalised(0.0),
        normalised(-1.0),
        normalised(f32::NAN),
    ];
    for record in bad {
        let mut rig = Rig::new(Project::telegram(81, record));
        assert_eq!((rig.start_up(), rig.writes), (vec![Err(INVALID_PARAMETER)], 0), "{record:?}");
        let words = rig.command(ACKNOWLEDGE);
        assert_eq!((words.shown(), words.zsw2 & FAULT), ((ERROR | ACKNOWLEDGING, 0x1002), FAULT));
        rig.write(1, 0xBF00, &Vec::from(DEFAULTS.scaled(4096, 4096))).unwrap();
        assert_eq!((rig.position(), rig.words().xist1), (START / 2, START / 2));
    }
}

#[test]
fn a_record_refused_in_operation_changes_nothing() {
    let mut rig = Rig::telegram(81, DEFAULTS);
    assert_eq!(rig.write(1, 0xBF00, &Vec::from(DEFAULTS.scaled(16, 15))), Err(INVALID_PARAMETER));
    assert_eq!(rig.position(), START);
}

#[test]
fn fields_that_are_switched_off_may_hold_anything() {
    assert_eq!(
        Rig::telegram(81, Profile { steps: 0, range: 0, reference_rpm: 0.0, ..DEFAULTS }).position(),
        START
    );
}

#[test]
fn start_up_ends_only_once_the_parameters_are_stored() {
    for (is_stored, shown) in [(true, (ABSOLUTE, START / 2)), (false, (ERROR, 0x1001))] {
        let mut rig = Rig::new(Project::telegram(81, DEFAULTS.scaled(4096, 4096)));
        rig.store = None;
        rig.connect();
        rig.send(CONTROL, &rig.project.parameter_end());
        rig.cycles(10);
        assert_eq!((rig.answer(), rig.input(2)), (None, (vec![0; 12], 0)));
        rig.store = Some(is_stored);
        rig.cycles(1);
        assert_eq!(rig.command(0).shown(), shown);
        assert!(rig.answer().unwrap().is_ok());
    }
}

#[test]
fn the_same_record_keeps_the_preset_and_writes_nothing() {
    let mut rig = Rig::telegram(81, DEFAULTS.scaled(3600, 10_000_000).preset(77));
    rig.command(PRESET);
    let writes = rig.writes;
    rig.reconnect();
    assert_eq!((rig.position(), rig.writes), (77, writes));
    rig.power_cycle();
    assert_eq!((rig.position(), rig.writes), (77, 0));

    rig.project = Project::telegram(83, Profile { speed_unit: 0, ..DEFAULTS.scaled(3600, 10_000_000) });
    rig.reconnect();
    assert_eq!(rig.position(), 77);
    rig.project = Project::telegram(81, DEFAULTS.scaled(4096, 4096));
    rig.reconnect();
    assert_eq!(rig.position(), START / 2);
}

#[test]
fn a_start_up_that_is_given_up_changes_nothing() {
    let mut rig = Rig::telegram(81, DEFAULTS.preset(77));
    rig.command(PRESET);
    rig.call(RELEASE, &rig.project.release()).unwrap();
    let own = std::mem::replace(&mut rig.project, Project::gear(gearing(1000, 1, 1)));
    rig.connect();
    rig.project = own;
    rig.reconnect();
    assert_eq!(rig.position(), 77);
}

#[test]
fn scaling_that_was_only_tried_does_not_cost_the_stored_preset() {
    let mut rig = Rig::telegram(81, DEFAULTS.scaled(8192, 8192).preset(77));
    rig.command(PRESET);
    rig.set(65006, 4096_u32).unwrap();
    rig.set(972, 100_u16).unwrap();
    assert_eq!(rig.position(), START / 2);
    rig.reconnect();
    assert_eq!(rig.position(), 77);
    rig.power_cycle();
    assert_eq!(rig.position(), 77);
}

#[test]
fn the_record_overrides_stored_values_unless_they_are_selected() {
    for (control, is_activated, position) in
        [(0_u16, true, START), (1, true, START / 2), (1, false, START / 2)]
    {
        let mut rig = Rig::telegram(81, DEFAULTS.scaled(8192, 8192));
        rig.set(65006, 4096_u32).unwrap();
        rig.set(65005, control).unwrap();
        if is_activated {
            rig.set(972, 100_u16).unwrap();
        }
        rig.set(971, 1_u16).unwrap();
        rig.reconnect();
        assert_eq!(rig.position(), position);
        rig.power_cycle();
        assert_eq!(rig.position(), position);
    }
}

#[test]
fn the_record_can_select_the_stored_values_and_take_over_again() {
    let mut rig = Rig::telegram(81, DEFAULTS.scaled(4096, 4096));
    rig.project = Project::telegram(81, Profile { control: 1, ..DEFAULTS.scaled(1, 1) });
    rig.reconnect();
    assert_eq!((rig.position(), rig.get(65005, 0)), (START / 2, 1));
    rig.set(65006, 2048_u32).unwrap();
    rig.set(971, 1_u16).unwrap();
    rig.reconnect();
    assert_eq!(rig.position(), START / 4);
    rig.project = Project::telegram(81, DEFAULTS);
    rig.reconnect();
    assert_eq!((rig.position(), rig.get(65005, 0)), (START, 0));
}

#[test]
fn a_telegram_beside_a_foreign_parameter_submodule_gives_0x1002() {
    let mut project = Project::telegram(81, DEFAULTS.scaled(4096, 4096));
    project.submodules[0].ident = 0x1234;
    let mut rig = Rig::new(project);
    assert!(rig.start_up()[0].is_err());
    assert_eq!(rig.command(0).shown(), (ERROR, 0x1002));
}

#[test]
fn pnus_written_at_start_up_outlast_a_refused_record_and_a_second_try() {
    let mut rig = Rig::new(Project::telegram(81, DEFAULTS.scaled(16, 15)));
    rig.connect();
    rig.set(65000, 1000_u32).unwrap();
    rig.write(1, 0xBF00, &Vec::from(DEFAULTS.scaled(8192, 8192))).unwrap();
    rig.set(65006, 4096_u32).unwrap();
    rig.set(972, 100_u16).unwrap();
    rig.set(65006, 2048_u32).unwrap();
    assert_eq!(rig.writes, 0, "nothing is stored before PrmEnd");
    rig.call(CONTROL, &rig.project.parameter_end()).unwrap();
    rig.cycles(10);
    assert_eq!(
        (rig.position(), rig.get(65000, 0), rig.get(65006, 0), rig.writes),
        (START / 2, 1000, 2048, 1)
    );
}
