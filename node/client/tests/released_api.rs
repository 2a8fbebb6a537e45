//! Every item that release 0.1.0 exports, with its type. Removing or changing one stops this file from compiling.
//!
//! Add a later release's items, and never change or remove a line.
#![cfg(test)]
// The types are written out in full, because they are what is tested.
#![allow(clippy::type_complexity)]

use std::fmt::{Binary, Debug, LowerHex};
use std::ops::{BitAnd, BitOr, BitXor, Not, Sub};
use std::path::Path;

use encoder_client::{Alarms, Bus, Channel, Control, Error, Event, Events, Sample, Samples, Warnings};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

#[test]
fn functions_keep_their_signatures() {
    let _: fn(Option<&Path>) -> Result<Control, Error> = Control::connect;
    let _: fn(&mut Control) -> Result<Value, Error> = Control::status;
    let _: fn(&mut Control, Option<Bus>, &str) -> Result<Value, Error> = Control::get;
    let _: fn(&mut Control, Option<Bus>, i128) -> Result<(), Error> = Control::preset;
    let _: fn(&mut Control, u64) -> Result<Events, Error> = Control::events;
    let _: fn(&mut Control, Value) -> Result<Value, Error> = Control::request;
    fn _set<'a>(
        control: &mut Control,
        bus: Option<Bus>,
        values: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Result<(), Error> {
        control.set(bus, values)
    }

    let _: fn(Option<&Path>) -> Result<Samples, Error> = Samples::open;
    let _: fn(&Samples) -> Sample = Samples::latest;
    let _: fn(&mut Samples) -> Option<Sample> = Samples::next_sample;
    let _: fn(&Sample, Bus) -> Option<&Channel> = Sample::channel;
    let _: fn(&Channel) -> Option<i128> = Channel::position;
    let _: fn(&Channel) -> &[i128] = Channel::positions;
}

#[test]
fn fields_and_variants_keep_their_types() {
    let _: fn(Sample) -> [u64; 4] =
        |Sample { number, missed, taken_ns, count, .. }| [number, missed, taken_ns, count];
    let _: fn(Channel) -> (i32, Alarms, Warnings) =
        |Channel { speed, alarms, warnings, .. }| (speed, alarms, warnings);
    let _: fn(Event) -> (u64, u64, String, Option<Bus>, String) =
        |Event { number, time_ms, kind, bus, text, .. }| (number, time_ms, kind, bus, text);
    let _: fn(Events) -> (u64, Vec<Event>) = |Events { missed, events, .. }| (missed, events);
    let _: [fn(String) -> Error; 3] = [Error::Invalid, Error::Failed, Error::Connection];
}

#[test]
fn buses_keep_their_numbers_and_names() {
    let buses = [Bus::EthernetIp, Bus::Profinet, Bus::Canopen];
    assert_eq!(buses.map(|bus| bus as u8), [0, 1, 2]);
    assert_eq!(json!(buses), json!(["ethernet-ip", "profinet", "canopen"]));
}

#[test]
fn flags_keep_their_bits() {
    assert_eq!(Alarms::POSITION.bits(), 1u8);
    assert_eq!(Alarms::MEMORY.bits(), 1 << 1);
    assert_eq!(Warnings::OVERSPEED.bits(), 1u16);
    assert_eq!(Warnings::WEAK_SIGNAL.bits(), 1 << 1);
    assert_eq!(Warnings::SPEED_LOW.bits(), 1 << 2);
    assert_eq!(Warnings::SPEED_HIGH.bits(), 1 << 3);
    assert_eq!(Warnings::WORK_AREA.bits(), 1 << 4);
    assert_eq!(Warnings::TEMPERATURE_LOW.bits(), 1 << 5);
    assert_eq!(Warnings::TEMPERATURE_HIGH.bits(), 1 << 6);
    assert_eq!(Warnings::OUTPUT_BEHIND.bits(), 1 << 7);
    assert_eq!(Warnings::NO_TEMPERATURE.bits(), 1 << 8);
}

#[test]
fn types_keep_their_traits() {
    fn handle<T: Debug + Send + Sync + Unpin + 'static>() {}
    fn copied<T: Debug + Copy + Eq + Send + Sync>() {}
    fn received<T: Debug + Clone + Eq + Send + Sync + DeserializeOwned>() {}
    fn sent<T: Serialize>() {}
    fn error<T: std::error::Error + Clone + Eq + Send + Sync + 'static>() {}
    fn flags<T: bitflags::Flags + Default + Binary + LowerHex + BitAnd + BitOr + BitXor + Not + Sub>() {}

    handle::<Control>();
    handle::<Samples>();
    copied::<(Bus, Sample, Channel, Alarms, Warnings)>();
    received::<(Bus, Event, Events)>();
    sent::<Bus>();
    error::<Error>();
    flags::<Alarms>();
    flags::<Warnings>();
}
