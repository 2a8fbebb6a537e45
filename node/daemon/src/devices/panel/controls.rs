//! The panel as the control thread serves it.

use encoder_core::{Channel, MILLISECOND_NS};
use encoder_drivers::gpio::Pin;
use encoder_drivers::panel::{Button, ButtonRequest, Contact, Led, Lights, Pattern, ResetSequence, Switches};
use encoder_wire::PortState;

use super::config::PanelConfig;
use super::leds::Leds;
use super::link::LinkLeds;
use super::requests::{PanelRequest, PanelRequests};
use super::status::{ButtonMeaning, PanelStatus, SwitchesStatus};
use crate::platform::error::{Error, Result};
use crate::platform::event_loop::{EventLoop, Token};

const BUTTON_DEBOUNCE_NS: u64 = 20 * MILLISECOND_NS;
/// The rotary switches are read this often, so that they need no interrupt.
const DIAL_PERIOD_NS: u64 = 100 * MILLISECOND_NS;

/// What the panel asks of the buses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PanelEvent {
    /// The channel is as delivered, and that is stored. Its bus must now do what a power cycle would.
    FactoryReset,
    /// A bus that stores a name or an address must forget them.
    NetworkReset,
}

struct SwitchBank {
    switches: Switches,
    /// What the switches showed at start. The manuals' encoders take their address from this, and ignore later changes.
    at_start: u32,
}

impl SwitchBank {
    fn open(pins: &[Pin]) -> Result<Self> {
        let switches = Switches::open(pins)?;
        let unreadable = || Error::Failed(format!("cannot read the switches on {}", pins[0].chip.display()));
        Ok(Self { at_start: switches.read().ok_or_else(unreadable)?, switches })
    }

    fn status(&self) -> SwitchesStatus {
        SwitchesStatus { at_start: self.at_start, now: self.switches.read() }
    }
}

pub(crate) struct Panel {
    preset_inputs: [Option<Contact>; 2],
    button: Option<(Contact, Button)>,
    rotary: Option<SwitchBank>,
    dip: Option<SwitchBank>,
    /// The reset by the rotary switches, and when they are next read for it.
    dial: Option<(ResetSequence, u64)>,
    leds: Leds,
    link_leds: LinkLeds,
    requests: PanelRequests,
    tokens: Vec<Token>,
}

impl Panel {
    pub(crate) fn open(config: &PanelConfig, io: &mut EventLoop, now_ns: u64) -> Result<Self> {
        let mut tokens = Vec::new();
        let mut contact = |pin: &Pin, settle_ns| -> Result<Contact> {
            let contact = Contact::open(pin, settle_ns)?;
            tokens.push(io.watch(&contact)?);
            Ok(contact)
        };
        let [first, second] = config
            .preset_inputs
            .each_ref()
            .map(|pin| pin.as_ref().map(|pin| contact(pin, config.debounce_ns)).transpose());
        let button = config.button.as_ref().map(|(pin, kind)| {
            contact(pin, BUTTON_DEBOUNCE_NS).map(|contact| (contact, Button::new(*kind, now_ns)))
        });
        Ok(Self {
            preset_inputs: [first?, second?],
            button: button.transpose()?,
            rotary: config.rotary.as_deref().map(SwitchBank::open).transpose()?,
            dip: config.dip.as_deref().map(SwitchBank::open).transpose()?,
            dial: config.rotary_resets_network.then(|| (ResetSequence::default(), now_ns)),
            leds: Leds::open(config)?,
            link_leds: LinkLeds::open(config)?,
            requests: PanelRequests::default(),
            tokens,
        })
    }

    /// What the rotary switches showed at start.
    pub(crate) fn rotary(&self) -> Option<u8> {
        self.rotary.as_ref().map(|bank| bank.at_start as u8)
    }

    /// What the DIP switches showed at start, with the first as bit 0.
    pub(crate) fn dip(&self) -> Option<u32> {
        self.dip.as_ref().map(|bank| bank.at_start)
    }

    pub(crate) fn has_module_led(&self) -> bool {
        self.leds.module.is_some()
    }

    /// Acts on the inputs and the button. Call it at every turn, before the buses are served.
    pub(crate) fn serve(&mut self, channel: &mut Channel, now_ns: u64) -> Vec<PanelEvent> {
        for (input, contact) in self.preset_inputs.iter_mut().enumerate() {
            let edges = contact.iter_mut().flat_map(|contact| contact.poll(now_ns));
            edges
                .filter(|edge| edge.active)
                .for_each(|_| self.requests.push(PanelRequest::PresetInput(input)));
        }
        let mut events = Vec::new();
        for request in self.button_requests(now_ns) {
            match request {
                ButtonRequest::Preset => self.requests.push(PanelRequest::ButtonPreset),
                ButtonRequest::FactoryReset => self.requests.push(PanelRequest::FactoryReset),
                ButtonRequest::NetworkReset => events.push(PanelEvent::NetworkReset),
            }
        }
        if self.is_reset_dialled(now_ns) {
            events.push(PanelEvent::NetworkReset);
        }
        if self.requests.run(channel).contains(&PanelRequest::FactoryReset) {
            events.push(PanelEvent::FactoryReset);
        }
        events
    }

    fn is_reset_dialled(&mut self, now_ns: u64) -> bool {
        let Some((combination, due_ns)) = self.dial.as_mut().filter(|(_, due_ns)| now_ns >= *due_ns) else {
            return false;
        };
        *due_ns = now_ns + DIAL_PERIOD_NS;
        let number = self.rotary.as_ref().and_then(|bank| bank.switches.read());
        number.is_some_and(|number| combination.note(number, now_ns))
    }

    fn button_requests(&mut self, now_ns: u64) -> Vec<ButtonRequest> {
        let Some((contact, button)) = &mut self.button else { return Vec::new() };
        let mut requests: Vec<_> =
            contact.poll(now_ns).into_iter().filter_map(|edge| button.note(edge)).collect();
        // A release that is still settling may yet turn out to have come too early.
        requests.extend(contact.next_deadline_ns().is_none().then(|| button.poll(now_ns)).flatten());
        requests
    }

    /// Drives the LEDs. `of_bus` is called a few times a second, and only if there are any.
    pub(crate) fn show(&mut self, now_ns: u64, of_bus: impl FnOnce() -> Lights) {
        let is_armed = self.dial.as_ref().is_some_and(|(combination, _)| combination.is_armed());
        let usual = || if is_armed { Lights { network: Pattern::GREEN_2_HZ, ..of_bus() } } else { of_bus() };
        self.leds.show(now_ns, self.button.as_ref().map(|(_, button)| button), usual);
    }

    /// Drives the link LEDs. `ports` is called a few times a second, and only if there are any.
    pub(crate) fn show_links<P: AsRef<[PortState]>>(&mut self, now_ns: u64, ports: impl FnOnce() -> P) {
        self.link_leds.show(now_ns, ports);
    }

    pub(crate) fn next_deadline_ns(&self) -> Option<u64> {
        let contacts =
            self.preset_inputs.iter().flatten().chain(self.button.iter().map(|(contact, _)| contact));
        let dial = self.dial.as_ref().map(|&(_, due_ns)| due_ns);
        contacts
            .filter_map(Contact::next_deadline_ns)
            .chain([self.leds.next_deadline_ns(), self.link_leds.due_ns, dial].into_iter().flatten())
            .min()
    }

    pub(crate) fn status(&self, now_ns: u64) -> PanelStatus {
        let pattern = |led: Option<&Led>| led.map(|led| led.pattern().name().to_owned());
        PanelStatus {
            rotary: self.rotary.as_ref().map(SwitchBank::status),
            dip: self.dip.as_ref().map(SwitchBank::status),
            button: self.button.as_ref().map(|(_, button)| match button.meaning(now_ns) {
                ButtonRequest::FactoryReset => ButtonMeaning::FactoryReset,
                ButtonRequest::Preset => ButtonMeaning::Preset,
                ButtonRequest::NetworkReset => ButtonMeaning::NetworkReset,
            }),
            module_led: pattern(self.leds.module.as_ref()),
            network_led: pattern(self.leds.network.as_ref()),
            link_led_1: pattern(self.link_leds.of_port(0)),
            link_led_2: pattern(self.link_leds.of_port(1)),
        }
    }

    /// Stops watching the inputs.
    pub(crate) fn close(&mut self, io: &mut EventLoop) {
        self.tokens.drain(..).for_each(|token| io.forget(token));
    }
}
