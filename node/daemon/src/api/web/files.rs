//! The page's own files, which are part of the program.

/// Pairs each file's name with its text.
macro_rules! files {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("page/", $name)))),*] };
}

const SCRIPTS: &[(&str, &str)] = &files![
    "api.js",
    "channel.js",
    "charts.js",
    "controller.js",
    "device.js",
    "dom.js",
    "field.js",
    "logbook.js",
    "main.js",
    "node.js",
    "notice.js",
    "parameters.js",
    "preset.js",
    "scale.js",
    "transfer.js",
    "update.js",
];

/// The content type and the text of the file at `/name`.
pub(super) fn find(name: &str) -> Option<(&'static str, &'static str)> {
    match name {
        "" => Some(("text/html; charset=utf-8", include_str!("page/index.html"))),
        "style.css" => Some(("text/css; charset=utf-8", include_str!("page/style.css"))),
        _ => SCRIPTS
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(_, text)| ("text/javascript; charset=utf-8", text)),
    }
}
