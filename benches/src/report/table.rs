//! The figures as plain tables.

use super::summary::{AnswersRow, CyclicRow, GapRow, Percentiles, RowHead, Spread};

const UNKNOWN: &str = "-";

pub(super) fn cyclic(all: &[CyclicRow]) -> String {
    let Some(first) = all.first() else { return String::new() };
    let times = table(
        &format!("{HEAD_COLUMNS}|error µs|p99|p99.9|max|lateness µs|p99|p99.9|max|skipped|drift ppm"),
        all,
        |row| {
            let rest = [median(row.skipped_slots, 0), median(row.drift_ppm, 2)];
            Some(
                [
                    &head_cells(&row.head)[..],
                    &percentiles(row.error_us),
                    &percentiles(row.lateness_us),
                    &rest,
                ]
                .concat(),
            )
        },
    );
    let costs =
        table(&format!("{HEAD_COLUMNS}|age µs|p99|CPU %|resident MB|locked MB|start ms"), all, |row| {
            let costs =
                [row.cpu_percent, row.resident_mb, row.locked_mb, row.start_ms].map(|cost| median(cost, 1));
            row.cpu_percent
                .map(|_| [&head_cells(&row.head)[..], &percentiles(row.age_us)[..2], &costs].concat())
        });
    let ratios = table(&format!("{HEAD_COLUMNS}|over|median error|p99 error|skipped"), all, |row| {
        let ratios =
            [row.median_error_ratio, row.p99_error_ratio, row.skipped_slots_ratio].map(|of| spread(of, 2));
        Some([&head_cells(&row.head)[..], &[row.head.against.clone()?], &ratios].concat())
    });
    let timestamps = if first.hardware_timestamps { "the MAC's" } else { "the kernel's" };
    let failures = failures(all.iter().map(|row| &row.head));
    format!("{}, by {timestamps} timestamps\n{times}{costs}{ratios}{failures}", first.head.bus)
}

pub(super) fn answers(all: &[AnswersRow]) -> String {
    let times = table(&format!("{HEAD_COLUMNS}|median µs|p99|p99.9|max|over the floor"), all, |row| {
        Some(
            [&head_cells(&row.head)[..], &percentiles(row.sync_to_pdo_us), &[spread(row.median_ratio, 2)]]
                .concat(),
        )
    });
    let none = if all.is_empty() { "No cycle is long enough for a CAN bus.\n" } else { "" };
    format!("CANopen, from SYNC to PDO\n{none}{times}{}", failures(all.iter().map(|row| &row.head)))
}

pub(super) fn gaps(all: &[GapRow]) -> String {
    let gaps = table("ring|bus|transport|cycle µs|event|gap ms|allowed ms", all, |row| {
        let names =
            [row.ring, row.bus, &row.transport, &row.cycle_us.to_string(), row.event].map(str::to_owned);
        let limit = row.limit_ms.map_or(UNKNOWN.into(), |limit_ms| limit_ms.to_string());
        Some([&names[..], &[spread(row.gap_ms, 1), limit]].concat())
    });
    format!("Rings: the longest gap in the cyclic data\n{gaps}")
}

const HEAD_COLUMNS: &str = "transport|cycle µs|sender";

fn head_cells(head: &RowHead) -> [String; 3] {
    let transport = if head.transport.is_empty() { UNKNOWN } else { &head.transport };
    [transport.to_owned(), head.cycle_us.to_string(), head.sender.escape_debug().to_string()]
}

fn percentiles(figures: Option<Percentiles>) -> [String; 4] {
    match figures {
        Some(Percentiles { median, p99, p99_9, max }) => {
            [format!("{median:.2}"), format!("{p99:.1}"), format!("{p99_9:.1}"), format!("{max:.1}")]
        }
        None => [UNKNOWN; 4].map(str::to_owned),
    }
}

fn median(figure: Option<Spread>, decimals: usize) -> String {
    figure.map_or(UNKNOWN.into(), |figure| format!("{:.decimals$}", figure.median))
}

fn spread(figure: Option<Spread>, decimals: usize) -> String {
    let range = |Spread { lowest, highest, .. }| format!(" ({lowest:.decimals$} to {highest:.decimals$})");
    median(figure, decimals) + &figure.map(range).unwrap_or_default()
}

fn failures<'a>(heads: impl Iterator<Item = &'a RowHead>) -> String {
    let line = |head: &RowHead| {
        let [transport, cycle_us, sender] = head_cells(head);
        let count = head.failures.len();
        Some(format!(
            "\n{sender}, {transport}, {cycle_us} µs, failed in {count} of the rounds: {}\n",
            head.failures.first()?
        ))
    };
    heads.filter_map(line).collect()
}

/// Lays out a table with a row for each item that has one, or nothing if none has. `heading` has bars between
/// its cells.
pub(super) fn table<T>(heading: &str, items: &[T], row: impl Fn(&T) -> Option<Vec<String>>) -> String {
    let heading: Vec<_> = heading.split('|').map(str::to_owned).collect();
    let rows: Vec<_> = std::iter::once(heading).chain(items.iter().filter_map(row)).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).fold(0, usize::max);
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells: Vec<_> = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:>width$}")).collect();
        cells.join("  ") + "\n"
    };
    if rows.len() == 1 { String::new() } else { "\n".to_owned() + &rows.iter().map(line).collect::<String>() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_as_wide_as_their_longest_cell() {
        let row = |&number: &u32| (number > 0).then(|| vec![number.to_string(), "µ".into()]);
        assert_eq!(table("n|unit", &[1000, 0, 5], row), "\n   n  unit\n1000     µ\n   5     µ\n");
        assert_eq!(table("n|unit", &[0], row), "");
    }
}
