//! Writes the dictionary's tables in `docs/reference/canopen-objects.md`, and checks that they are current.

use encoder_core::{Effect, Geometry, Hardware, Shaft};

use super::{DefaultValue, Dictionary, Entry, EntrySource, Object, ObjectCode};
use crate::Product;

const MARK: &str = "<!-- Generated from the dictionary: UPDATE_DOCS=1 cargo test -p encoder-canopen -->\n";
const HEAD: &str =
    "| object | name | type | access | default | limits | parameter |\n|---|---|---|---|---|---|---|\n";

fn row(object: &Object, entry: &Entry, geometry: Geometry) -> String {
    let (place, name) = match object.object_code {
        ObjectCode::Variable => (format!("{:04X}h", object.index), entry.name.clone()),
        _ if entry.name.starts_with(&object.name) => {
            (format!("{:04X}h:{}", object.index, entry.sub_index), object.name.clone())
        }
        _ => {
            (format!("{:04X}h:{}", object.index, entry.sub_index), format!("{}: {}", object.name, entry.name))
        }
    };
    let limits = entry.limits(geometry);
    let default = match entry.default_value(geometry) {
        // These follow the release and the configuration.
        _ if matches!(object.index, 0x1008..=0x100A | 0x1018 | 0x6507) => String::new(),
        Some(DefaultValue::Number(value))
            if limits.is_none() && value > 127 && object.index != 0x6501 && object.index != 0x6502 =>
        {
            format!("{value:X}h")
        }
        Some(DefaultValue::Number(value)) => value.to_string(),
        Some(DefaultValue::PlusNodeId(0)) => "node id".into(),
        Some(DefaultValue::PlusNodeId(base)) => format!("{base:X}h + node id"),
        Some(DefaultValue::Text(_)) | None => String::new(),
    };
    let limits = limits.map_or(String::new(), |limits| format!("{} to {}", limits.low, limits.high));
    let parameter = entry.parameter().filter(|parameter| parameter.effect != Effect::Recorded);
    let parameter = parameter.map_or(String::new(), |parameter| format!("`{}`", parameter.name));
    let mappable = if matches!(entry.source, EntrySource::Process(_)) { ", PDO" } else { "" };
    format!(
        "| {place} | {name} | {:?} | {}{mappable} | {default} | {limits} | {parameter} |\n",
        entry.data_type,
        entry.access()
    )
}

/// Sub-index 0 is left out where it only counts, and so are the repeats in the error list and the mappings.
fn rows(geometry: Geometry) -> Vec<String> {
    let product = Product {
        vendor_id: 1,
        vendor_name: String::new(),
        product_code: 1,
        product_name: String::new(),
        revision: (1, 1),
        serial_number: 1,
        hardware_version: String::new(),
        has_display: false,
    };
    let dictionary = Dictionary::new(&product, &Hardware::new(geometry));
    assert!(dictionary.objects.is_sorted_by(|a, b| a.index < b.index), "an index is used twice");
    let is_shown = |object: &Object, entry: &Entry| match (object.object_code, entry.sub_index) {
        (ObjectCode::Variable, _) => true,
        (_, 0) => entry.is_writable(),
        (_, sub_index) => sub_index == 1 || object.entries.len() <= 5,
    };
    let entries =
        dictionary.objects.iter().flat_map(|object| object.entries.iter().map(move |entry| (object, entry)));
    entries
        .filter(|(object, entry)| is_shown(object, entry))
        .map(|(object, entry)| row(object, entry, geometry))
        .collect()
}

fn tables() -> String {
    let rotary = rows(Geometry::Rotary(Shaft::new(8192, 4096).unwrap()));
    let linear = rows(Geometry::Linear { length_um: 1_000_000 });
    let place = |row: &String| row.split('|').nth(1).unwrap().trim().to_owned();
    let differing: String = linear.iter().filter(|row| !rotary.contains(row)).cloned().collect();
    let missing: Vec<_> =
        rotary.iter().map(place).filter(|gone| !linear.iter().any(|row| place(row) == *gone)).collect();
    format!(
        "\n## With a rotary sensor\n\n{HEAD}{}\n## With a linear sensor\n\nIt lacks {}. These are new or differ:\n\n{HEAD}{differing}",
        rotary.concat(),
        missing.join(", ")
    )
}

#[test]
fn the_page_shows_the_dictionary() {
    let path = format!("{}/../../docs/reference/canopen-objects.md", env!("CARGO_MANIFEST_DIR"));
    let page = std::fs::read_to_string(&path).unwrap();
    let wanted = format!("{}{MARK}{}", page.split_once(MARK).unwrap().0, tables());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&path, &wanted).unwrap();
    } else {
        assert!(page == wanted, "{path} is out of date: run `UPDATE_DOCS=1 cargo test -p encoder-canopen`");
    }
}
