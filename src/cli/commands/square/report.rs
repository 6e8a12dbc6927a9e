//! What is said about one square. Lists are long, so it is written straight into a buffer.

use crate::cli::terminal::{human, lay_out};
use crate::sets::Set;
use crate::square::{Square, Swap, SwapKind};
use std::fmt::{self, Display, Write};

/// What only a semi-magic square has.
struct Facts {
    magic: bool,
    panmagic: bool,
    associative: bool,
    canonical: Square,
    normalized: Square,
    complement: Square,
    class: Option<(u32, Set)>,
    swaps: Vec<(SwapKind, Option<Swap>)>,
}

impl Facts {
    fn of(square: &Square) -> Facts {
        Facts {
            magic: square.is_magic(),
            panmagic: square.is_panmagic(),
            associative: square.is_associative(),
            canonical: square.canonical(),
            normalized: square.normalized(),
            complement: square.complement_normalized(),
            class: square.class(),
            swaps: square.swaps(),
        }
    }

    fn allowed_swaps(&self) -> impl Iterator<Item = (SwapKind, &Swap)> {
        self.swaps.iter().filter_map(|(kind, example)| Some((*kind, example.as_ref()?)))
    }
}

pub struct Report<'a> {
    square: &'a Square,
    problems: Vec<String>,
    facts: Option<Facts>,
}

impl<'a> Report<'a> {
    pub fn of(square: &'a Square) -> Report<'a> {
        let problems = square.problems();
        let facts = problems.is_empty().then(|| Facts::of(square));
        Report { square, problems, facts }
    }

    pub fn is_semi_magic(&self) -> bool {
        self.facts.is_some()
    }

    /// One line. No string in it needs escaping: they are our own words and numbers.
    pub fn write_json(&self, out: &mut String) -> fmt::Result {
        let order = self.square.order();
        let Some(facts) = &self.facts else {
            let problems = serde_json::json!(self.problems);
            write!(
                out,
                r#"{{"order":{order},"semi_magic":false,"magic":false,"panmagic":false,"associative":false,"problems":{problems}"#
            )?;
            for name in [
                "canonical",
                "normalized",
                "complement_normalized",
                "self_complement",
                "class_id",
                "swap_free",
                "swaps",
            ] {
                write!(out, r#","{name}":null"#)?;
            }
            return writeln!(out, "}}");
        };
        let Facts { magic, panmagic, associative, .. } = facts;
        write!(
            out,
            r#"{{"order":{order},"semi_magic":true,"magic":{magic},"panmagic":{panmagic},"associative":{associative},"problems":[]"#
        )?;
        let forms = [
            ("canonical", &facts.canonical),
            ("normalized", &facts.normalized),
            ("complement_normalized", &facts.complement),
        ];
        for (name, form) in forms {
            write!(out, r#","{name}":"#)?;
            write_array(out, form.rows(), write_numbers)?;
        }
        let class_id: &dyn Display = facts.class.as_ref().map_or(&"null", |(id, _)| id);
        let self_complement = facts.normalized == facts.complement;
        let swap_free = facts.allowed_swaps().next().is_none();
        write!(
            out,
            r#","self_complement":{self_complement},"class_id":{class_id},"swap_free":{swap_free},"swaps":"#
        )?;
        write_array(out, facts.allowed_swaps(), |out, (kind, swap)| {
            write!(out, r#"{{"kind":"{kind}","exchange":"#)?;
            write_array(out, swap, |out, pair| write_numbers(out, &pair.map(|cell| self.square[cell])))?;
            out.write_char('}')
        })?;
        writeln!(out, "}}")
    }

    pub fn write_text(&self, number: u64, out: &mut String) -> fmt::Result {
        let order = self.square.order();
        let gap = if number > 1 { "\n" } else { "" };
        let verdict = match &self.facts {
            None => "not semi-magic",
            Some(Facts { panmagic: true, .. }) => "semi-magic, magic and panmagic",
            Some(Facts { magic: true, .. }) => "semi-magic and magic, not panmagic",
            Some(_) => "semi-magic, not magic",
        };
        let also =
            if self.facts.as_ref().is_some_and(|facts| facts.associative) { "; associative" } else { "" };
        writeln!(out, "{gap}Square {number}, of order {order}: {verdict}{also}")?;
        let Some(facts) = &self.facts else {
            let summary = self.square.common_sum().map(|sum| {
                format!(
                    "every row and column sums to {sum}, but the numbers are not 1 to {}\n",
                    order * order
                )
            });
            return write_fields(
                out,
                &[("problems", summary.unwrap_or_default() + &self.problems.join("\n"))],
            );
        };
        let mut fields = vec![
            ("canonical", facts.canonical.to_string()),
            ("normalized", facts.normalized.to_string()),
            ("complement, normalized", facts.complement.to_string()),
            ("self-complement", if facts.normalized == facts.complement { "yes" } else { "no" }.to_string()),
        ];
        if let Some((id, set)) = facts.class {
            fields.push(("class", format!("{}\nsemimagic class --order {order} --id {id}", human::set(set))));
        }
        let mut swaps = String::with_capacity(512);
        for (kind, swap) in facts.allowed_swaps() {
            write!(swaps, "{}{kind}", if swaps.is_empty() { "" } else { "\n" })?;
            for (at, &[a, b]) in swap.iter().enumerate() {
                write!(swaps, "{} {} ↔ {}", if at == 0 { ':' } else { ',' }, self.square[a], self.square[b])?;
            }
        }
        fields.push((
            "swaps",
            if swaps.is_empty() { "none: the square is swap-free".to_string() } else { swaps },
        ));
        write_fields(out, &fields)
    }
}

/// The lines are never broken, so that a square can be copied from them.
fn write_fields(out: &mut impl Write, fields: &[(&str, String)]) -> fmt::Result {
    lay_out(fields, |margin, line| [margin, line, "\n"].into_iter().try_for_each(|text| out.write_str(text)))
}

fn write_array<T>(
    out: &mut String,
    items: impl IntoIterator<Item = T>,
    write_item: impl Fn(&mut String, T) -> fmt::Result,
) -> fmt::Result {
    out.push('[');
    for (at, item) in items.into_iter().enumerate() {
        if at > 0 {
            out.push(',');
        }
        write_item(out, item)?;
    }
    out.write_char(']')
}

fn write_numbers(out: &mut String, numbers: &[i64]) -> fmt::Result {
    write_array(out, numbers, |out, &number| out.write_str(itoa::Buffer::new().format(number)))
}
