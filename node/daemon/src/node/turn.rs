//! One turn of the control thread, from top to bottom. The thread makes a turn whenever something has arrived, a write
//! has ended, or a deadline has come.

use encoder_core::{BACKLOG_NS, Conditions, LONGEST_UNREAD_NS, MILLISECOND_NS, Requester};

use super::events::{Event, EventKind};
use super::parts::{Node, Peripherals, RunningBus};
use crate::buses::interface::TurnTime;
use crate::devices::panel::PanelEvent;
use crate::platform::event_loop::EventLoop;
use crate::platform::update::Updates;

/// With nothing else to do, the thread wakes this often to store the shaft's turns and to log alarms.
pub(crate) const TICK_NS: u64 = 20 * MILLISECOND_NS;

/// The control socket, as a turn sees it.
pub(crate) trait Clients {
    /// Reads requests, and works on them.
    fn serve(&mut self, io: &mut EventLoop, node: &mut Node);

    /// Sends the replies.
    fn flush(&mut self, io: &mut EventLoop);
}

impl Node {
    pub(crate) fn turn(&mut self, io: &mut EventLoop, clients: &mut impl Clients) {
        // 1. Each channel gets the newest sample, and learns whether its last write has been stored.
        self.update_channels(io);

        // 2. The control socket and the panel make their requests. They come before the buses, so that a bus sees a
        //    preset or a reset in the same turn.
        clients.serve(io, self);
        self.serve_panel(io);

        let time =
            TurnTime { now_ns: self.now_ns, operating_time: self.hours.tenths_of_an_hour(self.now_ns) };
        for RunningBus { channel, fieldbus, .. } in &mut self.buses {
            // 3. The bus takes in what has arrived, and makes its own requests of its channel.
            channel.core.set_requester(Requester::Bus);
            fieldbus.process(io, &mut channel.core, time);

            // 4. The calibration in force goes to the real-time threads. This is the only place where it does. The
            //    bus's engine gets it as part of its plan, so that no frame mixes an acknowledgement with the zero
            //    point from before it.
            channel.publish_calibration();
            fieldbus.publish_plan(&channel.core);

            // 5. A bus with an engine answers only now, so no frame after an answer shows the state from before it.
            //    CANopen has none, and has answered in step 3.
            fieldbus.respond(io, &channel.core, time.now_ns);

            // 6. A change that must be stored goes to the disk. Its request is answered in the turn in which step 1
            //    finds the write done.
            channel.start_due_write(io, time.now_ns);
        }

        // 7. People are told: by the LEDs, the events and the log, and last by the control socket's replies.
        self.show_on_peripherals();
        self.buses.iter_mut().for_each(|bus| bus.record_events(&mut self.events));
        self.record_updates();
        self.events.start_due_write(io);
        self.ethernet.iter().for_each(|ethernet| ethernet.log_drops());
        clients.flush(io);
    }

    /// When the next turn is due, even if nothing arrives.
    pub(crate) fn next_deadline_ns(&self) -> u64 {
        let buses = self.buses.iter().map(|bus| bus.fieldbus.next_deadline_ns());
        let panel = self.peripherals.as_ref().and_then(|peripherals| peripherals.panel.next_deadline_ns());
        buses.chain([panel]).flatten().fold(self.now_ns + TICK_NS, u64::min)
    }

    pub(super) fn update_channels(&mut self, io: &mut EventLoop) {
        let now_ns = encoder_rt::now_ns();
        if now_ns - std::mem::replace(&mut self.now_ns, now_ns) > LONGEST_UNREAD_NS {
            self.backlog_until_ns = now_ns + BACKLOG_NS;
        }
        self.hours.turn(io, now_ns);
        self.events.update(io, now_ns);
        let measured = self.temperature.as_mut().and_then(|temperature| *temperature.read());
        let mut conditions = Conditions::default();
        conditions.millicelsius =
            measured.or(self.simulation.as_ref().map(|simulation| simulation.millicelsius));
        for (index, RunningBus { channel, fieldbus, .. }) in self.buses.iter_mut().enumerate() {
            conditions.storage_fault = self.hours.is_faulty() || fieldbus.has_storage_fault();
            let own = self.peripherals.as_mut().filter(|peripherals| peripherals.bus_index == index);
            conditions.output_behind = own.is_some_and(|peripherals| peripherals.outputs.is_behind(now_ns));
            channel.update(io, conditions, now_ns);
        }
    }

    fn serve_panel(&mut self, io: &mut EventLoop) {
        let Some(Peripherals { bus_index, panel, .. }) = &mut self.peripherals else { return };
        let followed = &mut self.buses[*bus_index];
        let events = panel.serve(&mut followed.channel.core, self.now_ns);
        if events.contains(&PanelEvent::FactoryReset) {
            followed.fieldbus.factory_reset(io);
        }
        if events.contains(&PanelEvent::NetworkReset) {
            log::info!("the panel asks to reset the network settings");
            self.buses.iter_mut().for_each(|bus| bus.fieldbus.reset_network());
        }
    }

    pub(super) fn record_updates(&mut self) {
        while let Some(note) = self.updates.as_ref().and_then(Updates::take_note) {
            self.events.record(Event { by: Some(note.by), ..Event::new(EventKind::Update, None, note.text) });
        }
    }

    fn show_on_peripherals(&mut self) {
        let Some(Peripherals { bus_index, outputs, panel }) = &mut self.peripherals else { return };
        let RunningBus { channel, fieldbus, .. } = &self.buses[*bus_index];
        if let Some(ethernet) = &self.ethernet {
            panel.show_links(self.now_ns, || ethernet.ports.manager.ports());
        }
        outputs.log_misfit(channel.core.calibration().settings());
        let has_module_led = panel.has_module_led();
        panel.show(self.now_ns, || fieldbus.lights(&channel.core, has_module_led));
    }
}
