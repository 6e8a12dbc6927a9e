//! The report as text, as Markdown and as JSON.

use super::counts::JOBS_SECTION;
use super::figure::{Evidence, Figure, Verdict};
use super::stored::Source;
use crate::cli::terminal::{Ui, escaped, human};
use crate::run::selected::Ranges;
use anyhow::Result;
use serde_json::json;

const TITLE: &str = "A. Ripatti, On the number of semi-magic squares of order 6 (arXiv:1807.02983)";
const MEANINGS: &str = "A figure matches if our own exact one equals it. It is consistent if only a residue, or an \
                        estimate within its error, agrees with it.";
const SEQUENCES: &str =
    "OEIS A271103 counts semi-magic squares, A006052 magic ones and A081262 associative ones.";

pub struct Page<'a> {
    pub figures: &'a [Figure],
    pub sources: &'a [Source],
    pub hardware: String,
}

/// Plain digits are grouped for people.
fn shown(text: &str) -> String {
    text.parse::<u128>().map_or_else(|_| text.to_string(), human::grouped)
}

impl Page<'_> {
    pub fn print_json(&self, ui: Ui) -> Result<()> {
        self.figures.iter().try_for_each(|figure| {
            ui.print(json!({
                "figure": figure.name,
                "section": figure.section,
                "published": figure.published,
                "ours": figure.evidence.ours,
                "verdict": figure.evidence.verdict.name(),
                "how": figure.evidence.how,
                "command": figure.command,
            }))
        })
    }

    /// The figures, with the unchecked jobs as one.
    fn folded(&self) -> Vec<Figure> {
        let is_open_job = |figure: &Figure| {
            figure.section == JOBS_SECTION && figure.evidence.verdict == Verdict::NotChecked
        };
        let jobs = self.figures.iter().filter(|figure| figure.section == JOBS_SECTION);
        let open = Ranges::of((0..).zip(jobs).filter(|(_, job)| is_open_job(job)).map(|(number, _)| number));
        let mut lines = self.figures.to_vec();
        if let Some(first) = lines.iter().position(is_open_job) {
            let how = Evidence::none("no state has them whole; each takes about 19 core-hours");
            let all = Figure::new(JOBS_SECTION, format!("jobs {open}"), "see the table", how);
            lines.retain(|figure| !is_open_job(figure));
            lines.insert(first, all.checked_by("count --jobs 100 --job K"));
        }
        lines
    }

    fn tally(&self) -> String {
        let count = |verdict: Verdict| {
            let figures = self.figures.iter().filter(|figure| figure.evidence.verdict == verdict).count();
            format!("{}: {figures}", verdict.name())
        };
        format!("{} figures; {}.", self.figures.len(), Verdict::ALL.map(count).join(", "))
    }

    pub fn print_text(&self, ui: Ui) -> Result<()> {
        ui.print(TITLE)?;
        for part in self.folded().chunk_by(|a, b| a.section == b.section) {
            let is_numbered = part[0].section.starts_with(|first: char| first.is_ascii_digit());
            ui.print(format_args!("\n{}{}", if is_numbered { "Section " } else { "" }, part[0].section))?;
            for Figure { name, published, evidence, command, .. } in part {
                let mut detail = escaped(&evidence.how).into_owned();
                if let Some(ours) = evidence.ours.as_ref().filter(|_| evidence.verdict != Verdict::Matches) {
                    detail = format!("ours is {}; {detail}", shown(ours));
                }
                if let Some(command) = command.as_ref().filter(|_| evidence.verdict == Verdict::NotChecked) {
                    detail += &format!(": `{command}`");
                }
                ui.print(format_args!(
                    "  {:11}  {name}: {} ({detail})",
                    evidence.verdict.name(),
                    shown(published)
                ))?;
            }
        }
        ui.print(format_args!("\n{}\n{MEANINGS}\n{SEQUENCES}", self.tally()))
    }

    pub fn print_markdown(&self, ui: Ui) -> Result<()> {
        let row = |cells: &[&str]| {
            let cells = Vec::from_iter(cells.iter().map(|cell| escaped(cell).replace('|', "\\|")));
            ui.print(format_args!("| {} |", cells.join(" | ")))
        };
        let version = env!("CARGO_PKG_VERSION");
        ui.print(format_args!("# A check of {TITLE}\n\nBy semimagic {version}, on {}.\n", self.hardware))?;
        ui.print(format_args!("**{}** {MEANINGS} {SEQUENCES}\n", self.tally()))?;
        row(&["section", "figure", "published", "ours", "verdict", "how", "command"])?;
        row(&["---"; 7])?;
        for Figure { name, section, published, evidence, command } in self.folded() {
            let ours = evidence.ours.as_deref().map(shown).unwrap_or_default();
            let command = command.map(|command| format!("`{command}`")).unwrap_or_default();
            row(&[
                section,
                &name,
                &shown(&published),
                &ours,
                evidence.verdict.name(),
                &evidence.how,
                &command,
            ])?;
        }
        ui.print("\n## Runs and their digests\n")?;
        ui.print("A digest is the SHA-256 of the table that `semimagic merge` writes with `--per-class` or `--per-batch`.")?;
        ui.print("A stored run is taken as it stands; `semimagic verify` recomputes a sample of it.\n")?;
        row(&["source", "run", "digest"])?;
        row(&["---"; 3])?;
        self.sources.iter().try_for_each(|source| {
            row(&[
                &source.files,
                &source.description,
                source.digest.as_deref().unwrap_or("none: it is unfinished"),
            ])
        })
    }
}
