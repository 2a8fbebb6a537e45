//! Keeps one bus's table in `docs/troubleshooting.md` equal to its refusals. The bus crates' unit tests share this file.

use std::fmt::Debug;

use encoder_core::outcome::{BusRefusal, Code};

/// The names of the variants of the enum `name` in `source`, which is laid out as rustfmt does it.
fn variants<'a>(source: &'a str, name: &str) -> Vec<&'a str> {
    let (_, rest) = source.split_once(&format!("enum {name} {{\n")).unwrap();
    let (body, _) = rest.split_once("\n}").unwrap();
    let lines = body.lines().filter_map(|line| line.strip_prefix("    "));
    lines.filter(|line| line.starts_with(char::is_uppercase)).filter_map(|line| words(line).next()).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_alphanumeric())
}

/// Checks that each variant of the enum `name`, which `source` declares, occurs in one of the `examples`.
pub(crate) fn assert_each_variant_is_shown(examples: &[impl Debug], source: &str, name: &str) {
    let shown = format!("{examples:?}");
    let variants = variants(source, name);
    assert!(!variants.is_empty(), "{name} has no variants");
    for variant in variants {
        assert!(words(&shown).any(|word| word == variant), "{name}::{variant} needs an example for the docs");
    }
}

/// Someone who has a code knows the request, so the row has only the objection to it, and not its advice.
fn row(example: &impl BusRefusal) -> String {
    let text = example.to_string();
    let cause = match text.split_once(", but ") {
        Some((_, objection)) if example.code() != Code::Absent => {
            objection.split("; ").next().unwrap().into()
        }
        _ => format!("the peer {text}"),
    };
    format!("| {} | {cause} | {} |\n", example.code(), example.remedy())
}

/// The examples with the remedy `malformed` are listed only by their codes.
fn table(examples: &[impl BusRefusal], malformed: &str) -> String {
    let mut sorted: Vec<_> = examples.iter().collect();
    sorted.sort_by_cached_key(|example| {
        let code = example.code();
        (code == Code::Absent, code.to_string().len(), code.to_string())
    });
    let (unlisted, listed): (Vec<_>, Vec<_>) =
        sorted.into_iter().partition(|example| example.remedy() == malformed);
    let mut rows: Vec<_> = listed.into_iter().map(row).collect();
    rows.dedup();
    let table = format!("\n| code | cause | remedy |\n|---|---|---|\n{}", rows.concat());
    let mut codes: Vec<_> = unlisted.iter().map(|example| example.code().to_string()).collect();
    codes.dedup();
    format!(
        "{table}\nA request that breaks the protocol gets one of these: {}. {malformed}\n\n",
        codes.join(", ")
    )
}

/// Checks the table of the crate that is being tested. With `UPDATE_DOCS` set, rewrites it.
pub(crate) fn assert_page_shows(examples: &[impl BusRefusal], malformed: &str) {
    const END: &str = "<!-- End of the generated table. -->";
    let command = concat!("UPDATE_DOCS=1 cargo test -p ", env!("CARGO_PKG_NAME"));
    let start = format!("<!-- Generated from the refusals: {command} -->\n");
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/troubleshooting.md");
    let page = std::fs::read_to_string(path).unwrap();
    let (before, rest) = page.split_once(&start).unwrap();
    let (_, after) = rest.split_once(END).unwrap();
    let wanted = format!("{before}{start}{}{END}{after}", table(examples, malformed));
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, wanted).unwrap();
    } else {
        assert!(page == wanted, "{path} is out of date: run `{command}`");
    }
}
