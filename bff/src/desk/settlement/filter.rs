//! The search box of a file: words to find anywhere, and conditions such as `TPRICE>=78000`.

use std::cmp::Ordering;

use rust_decimal::Decimal;

use super::sheet::number;
use crate::files::table::Record;
use crate::venues::shfe::caption;

/// Each sign, and how a cell may compare with its value. Longer signs come first.
const SIGNS: [(&str, &[Ordering]); 6] = [
    (">=", &[Ordering::Greater, Ordering::Equal]),
    ("<=", &[Ordering::Less, Ordering::Equal]),
    ("!=", &[Ordering::Less, Ordering::Greater]),
    ("=", &[Ordering::Equal]),
    (">", &[Ordering::Greater]),
    ("<", &[Ordering::Less]),
];

enum Term {
    Word(String),
    Condition {
        column: usize,
        allowed: &'static [Ordering],
        value: String,
        number: Option<Decimal>,
    },
}

/// A row must meet every term.
pub struct Filter(Vec<Term>);

impl Filter {
    pub fn new(typed: &str, columns: &[String]) -> Self {
        let condition = |word: &str| {
            let split = |(sign, allowed): &(&str, _)| Some((word.split_once(sign)?, *allowed));
            let ((name, value), allowed) = SIGNS.iter().find_map(split)?;
            let is_named = |column: &String| {
                column.eq_ignore_ascii_case(name) || caption(column) == Some(name)
            };
            let column = columns.iter().position(is_named)?;
            Some(Term::Condition {
                column,
                allowed,
                value: value.to_owned(),
                number: number(value),
            })
        };
        let term = |word: &str| {
            let narrow = shared::typed::fold(word);
            condition(&narrow).unwrap_or_else(|| Term::Word(word.to_owned()))
        };
        Self(typed.split_whitespace().map(term).collect())
    }

    pub fn passes(&self, row: &Record) -> bool {
        self.0.iter().all(|term| match term {
            Term::Word(word) => row.cells().flatten().any(|cell| {
                cell.as_bytes()
                    .windows(word.len())
                    .any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
            }),
            Term::Condition { column, allowed, value, number: wanted } => {
                let cell = row.get(*column).unwrap_or_default();
                allowed.contains(&match wanted.and_then(|wanted| Some((number(cell)?, wanted))) {
                    Some((found, wanted)) => found.cmp(&wanted),
                    None => lower(cell).cmp(lower(value)),
                })
            }
        })
    }
}

fn lower(text: &str) -> impl Iterator<Item = u8> {
    text.bytes().map(|byte| byte.to_ascii_lowercase())
}
