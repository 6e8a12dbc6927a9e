//! Labelled values for people to read, with the values in one column.

use std::iter::repeat_n;

#[derive(Default)]
pub struct Fields(pub(super) Vec<(String, String)>);

impl Fields {
    pub fn add(&mut self, label: impl Into<String>, value: impl Into<String>) {
        self.0.push((label.into(), value.into()));
    }
}

impl<const N: usize> From<[(&str, String); N]> for Fields {
    fn from(fields: [(&str, String); N]) -> Fields {
        Fields(fields.into_iter().map(|(label, value)| (label.to_string(), value)).collect())
    }
}

/// Hands `write` each line of each value, after the margin that goes before it. A first line's margin has the label.
pub fn lay_out<E>(
    fields: &[(impl AsRef<str>, String)],
    mut write: impl FnMut(&str, &str) -> Result<(), E>,
) -> Result<(), E> {
    let width = fields.iter().map(|(label, _)| label.as_ref().chars().count()).max().unwrap_or(0);
    let mut margin = String::with_capacity(width + 4);
    for (label, value) in fields {
        for (number, line) in value.split('\n').enumerate() {
            let label = if number == 0 { label.as_ref() } else { "" };
            margin.clear();
            margin.extend(["  ", label]);
            margin.extend(repeat_n(' ', width + 2 - label.chars().count()));
            write(&margin, line)?;
        }
    }
    Ok(())
}
