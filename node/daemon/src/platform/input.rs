//! Limits on the files that a user names, and on how much of them a message repeats.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

const MAX_FILE_KIB: usize = 1024;
/// The characters that a message keeps at each end of a long quotation.
const QUOTED_END: usize = 60;
/// The characters that are kept at each end of a long message. Its start says what is wrong, and its end what to do.
const MESSAGE_END: usize = 300;

/// Reads a whole file, up to the limit. The size is not asked for first, because a pipe or a device has none.
pub(crate) fn read(path: &Path) -> io::Result<Vec<u8>> {
    let most = MAX_FILE_KIB * 1024;
    let mut bytes = Vec::new();
    File::open(path)?.take(most as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > most {
        let problem = format!("it is larger than the limit of {MAX_FILE_KIB} KiB");
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, problem));
    }
    Ok(bytes)
}

/// A user's text for a message: escaped, and without its middle if it is long.
pub(crate) fn quote(text: &str) -> String {
    keep_ends(&text.escape_debug().to_string(), QUOTED_END).into_owned()
}

/// A message that may repeat a user's text at any length. None of our own wording is long enough to be cut.
pub(crate) fn shorten(message: &str) -> Cow<'_, str> {
    const LONGEST_OWN: usize = 2000;
    if message.len() > LONGEST_OWN { keep_ends(message, MESSAGE_END) } else { message.into() }
}

fn keep_ends(text: &str, characters: usize) -> Cow<'_, str> {
    let mut starts = text.char_indices().map(|(at, _)| at);
    match (starts.nth(characters), starts.nth_back(characters - 1)) {
        (Some(head), Some(tail)) => format!("{}…{}", &text[..head], &text[tail..]).into(),
        _ => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_middle_of_a_long_text_is_left_out() {
        let kept = ["", "äö", "äöüß", "äö-üß", "äö---üß"].map(|text| keep_ends(text, 2));
        assert_eq!(kept, ["", "äö", "äöüß", "äö…üß", "äö…üß"]);
    }
}
