//! A venue's latest messages, with secrets masked.

use std::collections::VecDeque;

use shared::text::excerpt;
use shared::time::Time;
use shared::venue::{Direction, Traffic};

use crate::setting::{MASK, Secret};

/// Messages kept per venue. Polls have their own, smaller share, so that they cannot push the orders out.
const BUSINESS_MESSAGES: usize = 5000;
const POLL_MESSAGES: usize = 100;
const MAX_MESSAGE_CHARS: usize = 1000;
/// Tokens that a venue handed out and that are still masked.
const MAX_ISSUED_SECRETS: usize = 16;

#[derive(Default)]
pub struct Log {
    secrets: Vec<Secret>,
    issued: VecDeque<Secret>,
    business: VecDeque<(u64, Traffic)>,
    polls: VecDeque<(u64, Traffic)>,
    pub messages: u64,
}

impl Log {
    pub fn new(secrets: Vec<Secret>) -> Self {
        Self { secrets, ..Self::default() }
    }

    pub fn hide(&mut self, secret: Secret) {
        if !secret.expose().is_empty() {
            self.issued.truncate(MAX_ISSUED_SECRETS - 1);
            self.issued.push_front(secret);
        }
    }

    pub fn mask(&self, text: &str) -> String {
        self.secrets.iter().chain(&self.issued).fold(text.to_owned(), |text, secret| {
            let in_json = serde_json::to_string(secret.expose()).unwrap_or_default();
            let in_json =
                in_json.get(1..in_json.len().saturating_sub(1)).unwrap_or(secret.expose());
            text.replace(in_json, MASK).replace(secret.expose(), MASK)
        })
    }

    pub fn record(&mut self, time: Time, direction: Direction, text: &str, poll: bool) {
        // Masked before the final cut, which could otherwise leave the first half of a secret.
        let masked = self.mask(excerpt(text, 2 * MAX_MESSAGE_CHARS));
        let text = excerpt(&masked, MAX_MESSAGE_CHARS).to_owned();
        self.messages += 1;
        let (kept, most) = if poll {
            (&mut self.polls, POLL_MESSAGES)
        } else {
            (&mut self.business, BUSINESS_MESSAGES)
        };
        kept.truncate(most - 1);
        kept.push_front((
            self.messages,
            Traffic { id: self.messages.to_string(), time, direction, text },
        ));
    }

    /// Newest first.
    pub fn since(&self, from: Time) -> Vec<Traffic> {
        let mut all: Vec<_> = self
            .business
            .iter()
            .chain(&self.polls)
            .filter(|(_, message)| message.time >= from)
            .collect();
        all.sort_by_key(|(number, _)| std::cmp::Reverse(*number));
        all.into_iter().map(|(_, message)| message.clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_masked_in_plain_text_and_in_json() {
        let mut log = Log::new(vec![r#"pa"ss"#.to_owned().into()]);
        log.hide("token-1".to_owned().into());
        log.record(Time::MIN, Direction::Sent, r#"pa"ss {"password":"pa\"ss"} token-1"#, false);
        assert_eq!(log.since(Time::MIN)[0].text, r#"******** {"password":"********"} ********"#);
    }

    #[test]
    fn polls_do_not_push_out_an_order() {
        let mut log = Log::default();
        log.record(Time::MIN, Direction::Sent, "order", false);
        (0..2 * BUSINESS_MESSAGES)
            .for_each(|_| log.record(Time::MIN, Direction::Sent, "poll", true));
        let kept = log.since(Time::MIN);
        assert_eq!((kept.len(), kept[POLL_MESSAGES].text.as_str()), (POLL_MESSAGES + 1, "order"));
    }
}
