//! Lines of a user's text file, however it was saved, in bounded memory.
//!
//! UTF-16 is known by its byte-order mark or its zero bytes. Other lines are UTF-8 if they can be, and
//! Windows-1252 if not: digits and separators are the same in every Windows code page.

use anyhow::{Result, ensure};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{BufRead, BufReader, Cursor, Read};

/// For a line that is wanted whole.
const LONGEST_LINE: usize = 1 << 20;
/// A longer line comes in pieces.
const PIECE: usize = 1 << 16;

pub struct Piece {
    /// From 1.
    pub line: u64,
    pub text: String,
    pub ends_line: bool,
}

pub struct Lines<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    /// The lines that have ended.
    ended: u64,
    /// What was cut off the last piece, so that it would not end within a number.
    carried: Vec<u8>,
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
        Ok(Lines {
            input: BufReader::with_capacity(PIECE, input),
            ended: 0,
            carried: Vec::new(),
            after_return: false,
        })
    }

    /// The next line and its number, from 1.
    pub fn next_line(&mut self) -> Result<Option<(u64, String)>> {
        let Some(Piece { line, mut text, mut ends_line }) = self.next_piece()? else { return Ok(None) };
        while !ends_line && let Some(piece) = self.next_piece()? {
            text += &piece.text;
            ends_line = piece.ends_line;
            ensure!(
                text.len() <= LONGEST_LINE,
                "line {line} is longer than the limit of {LONGEST_LINE} bytes"
            );
        }
        Ok(Some((line, text)))
    }

    /// The next line, or the next part of a long one. Lines end in LF, CRLF or CR.
    pub fn next_piece(&mut self) -> Result<Option<Piece>> {
        let line = self.ended + 1;
        let mut bytes = std::mem::take(&mut self.carried);
        let mut ends_line = false;
        while !ends_line && bytes.len() < PIECE {
            let buffer = self.input.fill_buf()?;
            if std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n') {
                self.input.consume(1);
                continue;
            }
            if buffer.is_empty() && bytes.is_empty() {
                return Ok(None);
            }
            let end = buffer.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let text = &buffer[..end.unwrap_or(buffer.len())];
            ensure!(
                !text.contains(&0),
                "line {line} has a zero byte, so this is not text in UTF-8 or UTF-16"
            );
            bytes.extend_from_slice(text);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            ends_line = end.is_some() || buffer.is_empty();
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.input.consume(used);
        }
        if ends_line {
            self.ended = line;
        } else {
            self.carried = bytes.split_off(place_to_cut(&bytes));
        }
        let text = String::from_utf8(bytes).unwrap_or_else(|error| {
            WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()
        });
        Ok(Some(Piece { line, text, ends_line }))
    }
}

/// Near the end, before a separator if there is one, and never within a character of UTF-8.
fn place_to_cut(bytes: &[u8]) -> usize {
    let near_end = || (bytes.len() - 1024..bytes.len()).rev();
    let separator = near_end().find(|&at| b" \t,;<]|".contains(&bytes[at]));
    separator.or_else(|| near_end().find(|&at| bytes[at] & 0xC0 != 0x80)).unwrap_or(bytes.len() - 1)
}
