//! Lines of a user's text file, however it was saved, in bounded memory.
//!
//! UTF-16 is known by its byte-order mark or its zero bytes. Other lines are UTF-8 if they can be, and
//! Windows-1252 if not: digits and separators are the same in every Windows code page.

use anyhow::{Result, ensure};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{BufRead, BufReader, Cursor, Read};

pub const LONGEST_LINE: usize = 1 << 20;

pub struct Lines<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    number: u64,
    /// A line feed that follows belongs to the last line's end.
    after_return: bool,
}

impl<'a> Lines<'a> {
    pub fn new(mut input: impl Read + 'a) -> Result<Lines<'a>> {
        let mut start = Vec::new();
        input.by_ref().take(4).read_to_end(&mut start)?;
        ensure!(start != b"PK\x03\x04", "this is a workbook or an archive, not text; save it as CSV");
        let unmarked = match start[..] {
            [1..=255, 0, ..] => Some(UTF_16LE),
            [0, 1..=255, ..] => Some(UTF_16BE),
            _ => None,
        };
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(unmarked).utf8_passthru(true).strip_bom(true);
        let input: Box<dyn Read> = Box::new(decoder.build(Cursor::new(start).chain(input)));
        Ok(Lines { input: BufReader::new(input), number: 0, after_return: false })
    }

    /// The next line and its number, from 1. Lines end in LF, CRLF or CR.
    pub fn next_line(&mut self) -> Result<Option<(u64, String)>> {
        let number = self.number + 1;
        let mut line = Vec::new();
        loop {
            let buffer = self.input.fill_buf()?;
            if std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n') {
                self.input.consume(1);
                continue;
            }
            if buffer.is_empty() && line.is_empty() {
                return Ok(None);
            }
            let end = buffer.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let text = &buffer[..end.unwrap_or(buffer.len())];
            ensure!(
                !text.contains(&0),
                "line {number} has a zero byte, so this is not text in UTF-8 or UTF-16"
            );
            line.extend_from_slice(text);
            ensure!(
                line.len() <= LONGEST_LINE,
                "line {number} is longer than the limit of {LONGEST_LINE} bytes"
            );
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            let ended = end.is_some() || buffer.is_empty();
            self.input.consume(used);
            if ended {
                break;
            }
        }
        self.number = number;
        let line = String::from_utf8(line).unwrap_or_else(|error| {
            WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()
        });
        Ok(Some((number, line)))
    }
}

/// The start of a user's text, safe to show in a message.
pub fn excerpt(text: &str) -> String {
    let shown: String = text.chars().take(40).map(|c| if c.is_control() { '\u{FFFD}' } else { c }).collect();
    if text.chars().nth(40).is_some() { shown + "…" } else { shown }
}
