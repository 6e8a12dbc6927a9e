//! Takes out markup whose words and numbers are no cells.

use regex::{Captures, Regex};
use std::borrow::Cow;
use std::sync::LazyLock;

/// GROUP and OPTION are LaTeX's two kinds of argument. No part can pass many others' starts, so the time is linear.
const PATTERN: &str = r#"(?x)
    (?<row_end> \\\\ OPTION? | \\end GROUP | \\(?:cr|n) (?: (?-u:\b) | (?<next> [0-9] ) ) )
  | \\begin\{(?:array|tabular)\} OPTION? \x20* GROUP
  | \\multicolumn GROUP \x20* GROUP
  | \\(?:begin|cline|[hv]space|label|caption|h?phantom|multirow|[a-z]*color[a-z]*) OPTION? GROUP? OPTION?
  | \\u[[:xdigit:]]{4} | \\[a-zA-Z]+ | \\[^_]                           # other commands, and escapes
  | &[\#a-z][[:alnum:]]*;                                               # HTML's entities
  | \x1B\[[0-9;]*m                                                      # a terminal's colours
  | (?<empty> <td[^<>]*> (?: \x20 | &nbsp; | &\#160; )* </td> )
  | (?: [a-zA-Z-]+ = "[^"]*" \x20* )+ \|                               # a wiki cell's attributes
  | (?:style|class|v?align|bgcolor|width|height|(?:col|row)span|scope)  # the common ones, however written
      = (?: "[^"]*" | '[^']*' | [^\x20|>]+ ) \x20* \|?
  | \{\{ [a-zA-Z] [^{}]* \| (?<cell> [^{}|]* ) \}\}                     # {{color|red|7}}
  | \[ /? [a-zA-Z]+ (?: = [^\[\],\x20]* )? \]                           # [b], [color=red]
  | \{ [.a-zA-Z] [a-zA-Z]+ (?: : [^{}0-9,\x20] [^{},]* )? \}            # {.red}, {color:red}
"#;

static STYLING: LazyLock<Regex> = LazyLock::new(|| {
    let group = r"(?:\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})";
    let pattern = PATTERN.replace("GROUP", group).replace("OPTION", r"(?:\[[^\[\]]*\])");
    Regex::new(&pattern).expect("the pattern is valid")
});

/// What ends a row becomes a line feed.
pub fn without_styling(text: &str) -> Cow<'_, str> {
    STYLING.replace_all(text, |found: &Captures<'_>| {
        let part = |name: &str| found.name(name).map_or("", |part| part.as_str());
        let gap = if part("row_end").is_empty() { ' ' } else { '\n' };
        let cell = if part("empty").is_empty() { part("cell") } else { "| |" };
        format!("{gap}{}{cell}", part("next"))
    })
}
