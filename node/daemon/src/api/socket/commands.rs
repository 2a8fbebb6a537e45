//! What each request on the control socket does when it arrives.

use encoder_core::Preset;
use serde_json::Value;

use super::message::Request;
use super::transfer::Document;
use super::waiting::{ChannelChange, Waiting};
use super::{form, parameters};
use crate::node::Node;
use crate::platform::error::{Error, Result};
use crate::platform::json::to_value;

/// What has become of a request at first sight.
pub(super) enum Begun {
    Answered(Value),
    /// The request is used up, and only this is left to poll.
    Waiting(Waiting),
}

/// Checks a request, and does all that must happen only once. It may have lain unread since `since_ns`.
pub(super) fn begin(request: Request, node: &mut Node, since_ns: u64) -> Result<Begun> {
    let waiting = match request {
        Request::Status => return Ok(Begun::Answered(to_value(&node.status()))),
        Request::Get { bus, name } => {
            return parameters::get(&node.bus(bus)?.channel.core, name.as_deref()).map(Begun::Answered);
        }
        Request::Parameters { bus, values } => {
            return Ok(Begun::Answered(to_value(&form::fields(&node.bus(bus)?.channel.core, &values)?)));
        }
        Request::Export { bus } => {
            return Ok(Begun::Answered(to_value(&Document::of(&node.bus(bus)?.channel))));
        }
        Request::Set { bus, values, unless_controlled } => {
            let bus = node.bus(bus)?;
            if unless_controlled {
                super::waiting::refuse_if_controlled(bus)?;
            }
            let edits = parameters::edits(&bus.channel.core, &values)?;
            Waiting::change(&bus.channel, ChannelChange::Set { edits, unless_controlled }, since_ns)
        }
        Request::Scale(request) => {
            let bus = node.bus(request.bus)?;
            if request.dry_run {
                return Ok(Begun::Answered(to_value(&super::waiting::plan_scaling(bus, &request)?.result)));
            }
            Waiting::change(
                &bus.channel,
                ChannelChange::Scale { request: request.into(), plan: None },
                since_ns,
            )
        }
        Request::Import { document, bus, unless_controlled } => {
            let document = Document::parse(&document)?;
            let name = document.bus.name().hyphenated();
            if let Some(other) = bus.filter(|&bus| bus != document.bus) {
                let other = other.name().hyphenated();
                return Err(Error::Invalid(format!("these parameters are for {name}, not for {other}")));
            }
            let absent = |_| Error::Invalid(format!("these parameters are for {name}, which is not enabled"));
            let channel = &node.bus(Some(document.bus)).map_err(absent)?.channel;
            let edits = parameters::edits(&channel.core, document.values_for(channel)?)?;
            Waiting::change(channel, ChannelChange::Import { edits, unless_controlled }, since_ns)
        }
        Request::Preset { bus, value, relative, magnet } => {
            let channel = &node.bus(bus)?.channel;
            let steps = parameters::integer(&value)
                .ok_or_else(|| Error::Invalid(format!("{value} is not a whole number")))?;
            let preset = if relative { Preset::Relative(steps) } else { Preset::Absolute(steps) };
            // People count magnets from 1.
            let magnet = magnet.unwrap_or(1).wrapping_sub(1);
            Waiting::change(channel, ChannelChange::Preset { magnet, preset }, since_ns)
        }
        Request::SetK0 { bus, pulses } => {
            let channel = &node.bus(bus)?.channel;
            if !channel.core.hardware().incremental {
                return Err(Error::Invalid(
                    "no incremental output follows this channel; see [outputs.incremental]".into(),
                ));
            }
            Waiting::change(channel, ChannelChange::SetK0 { pulses }, since_ns)
        }
        Request::Password { hash } => Waiting::password(hash),
        Request::Events { after, wait } => Waiting::events(after, wait, node.now_ns),
        Request::Sim(movement) => {
            let simulation = node
                .simulation
                .as_mut()
                .ok_or_else(|| Error::Invalid("the sensor is real, not simulated".into()))?;
            simulation.apply(&movement, encoder_rt::now_ns())?;
            Waiting::movement(&movement, node)
        }
    };
    Ok(Begun::Waiting(waiting))
}
