//! Columns that line up by GBK byte position. Counting by width keeps that true of a copy saved as UTF-8.

use std::cmp::Reverse;
use std::fs::File;
use std::ops::Range;

use super::lines::{Line, Lines};
use super::{is_figure, is_note};
use crate::files::table::{BLOCK_BYTES, Result};

pub struct Aligned {
    /// The position at which each column but the first begins.
    cuts: Vec<usize>,
}

fn width(c: char) -> usize {
    match c {
        '\0'..='\u{7f}' => 1,
        '\u{80}'..='\u{ffff}' => 2,
        _ => 4,
    }
}

/// The positions that each word covers.
fn words(line: &str) -> Vec<Range<usize>> {
    let (mut words, mut position) = (Vec::<Range<usize>>::new(), 0);
    for c in line.chars() {
        let next = position + width(c);
        match words.last_mut() {
            _ if c.is_whitespace() => {}
            Some(word) if word.end == position => word.end = next,
            _ => words.push(position..next),
        }
        position = next;
    }
    words
}

/// Such as `交易日：20261218`, but not a time of day.
fn is_label(word: &str) -> bool {
    word.contains([':', '：']) && !is_figure(word)
}

/// The line with the most words that are all names. Among equals, one with figures under it wins.
pub fn find_header(sample: &[Line]) -> Option<usize> {
    let score = |place: usize| {
        let words: Vec<_> = sample[place].text.split_whitespace().collect();
        let is_spaced_title =
            words.iter().all(|word| word.chars().count() == 1 && !word.is_ascii());
        let all_names = !words.iter().any(|word| is_figure(word) || is_label(word));
        let below =
            || sample.get(place + 1).into_iter().flat_map(|line| line.text.split_whitespace());
        let heads_rows = below().any(is_figure) && !below().next().is_some_and(is_label);
        // With nothing but prose around it, only wide gaps or capitals tell a header from a sentence.
        let looks_it = heads_rows
            || sample[place].text.trim().contains("  ")
            || !sample[place].text.contains(char::is_lowercase);
        (words.len() > 1 && all_names && looks_it && !is_spaced_title).then_some((
            words.len(),
            heads_rows,
            Reverse(place),
        ))
    };
    (0..sample.len()).filter_map(score).max().map(|(.., Reverse(place))| place)
}

impl Aligned {
    /// Cuts between each two names of the header, the last of `headings`, where that splits the fewest words below.
    pub fn measure(file: &File, headings: &[Line]) -> Result<(Self, Vec<String>)> {
        let header = headings.last().cloned().unwrap_or_default();
        let names = words(&header.text);
        let mut splits = vec![0_u32; names.last().map_or(0, |name| name.end)];
        let (mut lines, mut rows) = (Lines::new(file, header.end, BLOCK_BYTES), 0);
        while let Some(Line { text, .. }) = lines.next()? {
            if !is_note(text) && !is_remark(text) && headings.iter().all(|line| line.text != *text)
            {
                rows += 1;
                for word in words(text) {
                    let inside = splits.iter_mut().take(word.end).skip(word.start + 1);
                    inside.for_each(|count| *count += 1);
                }
            }
        }
        let cut = |pair: &[Range<usize>]| {
            let gap = pair[0].end..=pair[1].start;
            let cut = gap.rev().min_by_key(|position| splits[*position])?;
            // A name such as `Trade ID` has one space in it, and cells that run under both words.
            let in_a_name = pair[1].start - pair[0].end == 1 && splits[cut] > rows / 2;
            (!in_a_name).then_some(cut)
        };
        let aligned = Self { cuts: names.windows(2).filter_map(cut).collect() };
        let mut names = Vec::new();
        aligned.split(&header.text, |name| names.push(name.trim().to_owned()));
        Ok((aligned, names))
    }

    /// Returns whether the line is a row, and not a page number or the like.
    pub fn row(&self, line: &str, mut push: impl FnMut(&str)) -> bool {
        let mut filled = 0;
        self.split(line, |cell| {
            filled += usize::from(!cell.trim().is_empty());
            push(cell);
        });
        !is_remark(line) && (filled > 1 || self.cuts.len() < 2)
    }

    fn split(&self, line: &str, mut push: impl FnMut(&str)) {
        let (mut rest, mut position) = (line, 0);
        for cut in &self.cuts {
            let mut length = 0;
            for c in rest.chars() {
                if position >= *cut {
                    break;
                }
                (length, position) = (length + c.len_utf8(), position + width(c));
            }
            push(&rest[..length]);
            rest = &rest[length..];
        }
        push(rest);
    }
}

/// Such as `制表人：张三` or `第 1 页`. An item such as `加：当日入金` is a row.
fn is_remark(line: &str) -> bool {
    let line = line.trim_start();
    let is_label = line.split_whitespace().next().is_some_and(is_label);
    (is_label && !line.starts_with(['加', '减']) && !line.starts_with("其中"))
        || (line.starts_with('第') && line.ends_with('页'))
}
