//! What `scale` is asked, on the command line and on the socket.

use clap::Args;
use serde::{Deserialize, Serialize};

use super::ratio::{MAX_DIGITS, Ratio};
use crate::buses::Bus;
use crate::platform::error::{Error, Result};
use crate::platform::input;

/// The figures stay decimal texts until the node reads them, so that no floating point touches them.
#[derive(Debug, Clone, Default, Args, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ScaleRequest {
    /// How far the machine moves in --turns turns of the shaft, or over a rod's whole stroke
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub(super) travel: Option<String>,
    /// The turns of the shaft that this travel takes [default: 1]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub(super) turns: Option<String>,
    /// What one step of the position stands for; on a rod without --travel, in mm
    #[arg(long, value_name = "U", allow_negative_numbers = true)]
    pub(super) step: String,
    /// Where the position wraps to 0 [default: the sensor's whole range]
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    pub(super) range: Option<String>,
    /// Count up counter-clockwise, or from the end of a rod's stroke
    #[arg(long)]
    #[serde(default)]
    pub(super) reverse: bool,
    /// Say what would be set, and change nothing
    #[arg(long)]
    #[serde(default)]
    pub(crate) dry_run: bool,
    /// Whose channel, where several buses are enabled
    #[arg(long, ignore_case = true)]
    pub(crate) bus: Option<Bus>,
    /// The change is refused while the channel has a controller.
    #[arg(skip)]
    #[serde(default)]
    pub(crate) unless_controlled: bool,
}

/// The figures of a request, each above zero.
pub(super) struct Figures {
    pub(super) travel: Option<Ratio>,
    pub(super) turns: Ratio,
    pub(super) step: Ratio,
    pub(super) range: Option<Ratio>,
}

impl ScaleRequest {
    pub(super) fn figures(&self) -> Result<Figures> {
        let optional =
            |name, text: &Option<String>| text.as_deref().map(|text| figure(name, text)).transpose();
        Ok(Figures {
            travel: optional("travel", &self.travel)?,
            turns: optional("turns", &self.turns)?.unwrap_or(Ratio::whole(1_u8)),
            step: figure("step", &self.step)?,
            range: optional("range", &self.range)?,
        })
    }
}

fn figure(name: &'static str, text: &str) -> Result<Ratio> {
    Ratio::parse(text.trim()).ok_or_else(|| {
        let advice = match text {
            _ if text.trim_start().starts_with('-') => "; to count the other way, use --reverse",
            _ if text.contains(['/', ':']) => {
                "; for a gear of 10:3, give three times the travel with --turns 10"
            }
            _ => "",
        };
        let takes = format!("a decimal above 0 such as 7.5, of up to {MAX_DIGITS} digits");
        blame(name, format!("{name} cannot be \"{}\": it takes {takes}{advice}", input::quote(text)))
    })
}

/// A refusal that is one figure's fault.
pub(super) fn blame(figure: &'static str, message: impl Into<String>) -> Error {
    Error::InvalidParameter { parameter: figure, message: message.into() }
}

/// The command line's arguments for these figures. `None` if one of them has no decimal text.
pub(super) fn arguments(figures: &Figures, is_reversed: bool) -> Option<String> {
    let Figures { travel, turns, step, range } = figures;
    let turns = Some(turns).filter(|turns| turns.to_u64() != Some(1));
    let named =
        [("travel", travel.as_ref()), ("turns", turns), ("step", Some(step)), ("range", range.as_ref())];
    let mut words = Vec::new();
    for (name, figure) in named {
        if let Some(figure) = figure {
            words.push(format!("--{name} {}", figure.decimal()?));
        }
    }
    words.extend(is_reversed.then(|| "--reverse".into()));
    Some(words.join(" "))
}
