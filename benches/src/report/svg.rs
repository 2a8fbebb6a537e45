//! Histograms of the interval error, one panel for each series. Both axes are logarithmic.

use quick_xml::escape::escape;

use crate::cyclic::Run;
use crate::rounds::{Row, Series};
use crate::soak::Soak;

/// The labels of the horizontal axis. The first bin also holds all that is less, and the last all that is
/// more.
const DECADES: [&str; 7] = ["10 ns", "100 ns", "1 µs", "10 µs", "100 µs", "1 ms", "10 ms"];
const LOWEST_NS: f64 = 10.0;
const BINS_PER_DECADE: usize = 5;
const BINS: usize = (DECADES.len() - 1) * BINS_PER_DECADE;
const SHARES: [&str; 5] = ["100 %", "10 %", "1 %", "0.1 %", "0.01 %"];
/// Okabe and Ito's palette, which stays distinct with any kind of colour blindness.
const COLOURS: [&str; 7] = ["#999999", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];

const BIN_WIDTH: usize = 11;
const DECADE_HEIGHT: usize = 40;
const PLOT_WIDTH: usize = BINS * BIN_WIDTH;
const PLOT_HEIGHT: usize = (SHARES.len() - 1) * DECADE_HEIGHT;
const LEFT_MARGIN: usize = 60;
const TOP_MARGIN: usize = 40;
const LEGEND_WIDTH: usize = 140;
const BOTTOM_MARGIN: usize = 30;
const PANEL_WIDTH: usize = LEFT_MARGIN + PLOT_WIDTH + LEGEND_WIDTH;
const PANEL_HEIGHT: usize = TOP_MARGIN + PLOT_HEIGHT + BOTTOM_MARGIN;
const COLUMNS: usize = 2;

pub(super) fn document(panels: &[String]) -> String {
    let width = COLUMNS * PANEL_WIDTH;
    let height = panels.len().div_ceil(COLUMNS) * PANEL_HEIGHT + TOP_MARGIN;
    let placed = panels.iter().enumerate().map(|(index, panel)| {
        let x = index % COLUMNS * PANEL_WIDTH + LEFT_MARGIN;
        let y = index / COLUMNS * PANEL_HEIGHT + TOP_MARGIN * 3 / 2;
        format!("<g transform='translate({x} {y})'>\n{panel}</g>\n")
    });
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' viewBox='0 0 {width} {height}' \
         font-family='sans-serif' font-size='11'>\n<rect width='100%' height='100%' fill='white'/>\n\
         <text x='10' y='20' font-size='14'>Share of the intervals, by how far they are from the cycle</text>\n\
         {}</svg>\n",
        placed.collect::<String>()
    )
}

pub(super) fn panel(bus: &str, series: &Series<Run>) -> String {
    let errors =
        |row: &Row<Run>| bin(row.good().flat_map(|run| run.timing.errors_ns.values()).map(|ns| (ns, 1)));
    let senders: Vec<_> = series.rows.iter().map(|row| (row.sender.as_str(), errors(row))).collect();
    draw(bus, &series.transport, series.cycle_ns, &senders)
}

pub(super) fn soak_panel(soak: &Soak) -> String {
    let buckets = soak.tally.errors_ns.iter_recorded();
    let counts = bin(buckets.map(|bucket| (bucket.value_iterated_to() as f64, bucket.count_at_value())));
    let transport = soak.transport.map(|transport| transport.to_string()).unwrap_or_default();
    let sender = if soak.transport.is_some() { "node" } else { "device" };
    draw(soak.bus, &transport, soak.cycle_ns, &[(sender, counts)])
}

/// Draws a line for each sender, from its name and the counts in its bins.
fn draw(bus: &str, transport: &str, cycle_ns: u64, senders: &[(&str, [u64; BINS])]) -> String {
    let width = PLOT_WIDTH;
    let height = PLOT_HEIGHT;
    let over = if transport.is_empty() { String::new() } else { format!(" over {transport}") };
    let title =
        format!("<text y='-10' font-weight='bold'>{bus}{over}, {} µs</text>\n", cycle_ns as f64 / 1e3);
    let decades = DECADES.iter().enumerate().map(|(index, label)| {
        let x = index * BINS_PER_DECADE * BIN_WIDTH;
        let y = height + 15;
        format!("<path d='M{x} 0v{height}' stroke='#ddd'/><text x='{x}' y='{y}' text-anchor='middle'>{label}</text>\n")
    });
    let shares = SHARES.iter().enumerate().map(|(index, label)| {
        let y = index * DECADE_HEIGHT;
        format!("<path d='M0 {y}h{width}' stroke='#ddd'/><text x='-6' y='{y}' dy='4' text-anchor='end'>{label}</text>\n")
    });
    let lines = senders.iter().enumerate().map(|(index, (sender, counts))| {
        let colour = COLOURS[index % COLOURS.len()];
        let x = width + 10;
        let y = index * 16 + 6;
        let dashes = if index < COLOURS.len() { "none" } else { "4 2" };
        format!(
            "<path d='M0 {height}{}M{x} {y}h14' fill='none' stroke='{colour}' stroke-width='2' \
             stroke-dasharray='{dashes}'/><text x='{x}' y='{y}' dx='18' dy='4'>{}</text>\n",
            outline(counts),
            escape(sender.replace(char::is_control, " "))
        )
    });
    std::iter::once(title).chain(decades).chain(shares).chain(lines).collect()
}

fn outline(counts: &[u64; BINS]) -> String {
    let total = counts.iter().sum::<u64>().max(1) as f64;
    let step = |&count: &u64| {
        let y = (-(count as f64 / total).log10() * DECADE_HEIGHT as f64).min(PLOT_HEIGHT as f64);
        format!("V{:.0}h{BIN_WIDTH}", y.abs())
    };
    counts.iter().map(step).collect()
}

/// Sums errors, each with how often it came.
fn bin(errors_ns: impl Iterator<Item = (f64, u64)>) -> [u64; BINS] {
    let mut counts = [0; BINS];
    for (error_ns, count) in errors_ns {
        counts[(((error_ns / LOWEST_NS).log10() * BINS_PER_DECADE as f64) as usize).min(BINS - 1)] += count;
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_decade_has_five_bins_and_the_ends_take_the_rest() {
        let counts = bin([0.0, 12.0, 1_001.0, 1_600.0, 5e9].into_iter().map(|ns| (ns, 1)));
        let filled: Vec<_> = counts.into_iter().enumerate().filter(|&(_, count)| count > 0).collect();
        assert_eq!(filled, [(0, 2), (10, 1), (11, 1), (29, 1)]);
    }
}
