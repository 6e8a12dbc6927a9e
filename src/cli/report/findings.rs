//! The parts of a report, gathered before any is printed.

use crate::cli::terminal::{Ui, human};
use crate::run::results::tables::{self, Destination, Table};
use crate::sets::Order;
use anyhow::Result;
use serde_json::Value;

#[derive(Default)]
pub struct Findings {
    /// Labelled lines for people.
    lines: Vec<(String, String)>,
    /// The JSON fields that are not `null`.
    pub fields: Vec<(&'static str, Value)>,
    /// Each makes the command fail, after the report.
    pub errors: Vec<String>,
    /// So does each of these, which say that a result cannot be right or is not the published one.
    pub mismatches: Vec<String>,
}

/// Counts can pass 2⁵³, which many JSON readers would round.
pub fn decimal(number: Option<u128>) -> Value {
    number.map(|number| number.to_string()).into()
}

impl Findings {
    pub fn line(&mut self, label: impl Into<String>, text: String) {
        self.lines.push((label.into(), text));
    }

    pub fn field(&mut self, name: &'static str, value: impl Into<Value>) {
        self.fields.push((name, value.into()));
    }

    /// The count of a whole order.
    pub fn add_total(&mut self, order: Order, count: u128, published: Option<u128>) {
        let squares = order.squares(count);
        self.line("canonical squares |C|", human::compared(count, published));
        self.line(
            "semi-magic squares |Q|",
            human::compared(squares, published.map(|count| order.squares(count))),
        );
        self.field("squares", decimal(Some(squares)));
    }

    /// Writes the table, if it has a destination, and returns its digest if it did.
    pub fn write(&mut self, table: &dyn Table, destination: Option<&Destination>) -> Option<String> {
        destination?.write(table).map_err(|error| self.errors.push(format!("{error:#}"))).ok()
    }

    /// For the table of a complete run.
    pub fn write_and_digest(&mut self, table: &dyn Table, destination: Option<&Destination>) -> Result<()> {
        let digest = self.write(table, destination).map_or_else(|| tables::digest(table), Ok)?;
        self.line("digest", digest.clone());
        self.field("digest", digest);
        Ok(())
    }

    pub fn print(&self, heading: &str, ui: Ui) -> Result<()> {
        ui.print(heading)?;
        let lines: Vec<(&str, String)> =
            self.lines.iter().map(|(label, text)| (&**label, text.clone())).collect();
        ui.print_fields(&lines)
    }
}
