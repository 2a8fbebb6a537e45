//! The outcome of one check.

use std::fmt;

/// How much a finding matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Nothing to do.
    Ok,
    /// The node runs, but worse than it could.
    Warning,
    /// The node cannot run as it is configured.
    Failure,
}

/// What one check has seen. It is shown as a line, with the fix on a second.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Finding {
    /// How much the finding matters.
    pub level: Level,
    /// What was checked, in one word.
    pub topic: &'static str,
    /// What was seen.
    pub(crate) text: String,
    /// What to do. Every finding has one unless it is [`Level::Ok`].
    pub(crate) fix: Option<String>,
}

impl Finding {
    /// All is well.
    pub fn ok(topic: &'static str, text: impl Into<String>) -> Self {
        Self { level: Level::Ok, topic, text: text.into(), fix: None }
    }

    /// Something that costs timing or a feature.
    pub fn warning(topic: &'static str, text: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { level: Level::Warning, topic, text: text.into(), fix: Some(fix.into()) }
    }

    /// Something that stops the node.
    pub fn failure(topic: &'static str, text: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::warning(topic, text, fix).failing_if(true)
    }

    /// Makes a failure of a warning, where the configuration allows no fallback.
    #[must_use]
    pub fn failing_if(self, is_mandatory: bool) -> Self {
        let level = if is_mandatory && self.level == Level::Warning { Level::Failure } else { self.level };
        Self { level, ..self }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = match self.level {
            Level::Ok => "ok",
            Level::Warning => "warn",
            Level::Failure => "FAIL",
        };
        write!(f, "{level:<4}  {:<12}  {}", self.topic, self.text)?;
        self.fix.as_ref().map_or(Ok(()), |fix| write!(f, "\n{:20}fix: {fix}", ""))
    }
}
