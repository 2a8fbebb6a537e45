//! Deciding on a Connect, and answering it.

use std::net::SocketAddrV4;

use crate::ar::request::{Connect, MIN_ALARM_LENGTH, OUTPUT_CR};
use crate::ar::{Alarms, Draft, Io, LOCAL_REFERENCE, MAX_SUPERVISORS, Phase, Relation, difference};
use crate::block::{Writer, kind};
use crate::catalog::{self, ENCODER_MODULES};
use crate::context::Context;
use crate::rpc::Call;
use crate::status::{Abort, Error, require};
use crate::{ETHER_TYPE, RPC_PORT};

pub(super) fn connect(
    context: &mut Context<'_, '_>,
    call: &Call,
    arguments: &[u8],
    room: usize,
) -> Result<Vec<u8>, Error> {
    let station = &context.state.station;
    let mut request = Connect::parse(arguments, station.irt.is_some(), station.min_send_clock)?;
    let (state, terms) = (&mut *context.state, request.terms.clone());
    let mut channels = (!terms.is_device_access()).then(|| request.channels()).transpose()?;

    // A client that has restarted comes back with the same id and a new key. Its old relation is dead.
    let is_restart =
        |old: &Relation| old.terms.mac == terms.mac && old.terms.session_key != terms.session_key;
    require(state.relations.find(terms.uuid).is_none_or(|old| is_restart(old)), Error::STATE_CONFLICT)?;
    let is_other = |relation: &&Relation| relation.terms.uuid != terms.uuid;
    let has_room = match channels {
        Some(_) => !state.relations.io.iter().map(|io| &io.relation).any(|relation| is_other(&relation)),
        None => state.relations.supervisors.iter().filter(is_other).count() < MAX_SUPERVISORS,
    };
    require(has_room, Error::OUT_OF_ARS)?;

    let is_expected = |plugged: &catalog::Plugged| {
        request.expected.iter().any(|expected| difference::fits(expected, plugged))
    };
    let module = ENCODER_MODULES.into_iter().find(|module| {
        request
            .expected
            .iter()
            .any(|e| (e.address.api, e.address.slot, e.module) == (module.api, module.slot, module.ident))
    });
    let plugged = module.filter(|_| channels.is_some()).map_or(state.plugged.clone(), |module| {
        catalog::plug(module, state.station.ports.len(), is_expected)
    });
    let owned: Vec<_> = plugged.iter().copied().filter(is_expected).collect();
    if let Some((input, output, _)) = &mut channels {
        // The device chooses the id of the frames that it consumes. A usable proposal stands.
        if !output.frame_ids().contains(&output.frame_id) {
            output.frame_id = output.frame_ids().find(|&id| id != input.frame_id).unwrap_or_default();
        }
        request.crs.iter_mut().filter(|cr| cr.kind == OUTPUT_CR).for_each(|cr| cr.frame_id = output.frame_id);
    }

    let response = Writer::build(|w| {
        w.block(kind::AR | kind::RESPONSE, |w| {
            w.u16(terms.kind)
                .bytes(&terms.uuid.to_be_bytes())
                .u16(terms.session_key)
                .bytes(&state.station.mac)
                .u16(ETHER_TYPE)
        });
        if channels.is_some() {
            w.each(&request.crs, |w, cr| {
                w.block(kind::IOCR | kind::RESPONSE, |w| w.u16(cr.kind).u16(cr.reference).u16(cr.frame_id))
            });
            w.block(kind::ALARM_CR | kind::RESPONSE, |w| w.u16(1).u16(LOCAL_REFERENCE).u16(MIN_ALARM_LENGTH));
            w.bytes(&difference::block(&request.expected, &plugged));
        }
        w.each(request.rpc_port, |w, _| w.block(kind::AR_RPC | kind::RESPONSE, |w| w.u16(RPC_PORT)));
        let name = terms.is_advanced().then_some(state.station.name.as_bytes());
        w.each(name, |w, name| w.block(kind::AR_SERVER, |w| w.u16(name.len() as u16).bytes(name).align(4)))
    });
    require(response.len() <= room, Error::ARGUMENTS_INVALID)?;

    state.relations.supervisors.retain(|relation| is_other(&relation));
    if state.relations.io_of(terms.uuid).is_some() {
        state.abort(Abort::Ordered, &mut Vec::new());
    }
    let peer = SocketAddrV4::new(*call.from.ip(), request.rpc_port.unwrap_or(RPC_PORT));
    let expires_ns = Some(context.node.now_ns + terms.activity_timeout_ns);
    let relation =
        Relation { terms, caller: call.header.activity, peer, expires_ns, parameter_response: None };
    let Some((input, output, alarm)) = channels else {
        state.relations.supervisors.push(relation);
        return Ok(response);
    };
    // What the last controller asked of the ports is not this one's business.
    (state.plugged, state.port_checks, state.irt) = (plugged, Default::default(), Default::default());
    state.relations.io = Some(Io {
        alarms: Alarms::new(alarm, relation.terms.mac),
        relation,
        serial: state.random.u32(..),
        order: call.header.order,
        activity: state.random.u128(..),
        fragments_arrived: 0,
        phase: Phase::Parameters,
        input,
        output,
        expected: request.expected,
        edits: module.map(catalog::select_module).into_iter().collect(),
        early_writes: Default::default(),
        adjustments: Draft::begin(&state.station, &owned),
        owned,
        refused_records: Vec::new(),
        has_failed_to_store: false,
        has_heard_frames: false,
        plan_uuid: request.plan_uuid,
        is_under_way: false,
        call: 0,
    });
    Ok(response)
}
