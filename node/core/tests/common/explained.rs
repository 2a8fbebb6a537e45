//! What every refusal must say. The bus crates' mutation tests share this file.

use encoder_core::outcome::{BusRefusal, Code, Outcome};

/// The code of each refusal among `outcomes`, once its text is seen to have a peer, a cause, that code and a remedy.
pub(crate) fn explained_codes<R: BusRefusal>(outcomes: impl FnMut() -> Option<Outcome<R>>) -> Vec<Code> {
    let check = |outcome: Outcome<R>| {
        let text = outcome.to_string();
        let Outcome::Refused { peer, refusal } = outcome else { return None };
        let code = refusal.code();
        let remedy = refusal.remedy();
        let is_sentence =
            remedy.starts_with(char::is_uppercase) && remedy.ends_with('.') && remedy.contains(' ');
        assert!(is_sentence && text.ends_with(&remedy), "no remedy: {text}");
        assert!(text.to_lowercase().starts_with(&peer.to_string()), "no peer: {text}");
        assert!(refusal.to_string().split(' ').count() > 5, "no cause: {text}");
        assert!(code == Code::Absent || text.contains(&format!("({code})")), "no code: {text}");
        assert!(!text.contains(char::is_control), "not one line: {text:?}");
        Some(code)
    };
    std::iter::from_fn(outcomes).filter_map(check).collect()
}
