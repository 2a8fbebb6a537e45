//! What a master and a display service tell each other. The node keeps these and gives them no meaning.

use encoder_core::Effect::Immediate;
use encoder_core::Parameter;
use encoder_core::wording::{Group, Wording};

const fn byte(name: &'static str, label: &'static str, help: &'static str) -> Parameter {
    let wording = Wording::new(Group::Display, label, help).if_outside("it is one byte");
    Parameter::number(name, 0, u8::MAX as i128, 0).with_effect(Immediate).worded(wording)
}

const fn button(name: &'static str, label: &'static str) -> Parameter {
    byte(name, label, "The function that the master gives this button. The display's service interprets it.")
}

pub(crate) static BUTTONS: [Parameter; 4] = [
    button("display_button_1", "Function of button 1"),
    button("display_button_2", "Function of button 2"),
    button("display_button_3", "Function of button 3"),
    button("display_button_4", "Function of button 4"),
];
pub(crate) static CONTROL: Parameter =
    byte("display_control", "Display control", "The master's control byte for the display's service.");
pub(crate) static NUMBER: Parameter =
    Parameter::number("display_number", i32::MIN as i128, i32::MAX as i128, 0).with_effect(Immediate).worded(
        Wording::new(
            Group::Display,
            "Number to show",
            "The number that the master gives the display's service.",
        )
        .if_outside("give a longer number as display_text"),
    );
pub(crate) static TEXT: Parameter = Parameter::text("display_text").with_effect(Immediate).worded(
    Wording::new(Group::Display, "Text to show", "The text that the master gives the display's service."),
);
pub(crate) static STATUS: Parameter =
    byte("display_status", "Display status", "The status byte that the display's service gives the master.");

pub(super) fn parameters() -> impl Iterator<Item = &'static Parameter> {
    BUTTONS.iter().chain([&CONTROL, &NUMBER, &TEXT, &STATUS])
}

pub(crate) fn has(parameter: &Parameter) -> bool {
    parameters().any(|own| own == parameter)
}
