//! The progress bar, which indicatif draws on standard error.

use console::Term;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle, TermLike};
use std::io;

const LENGTH: u64 = 1000;
const BAR_COLUMNS: usize = 8;
/// A spinner and two spaces stand beside the bar. The spinner shows life while the figures stand still.
const OTHER_COLUMNS: usize = 3;
/// Room for the terminal's echo of a few Ctrl-C. If that ran into the next line, the bar could not be erased.
const MARGIN: u16 = 7;

pub fn new() -> ProgressBar {
    let target = ProgressDrawTarget::term_like(Box::new(WithMargin(Term::buffered_stderr())));
    let style = ProgressStyle::with_template(&format!("{{spinner}} {{bar:{BAR_COLUMNS}}} {{wide_msg}}"))
        .expect("the template is valid")
        .tick_chars(r"-\|/ ");
    ProgressBar::with_draw_target(Some(LENGTH), target).with_style(style)
}

pub fn show(bar: &ProgressBar, fraction: f64, text: String) {
    // Clauses that do not fit are left out whole, so that no number is cut. The most useful ones come first.
    let room = usize::from(WithMargin(Term::stderr()).width()).saturating_sub(BAR_COLUMNS + OTHER_COLUMNS);
    let mut text = text.as_str();
    while console::measure_text_width(text) > room {
        text = text.rsplit_once(", ").or_else(|| text.rsplit_once(' ')).map_or("", |(start, _)| start);
    }
    bar.set_message(text.to_string());
    bar.set_position((fraction * LENGTH as f64) as u64);
    bar.tick();
}

/// A terminal that seems narrower than it is, since indicatif fills a line to its end.
#[derive(Debug)]
struct WithMargin(Term);

impl TermLike for WithMargin {
    fn width(&self) -> u16 {
        self.0.width().saturating_sub(MARGIN).max(1)
    }

    fn move_cursor_up(&self, lines: usize) -> io::Result<()> {
        self.0.move_cursor_up(lines)
    }

    fn move_cursor_down(&self, lines: usize) -> io::Result<()> {
        self.0.move_cursor_down(lines)
    }

    fn move_cursor_right(&self, columns: usize) -> io::Result<()> {
        self.0.move_cursor_right(columns)
    }

    fn move_cursor_left(&self, columns: usize) -> io::Result<()> {
        self.0.move_cursor_left(columns)
    }

    fn write_line(&self, line: &str) -> io::Result<()> {
        self.0.write_line(line)
    }

    fn write_str(&self, text: &str) -> io::Result<()> {
        self.0.write_str(text)
    }

    fn clear_line(&self) -> io::Result<()> {
        self.0.clear_line()
    }

    fn flush(&self) -> io::Result<()> {
        self.0.flush()
    }
}
