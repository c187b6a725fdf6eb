//! How talking to a venue fails.

use std::fmt;

use shared::text;
use shared::text::{Text, excerpt};

pub type Result<T> = std::result::Result<T, VenueError>;

const MAX_QUOTED_CHARS: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Unreachable,
    Timeout,
    /// Its reply is malformed or too large.
    Garbled,
    /// It understood, and said no.
    Refused,
    /// It rejects our credentials. The supervisor does not try again by itself, which could lock the firm out.
    Denied,
    /// The fault is ours, such as a store that cannot be written.
    Local,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VenueError {
    pub failure: Failure,
    /// What happened and what to do, in our words.
    pub text: Text,
    /// The venue's own code and words, where it gave any.
    pub said: Option<Box<(String, String)>>,
}

impl VenueError {
    pub fn new(failure: Failure, text: Text) -> Self {
        Self { failure, text, said: None }
    }

    #[must_use]
    pub fn saying(self, code: impl ToString, words: &str) -> Self {
        let code = excerpt(&code.to_string(), MAX_QUOTED_CHARS).to_owned();
        Self { said: Some(Box::new((code, excerpt(words, MAX_QUOTED_CHARS).to_owned()))), ..self }
    }

    pub fn unreachable(cause: impl fmt::Display) -> Self {
        Self::new(
            Failure::Unreachable,
            text!("the venue cannot be reached", "无法连接").because(&quoted(cause)),
        )
    }

    pub fn timeout() -> Self {
        Self::new(Failure::Timeout, text!("the venue did not answer in time", "等待应答超时"))
    }

    pub fn garbled(cause: impl fmt::Display) -> Self {
        Self::new(
            Failure::Garbled,
            text!("the venue's reply cannot be read", "应答无法解析").because(&quoted(cause)),
        )
    }

    /// Our words, then the venue's.
    pub fn full_text(&self) -> Text {
        match self.said.as_deref() {
            Some((code, words)) => {
                self.text.clone().because(&Text::verbatim(format!("{code} {words}").trim()))
            }
            None => self.text.clone(),
        }
    }
}

fn quoted(cause: impl fmt::Display) -> Text {
    Text::verbatim(excerpt(&cause.to_string(), MAX_QUOTED_CHARS))
}

impl fmt::Display for VenueError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.full_text().fmt(f)
    }
}

impl std::error::Error for VenueError {}

impl From<std::io::Error> for VenueError {
    fn from(error: std::io::Error) -> Self {
        Self::unreachable(error)
    }
}

impl From<serde_json::Error> for VenueError {
    fn from(error: serde_json::Error) -> Self {
        Self::garbled(error)
    }
}

impl From<tokio::time::error::Elapsed> for VenueError {
    fn from(_: tokio::time::error::Elapsed) -> Self {
        Self::timeout()
    }
}
